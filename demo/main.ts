import { parseArgs } from 'node:util';
import { messageOf } from '../base/errors.ts';
import { controlPlaneAvailability } from '../test/control-plane/binaries.ts';
import { crdGuard, PROJECT_ROOT } from '../test/control-plane/product.ts';
import { runOnCluster } from './cluster.ts';
import { OBJECTS, release } from './examples.ts';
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
  await (controlPlaneAvailability() === 'missing' ? runWebhookAlone() : runOnCluster({ keep }));
} catch (error) {
  console.error(`\nThe demo stopped: ${messageOf(error)}`);
  process.exitCode = 1;
}
