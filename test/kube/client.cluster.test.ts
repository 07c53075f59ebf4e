import { afterAll, beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { KubeClient } from '../../kube/client.ts';
import { ListForbiddenError, storedObjects } from '../../kube/cluster-witnesses.ts';
import { connectionFromFiles } from '../../kube/connection/kubeconfig.ts';
import { Transport } from '../../kube/connection/transport.ts';
import { createEventRecorder } from '../../kube/events.ts';
import { listAll } from '../../kube/list.ts';
import { CONFIG_MAPS, customResource, EVENTS, pathOf } from '../../kube/paths.ts';
import { watch } from '../../kube/watch.ts';
import { createLogger } from '../../telemetry/logger.ts';
import { createNamespace, installCrd, objectPath, storeObject, useCluster } from '../harness/cluster.ts';
import { startFaultProxy } from '../harness/fault-proxy.ts';
import { widget, widgetCrd } from '../harness/widgets.ts';

const plane = await useCluster();
const proxy = await startFaultProxy(plane);
const client = new KubeClient(new Transport(connectionFromFiles([proxy.kubeconfig])));
afterAll(() => [client.close(), proxy.stop()]);
beforeEach(() => proxy.heal());

const crd = widgetCrd({ size: { type: 'integer' }, note: { type: 'string' } });
await installCrd(plane.client, crd);
const widgets = pathOf(customResource(crd, 'v1'), { namespace: 'default' });

describe('calls', () => {
  test('carry 64-bit integers and every kind of character unchanged', async () => {
    const object = widget('exact', { size: 9223372036854775807n, note: '😀 \u0085 \u2028 \u007f \ufeff "' });
    await storeObject(client, crd, object);
    expect((await client.get(objectPath(crd, object))).spec).toEqual(object.spec);
  });

  test('are repeated when throttled', async () => {
    const { hits } = proxy.inject(({ write }) => write, { status: 429, times: 2 });
    expect(await client.create(widgets, widget('throttled', {}))).toMatchObject({ kind: 'Widget' });
    expect(hits).toHaveLength(2);
  });

  test('are repeated when the server turns a write away and says when to come back', async () => {
    const { hits } = proxy.inject(({ write }) => write, { status: 503, retryAfter: 1 });
    expect(await client.create(widgets, widget('turned-away', {}))).toMatchObject({ kind: 'Widget' });
    expect(hits).toHaveLength(1);
  });

  test.each([{ status: 503 }, { status: 500, retryAfter: 1 }, { status: 504, retryAfter: 1 }])(
    'are not repeated when a write is answered with %j',
    async (fault) => {
      proxy.inject(({ write }) => write, fault);
      await expect(client.create(widgets, widget('failed', {}))).rejects.toThrow(`injected ${fault.status}`);
    },
  );

  test('are not repeated when a write may have happened', async () => {
    proxy.inject(({ write }) => write, { cut: 'after' });
    await expect(client.create(widgets, widget('once', {}))).rejects.toThrow('cannot reach the API server');
  });

  test('end at their deadline when the server stalls', async () => {
    proxy.inject(() => true, { stall: true });
    await expect(client.get(widgets, { timeoutMs: 200 })).rejects.toThrow('did not answer within 0.2 s');
  });

  test('are not sent once the fence is down', async () => {
    const fenced = client.fenced(() => {
      throw new Error('not the leader');
    });
    await expect(fenced.create(widgets, widget('fenced', {}))).rejects.toThrow('not the leader');
    expect(await client.find(`${widgets}/fenced`)).toBeUndefined();
  });
});

describe('lists', () => {
  test('give every object once, though a continue token expires', async () => {
    await createNamespace(plane.client, 'many');
    const names = Array.from({ length: 130 }, (_, index) => `w${1000 + index}`);
    await Promise.all(names.map((name) => storeObject(plane.client, crd, widget(name, {}, { namespace: 'many' }))));
    const { hits } = proxy.inject(({ query }) => query.continue, { expireContinue: true });
    const listed = await listAll(client, pathOf(customResource(crd, 'v1'), { namespace: 'many' }));
    expect(listed.map(({ metadata }) => metadata.name)).toEqual(names);
    expect(hits).toHaveLength(1);
  });

  test("give the cause when they are forbidden, with no advice but the caller's", async () => {
    const list = (options?) => storedObjects(client.as('nobody'), crd, 'v1', options).next();
    await expect(list()).rejects.toThrow(ListForbiddenError);
    await expect(list()).rejects.toMatchObject({ message: `listing ${crd.metadata.name} is forbidden` });
    await expect(list({ listAdvice: ({ spec }) => `ask for ${spec.group}` })).rejects.toThrow(
      `is forbidden: ask for ${crd.spec.group}`,
    );
  });

  test('wait for a version that the server does not serve yet', async () => {
    proxy.inject(() => true, { status: 404, times: 2 });
    expect((await storedObjects(client, crd, 'v1').next()).value).not.toHaveLength(0);
  });

  test('never read a built-in kind for evidence', async () => {
    const forged = { ...crd, spec: { ...crd.spec, group: 'apps', names: { plural: 'deployments' } } };
    await expect(storedObjects(client, forged, 'v1').next()).rejects.toThrow('not the group of a CRD');
  });
});

test.each(['cutWatches', 'silenceWatches', 'expireWatches'])('a watch misses nothing after %s', async (fault) => {
  const namespace = fault.toLowerCase();
  const path = pathOf(CONFIG_MAPS, { namespace });
  const add = (name) => plane.client.create(path, { metadata: { name } });
  await createNamespace(plane.client, namespace);
  await add('old');
  const seen = new Set();
  const stop = new AbortController();
  onTestFinished(() => stop.abort());
  void watch(client, {
    path,
    signal: stop.signal,
    log: createLogger('silent'),
    windowSeconds: 1,
    changed: ({ metadata }) => seen.add(`${namespace}/${metadata.name}`),
    deleted: (name) => seen.delete(name),
  });
  await expect.poll(() => proxy[fault]((request) => request.path === path)).toBe(1);
  await plane.client.delete(`${path}/old`);
  await add('new');
  await expect.poll(() => [...seen]).toEqual([`${namespace}/new`]);
});

test('Events of one second are listed in the order in which they happened', async () => {
  await createNamespace(client, 'events');
  const record = createEventRecorder(client, 'test', createLogger('silent'));
  const regarding = widget('a'.repeat(253), {}, { namespace: 'events' });
  const reasons = ['First', 'Second', 'Third', 'Fourth', 'Fifth', 'Sixth'];
  for (const reason of reasons) await record({ regarding, type: 'Normal', reason, message: reason });
  const events = await listAll(client, pathOf(EVENTS, { namespace: 'events' }));
  expect(events.map(({ reason }) => reason)).toEqual(reasons);
});
