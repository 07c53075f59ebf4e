import { parseArgs } from 'node:util';
import { messageOf } from '../base/errors.ts';
import { crdGuard, PROJECT_ROOT } from '../test/control-plane/product.ts';
import { runOnCluster } from './cluster.ts';
import { OBJECTS, release } from './examples.ts';
import { findPrograms } from './programs.ts';
import { heading, showRun } from './screen.ts';
import { runWebhookAlone } from './webhook-alone.ts';

async function showOfflineVerdict(): Promise<void> {
  heading('A verdict, with no cluster', 'What would upgrading these Widgets from v1.0.0 to v2.0.0 do?');
  const args = ['check', release('v1.0.0'), release('v2.0.0'), '--objects', OBJECTS];
  showRun(`crd-guard ${args.join(' ')}`, await crdGuard(args), 'fails');
}

try {
  const { keep = false } = parseArgs({ options: { keep: { type: 'boolean' } } }).values;
  process.chdir(PROJECT_ROOT);
  await showOfflineVerdict();
  heading('A real control plane', 'etcd and kube-apiserver on loopback, with the webhook and the controller.');
  const programs = await findPrograms(console.log);
  if (!programs) console.log('This machine has neither, and no way to install or build them.');
  await (programs ? runOnCluster(programs, { keep }) : runWebhookAlone());
} catch (error) {
  console.error(`\nThe demo stopped: ${messageOf(error)}`);
  process.exitCode = 1;
}
