import { afterAll, beforeEach, expect, test } from 'vitest';
import { Semaphore } from '../../base/semaphore.ts';
import { listPages } from '../../kube/list.ts';
import { MAX_PAGE_BYTES } from '../../kube/page-room.ts';
import { CONFIG_MAPS, pathOf } from '../../kube/paths.ts';

import { createNamespace, useCluster } from '../harness/cluster.ts';
import { startFaultProxy } from '../harness/fault-proxy.ts';
import { clientFor } from '../harness/workbench.ts';

const plane = await useCluster();
const proxy = await startFaultProxy(plane);
const client = clientFor(proxy.kubeconfig);
afterAll(() => [client.close(), proxy.stop()]);
beforeEach(() => proxy.heal());

async function collection(namespace, sizes) {
  await createNamespace(plane.client, namespace);
  const path = pathOf(CONFIG_MAPS, { namespace });
  const names = sizes.map((_, index) => `object-${100 + index}`);
  for (const [index, name] of names.entries()) {
    await plane.client.create(path, { metadata: { name }, data: { text: 'x'.repeat(sizes[index]) } });
  }
  return { path, names };
}

const times = (count, size) => Array.from({ length: count }, () => size);
const [large, mixed] = [
  await collection('large', times(12, 600_000)),
  await collection('mixed', [...times(110, 1), ...times(8, 900_000), ...times(5, 1)]),
];

async function read({ path }, options) {
  const [names, sizes] = [[], []];
  for await (const { items } of listPages(client, path, options)) {
    names.push(...items.map(({ metadata }) => metadata.name));
    sizes.push(JSON.stringify(items).length);
  }
  return { names, largest: Math.max(...sizes) };
}

test.each([
  ['the first', large],
  ['a later one, after small objects', mixed],
])('no page is over the limit in bytes, not even %s', async (_which, objects) => {
  const { names, largest } = await read(objects);
  expect(names).toEqual(objects.names);
  expect(largest).toBeLessThan(MAX_PAGE_BYTES);
});

test('a list waits for the bytes that others hold, and gives back its own however it ends', async () => {
  const pageBytes = new Semaphore(MAX_PAGE_BYTES);
  const holder = listPages(client, large.path, { pageBytes });
  await holder.next();
  await expect(read(large, { pageBytes, signal: AbortSignal.timeout(500) })).rejects.toThrow('timeout');
  await holder.return();
  proxy.inject(({ query }) => query.continue, { status: 500 });
  await expect(read(large, { pageBytes })).rejects.toThrow('injected 500');
  expect(
    (await Promise.all([read(large, { pageBytes }), read(mixed, { pageBytes })])).map(({ names }) => names),
  ).toEqual([large.names, mixed.names]);
  await expect(pageBytes.acquire(undefined, MAX_PAGE_BYTES)).resolves.toBeUndefined();
});

test('a list that the server does not answer holds no bytes', async () => {
  const [pageBytes, stop] = [new Semaphore(MAX_PAGE_BYTES), new AbortController()];
  const { hit } = proxy.inject(({ path, query }) => path === large.path && query.continue, { stall: true });
  const stuck = read(large, { pageBytes, signal: stop.signal });
  await hit;
  expect((await read(mixed, { pageBytes })).names).toEqual(mixed.names);
  stop.abort(new Error('stopped'));
  await expect(stuck).rejects.toThrow('stopped');
});
