import { afterAll, beforeAll } from 'vitest';
import { startControlPlane } from '../control-plane/control-plane.ts';
import { freePort } from '../control-plane/ports.ts';
import { GUARD_NAMESPACE, PROJECT_ROOT } from '../control-plane/product.ts';
import { createNamespace } from '../harness/cluster.ts';
import { productIn } from './product.ts';
import { buildRelease } from './releases.ts';

/** For one suite: a `plane`, the `old` release, `today`'s code, and the `webhookUrl` at which they take turns. */
export function useStage(commit: string) {
  const stage = {};
  beforeAll(async () => {
    const root = await buildRelease(commit);
    const plane = await startControlPlane();
    const webhookUrl = `https://127.0.0.1:${await freePort()}`;
    Object.assign(stage, { plane, webhookUrl, old: productIn(root, plane), today: productIn(PROJECT_ROOT, plane) });
    await createNamespace(plane.client, GUARD_NAMESPACE);
  });
  afterAll(async () => {
    await Promise.all([stage.old?.stop(), stage.today?.stop()]);
    await stage.plane?.stop();
  });
  return stage;
}
