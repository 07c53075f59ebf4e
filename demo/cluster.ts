import { once } from 'node:events';
import { serverVersion } from '../kube/discovery.ts';
import { BOOTSTRAPS, pathOf } from '../kube/paths.ts';
import { startControlPlaneFrom } from '../test/control-plane/control-plane.ts';
import { GUARD_NAMESPACE, startController, startWebhook } from '../test/control-plane/product.ts';
import { waitFor } from '../test/control-plane/wait.ts';
import { heading } from './screen.ts';
import type { Stage } from './stage.ts';
import { tellStory } from './story.ts';

/** Runs the story on a local control plane. Its processes and files go when this one does, however it ends. */
export async function runOnCluster(programs: string, { keep }: { keep: boolean }): Promise<void> {
  const plane = await startControlPlaneFrom(programs);
  const running: { stop: () => Promise<unknown> }[] = [plane];
  try {
    for (const name of [GUARD_NAMESPACE, 'shop', 'lab']) {
      await plane.client.create('/api/v1/namespaces', { metadata: { name } });
    }
    const webhook = await startWebhook(plane);
    running.push(webhook);
    const controller = await startController(plane);
    running.push(controller);
    await waitFor('the Bootstrap CRD', () => plane.client.get(pathOf(BOOTSTRAPS)), { processes: [controller] });
    const gitVersion = await serverVersion(plane.client);
    console.log(`The API server, ${gitVersion}, is at ${plane.url}, and the webhook at ${webhook.url}.`);
    console.log(`crd-guard runs on Node ${process.version}.`);
    await tellStory({ plane, webhook, controller });
    if (keep) await stayUp({ plane, webhook, controller });
  } finally {
    await Promise.all(running.map((each) => each.stop()));
  }
  console.log(`\nAll stopped and cleaned up.${keep ? '' : ' To keep it running and play: npm start -- --keep'}`);
}

async function stayUp({ plane }: Stage): Promise<void> {
  const interrupted = Promise.race([once(process, 'SIGINT'), once(process, 'SIGTERM')]);
  heading(
    'Your turn',
    'In another terminal:',
    '',
    `  export KUBECONFIG=${plane.kubeconfig}`,
    `  export PATH=${plane.binaries}:$PATH`,
    '  kubectl get bootstraps,widgets -A',
    '  npx crd-guard impact widgets.example.com',
    '',
    'Press Ctrl-C here to stop it all.',
  );
  await interrupted;
}
