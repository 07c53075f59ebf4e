import { afterAll, afterEach, expect, onTestFinished, test } from 'vitest';
import { crdPath } from '../../../kube/paths.ts';
import { startController } from '../../control-plane/product.ts';
import { waitFor } from '../../control-plane/wait.ts';
import { installCrd, useCluster } from '../../harness/cluster.ts';
import { startFaultProxy } from '../../harness/fault-proxy.ts';
import { BOUNDED, COLOR, scene, SHAPE, SIZE } from '../support/scene.ts';

const plane = await useCluster();
const { client } = plane;
const proxy = await startFaultProxy(plane);
afterAll(() => proxy.stop());
afterEach(() => proxy.heal());

const ELECTED = ['--leader-elect', '--leader-elect-lease-duration=6s'];
const lostLease = (controller) => waitFor('the Lease to run out', () => controller.output().includes('lost the Lease'));
const listsObjectsOf = (it) => (request) => request.path === `/apis/${it.group}/v1/widgets`;
const applies = (it) => (request) => request.write && request.path === crdPath(it.crdName);

async function run(args = [], through = proxy) {
  const controller = await startController({ kubeconfig: through.kubeconfig, args });
  onTestFinished(() => controller.stop());
  return controller;
}

async function installed(name, crd = SIZE) {
  const it = scene(plane, name);
  await it.install(it.crd(crd));
  onTestFinished(() => client.patch(it.path, { metadata: { finalizers: null } }).then(it.delete));
  return it;
}

test.for([
  ['a 429', { status: 429 }],
  ['a 500', { status: 500 }],
  ['an answer that is lost', { cut: 'after' }],
])('an upgrade settles after %s to each of its requests', async ([title, fault]) => {
  await run();
  const it = await installed(title.replaceAll(' ', '-'));
  const struck = new Set();
  const isNew = ({ method, path, write, watch }) => {
    const request = `${method} ${path} ${write}`;
    return !watch && !struck.has(request) && struck.add(request);
  };
  proxy.inject(isNew, { ...fault, times: Infinity });
  await it.edit({ interval: '1s' });
  await it.publish('v1.1.0', it.crd({ ...BOUNDED, ...COLOR }));
  const { status } = await it.ready('v1.1.0');
  expect(struck).toContain(`PATCH ${crdPath(it.crdName)} true`);
  expect([status.history.length, await it.fields()]).toEqual([2, ['color', 'size']]);
});

test('a list that fails clears nothing, and is tried again without an interval', async () => {
  await run();
  const it = await installed('unlisted');
  const failing = proxy.inject(listsObjectsOf(it), { status: 500, times: Infinity });
  await it.publish('v1.1.0', it.crd(BOUNDED));
  expect((await it.failed('BreakingChangeDetected')).message).toContain('injected 500');
  failing.remove();
  await it.ready('v1.1.0');
});

test('an expired continue token hides no object', async () => {
  await run();
  const it = await installed('paged');
  for (let index = 0; index < 110; index++) await it.store(`fine-${index}`, { size: 1 });
  await it.store('last', { size: 50 });
  const expiry = proxy.inject((request) => listsObjectsOf(it)(request) && request.query.continue, {
    expireContinue: true,
  });
  await it.publish('v1.1.0', it.crd(BOUNDED));
  expect((await it.failed('BreakingChangeDetected')).message).toContain('default/last');
  expect(expiry.hits).toHaveLength(1);
});

test('a CRD that changes between the review and the apply is reviewed again', async () => {
  await run();
  const it = await installed('overtaken');
  proxy.inject(applies(it), {
    before: async () => {
      await installCrd(client, it.crd({ ...SIZE, ...SHAPE }));
      await waitFor('the new field', async () => (await it.store('round', { shape: 'round' })).spec.shape);
    },
  });
  await it.publish('v1.1.0', it.crd({ ...SIZE, ...COLOR }));
  const { message } = await it.failed('BreakingChangeDetected');
  expect(message).toMatch(/\.spec\.shape.*default\/round/);
  expect((await client.get(it.objectPath('round'))).spec).toEqual({ shape: 'round' });
});

test('a call that stalls holds up neither other Bootstraps, the probes nor a shutdown', async () => {
  const controller = await run();
  const it = await installed('stuck');
  const stall = proxy.inject(applies(it), { stall: true });
  await it.publish('v1.1.0', it.crd({ ...SIZE, ...COLOR }));
  await stall.hit;
  await installed('free');
  expect((await fetch(`${controller.telemetryUrl}/healthz`)).ok).toBe(true);
  expect(await controller.stop('SIGTERM')).toMatchObject({ code: 0 });
  await run();
  await it.ready('v1.1.0');
});

test.for(['cutWatches', 'expireWatches', 'silenceWatches'])('no change is missed after %s', async (fault) => {
  await run();
  const name = fault.toLowerCase();
  const [upgraded, drifted] = [await installed(`${name}-upgraded`), await installed(`${name}-drifted`)];
  await waitFor('all three watches', () => proxy.openWatches().length === 3);
  proxy[fault]();
  await upgraded.publish('v1.1.0', upgraded.crd({ ...SIZE, ...COLOR }));
  await client.delete(crdPath(drifted.crdName));
  await Promise.all([upgraded.ready('v1.1.0'), drifted.event('DriftRepaired'), installed(`${name}-new`)]);
  expect(await drifted.fields()).toEqual(['size']);
});

test('a leader that is paused past its Lease writes nothing when it wakes', async () => {
  const other = await startFaultProxy(plane);
  onTestFinished(() => other.stop());
  const sleeper = await run(ELECTED);
  const successor = await run(ELECTED, other);
  const it = await installed('paused');
  // The answer to its dry run waits in its socket, so the write is the first thing that it would do.
  const dryRun = proxy.inject(({ query }) => query.dryRun, { after: () => sleeper.child.kill('SIGSTOP') });
  await it.publish('v1.1.0', it.crd({ ...SIZE, ...COLOR }));
  await dryRun.hit;
  await it.publish('v1.2.0', it.crd({ ...SIZE, ...SHAPE }));
  await it.ready('v1.2.0');

  proxy.requests.length = 0;
  sleeper.child.kill('SIGCONT');
  await lostLease(sleeper);
  expect(proxy.writes().filter(({ path }) => !path.includes('/leases/'))).toEqual([]);
  expect(await it.fields()).toEqual(['shape', 'size']);
  await successor.stop('SIGTERM');
  await waitFor('it to lead again', async () => (await sleeper.metrics()).includes('crd_guard_leader 1'));
  await sleeper.stop('SIGTERM');
});

test('an upgrade finishes across an API server that stands still past the Lease', async () => {
  const controller = await run(ELECTED);
  const it = await installed('frozen');
  const write = proxy.inject(applies(it), { before: () => plane.apiServer().child.kill('SIGSTOP') });
  await it.publish('v1.1.0', it.crd({ ...SIZE, ...COLOR }));
  await write.hit;
  await lostLease(controller).finally(() => plane.apiServer().child.kill('SIGCONT'));
  expect((await it.ready('v1.1.0')).status.history).toHaveLength(2);
  await controller.stop('SIGTERM');
});

test('an upgrade finishes across a restart of the API server', async () => {
  const controller = await run(ELECTED);
  const it = await installed('restarted');
  await it.store('kept', { size: 1 });
  const write = proxy.inject(applies(it), { stall: true });
  await it.publish('v1.1.0', it.crd({ ...SIZE, ...COLOR }));
  await write.hit;
  await plane.restartApiServer(() => lostLease(controller));
  expect((await it.ready('v1.1.0')).status.history).toHaveLength(2);
  expect((await client.get(it.objectPath('kept'))).spec).toEqual({ size: 1 });
});
