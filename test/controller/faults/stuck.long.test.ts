import { afterAll, afterEach, expect, test } from 'vitest';
import { crdPath } from '../../../kube/paths.ts';
import { metric } from '../../bench/measure.ts';
import { startController } from '../../control-plane/product.ts';
import { useCluster } from '../../harness/cluster.ts';
import { startFaultProxy } from '../../harness/fault-proxy.ts';
import { BOUNDED, COLOR, documents, scene, serveFile, SIZE } from '../support/scene.ts';

const plane = await useCluster();
const proxy = await startFaultProxy(plane);
const controller = await startController({ kubeconfig: proxy.kubeconfig });
afterAll(() => controller.stop().then(() => proxy.stop()));
afterEach(() => proxy.heal());

const BULK = { notes: { type: 'string', description: 'x'.repeat(400_000) } };
const passes = async () => metric(await controller.metrics(), 'crd_guard_reconciles_in_flight');

/** A Bootstrap of a large CRD, whose upgrade waits at its `nth` list of the objects for an answer that never comes. */
async function stuckInScan(name, { spec, next = { ...BOUNDED, ...BULK }, nth = 1 } = {}) {
  const it = scene(plane, name);
  await it.install(it.crd({ ...SIZE, ...BULK }), spec);
  await it.store('tall', { size: 50 });
  let lists = 0;
  const isStruck = ({ path }) => path === `/apis/${it.group}/v1/widgets` && ++lists >= nth;
  const { hit } = proxy.inject(isStruck, { stall: true, times: Infinity });
  await it.publish('v2.0.0', it.crd(next));
  await hit;
  return it;
}

async function expectNothingWritten(it) {
  // The list would time out by itself after 90 s.
  await expect.poll(passes, { timeout: 45_000 }).toBe(0);
  expect((await it.live()).metadata.generation).toBe(1);
}

test('a large Bootstrap is installed while another is stuck, and a suspend ends that scan', async () => {
  const stuck = await stuckInScan('stuck');
  const other = scene(plane, 'other');
  await other.install(other.crd(BULK));
  await expect.poll(passes).toBe(1);
  await stuck.edit({ suspend: true });
  await expectNothingWritten(stuck);
});

test.each([
  ['an edit', (it) => it.edit({ version: { semver: '1.x' } })],
  ['a deletion', (it) => it.delete()],
])('%s ends a scan', async (what, act) => {
  const it = await stuckInScan(what.replace(' ', '-'));
  await act(it);
  await expectNothingWritten(it);
});

test.each([
  ['review', 1],
  ['backup', 2],
])('an approved change whose %s is cut short is not written', async (step, nth) => {
  const it = await stuckInScan(`cut-${step}`, { spec: { ignoreBreakingChanges: true }, nth });
  await it.edit({ suspend: true });
  await expectNothingWritten(it);
});

test('a suspend does not leave half of a bundle written', async () => {
  const it = scene(plane, 'whole');
  const crds = (properties) => Array.from({ length: 6 }, (_, index) => scene(plane, `whole-${index}`).crd(properties));
  await it.install(crds(SIZE));
  const suspended = async () => {
    await it.edit({ suspend: true });
    await scene(plane, 'later').install();
  };
  let held;
  proxy.inject(({ write, path }) => write && path.includes('widgets.whole-'), {
    before: () => (held ??= suspended()),
    times: Infinity,
  });
  await it.publish('v2.0.0', crds({ ...SIZE, ...COLOR }));
  const generations = () =>
    Promise.all(
      crds(SIZE).map(async ({ metadata }) => (await plane.client.get(crdPath(metadata.name))).metadata.generation),
    );
  await expect.poll(generations).toEqual([2, 2, 2, 2, 2, 2]);
});

test('a release of 64 MB gives the CRDs that include names, and one past the limit is not retried', async () => {
  const it = scene(plane, 'cloud');
  const others = Array.from({ length: 160 }, (_, index) => scene(plane, `service-${index}`).crd(BULK));
  const file = await serveFile(documents([...others, it.crd()]));
  expect(file.body.length).toBeGreaterThan(64e6);
  await it.create({ source: { url: { url: file.url } }, include: [`*.${it.group}`] });
  expect(Object.keys((await it.ready()).status.lastAppliedCRDNames)).toEqual([it.crdName]);

  file.body = file.body.repeat(3);
  await it.reconcile();
  expect(await it.failed('CRDFetchFailed')).toMatchObject({
    stalled: true,
    message: expect.stringContaining('128 MiB; split it'),
  });
});
