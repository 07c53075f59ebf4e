import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { afterAll, expect, test } from 'vitest';
import { listAll } from '../../../kube/list.ts';
import { pathOf, SECRETS } from '../../../kube/paths.ts';
import { History, KEPT_REVISIONS, newestRevisions } from '../../../records/history/history.ts';
import { statusOf } from '../../../records/history/run.ts';
import { clusterStore } from '../../../records/store/cluster-store.ts';
import { createNamespace, useCluster } from '../../harness/cluster.ts';
import { startFaultProxy } from '../../harness/fault-proxy.ts';
import { clientFor, configMap } from '../../harness/workbench.ts';

const plane = await useCluster();
const proxy = await startFaultProxy(plane);
afterAll(() => proxy.stop());

const nothing = async () => undefined;
const small = (text) => [configMap('small', {}, { text })];
/** Random text does not compress, so this takes two Secrets. */
const large = [configMap('large', {}, { text: randomBytes(1_000_000).toString('base64') })];

async function historyIn(namespace) {
  await createNamespace(plane.client, namespace);
  return {
    history: new History(clusterStore(plane.client, namespace), { name: 'shop' }),
    secrets: () => listAll(plane.client, pathOf(SECRETS, { namespace })),
    path: (name?) => pathOf(SECRETS, { namespace, name }),
  };
}

test('a bundle comes back whole from Secrets that are each below 1 MiB', async () => {
  const { history, secrets } = await historyIn('whole');
  const bundle = [...large, { ...configMap('exact'), count: 2n ** 63n - 1n, note: '😀' }];
  await history.record(bundle, { revision: 'v1', notes: { source: 'here' } }, nothing);
  const latest = await history.latest();
  expect(latest).toMatchObject({ number: 1, revision: 'v1', resources: 2, notes: { source: 'here' } });
  expect(await history.read(latest)).toEqual(bundle);
  expect((await secrets()).map(({ data }) => atob(data.bundle).length < 2 ** 20)).toEqual([true, true]);
});

test('the latest bundle is not recorded twice, and only the last few are kept', async () => {
  const { history, secrets } = await historyIn('kept');
  await history.record(large, { revision: 'v0' }, nothing);
  for (const step of [1, 2, 3, 4, 5, 5]) await history.record(small(`${step}`), { revision: `v${step}` }, nothing);
  expect((await history.list()).map(({ number }) => number)).toEqual([2, 3, 4, 5, 6]);
  expect(await secrets()).toHaveLength(KEPT_REVISIONS);
});

test('Bootstraps of one name, and apply under that name, keep apart', async () => {
  await historyIn('apart');
  const keys = [{ name: 'b-c' }, { name: 'b-c', namespace: 'a' }, { name: 'c', namespace: 'a-b' }];
  const histories = [...keys, { name: 'b-c', namespace: 'z' }].map(
    (key) => new History(clusterStore(plane.client, 'apart'), key),
  );
  for (const [index, history] of histories.entries())
    await history.record(small(`${index}`), { revision: '' }, nothing);
  await histories.pop().clear();
  expect(await newestRevisions(clusterStore(plane.client, 'apart'))).toHaveLength(3);
  for (const [index, history] of histories.entries()) {
    expect(await history.read(await history.latest())).toEqual(small(`${index}`));
  }
});

test('a record that is damaged, incomplete or from a later release is refused by name', async () => {
  const { history, secrets, path } = await historyIn('damaged');
  await history.record(large, { revision: 'v1' }, nothing);
  const latest = await history.latest();
  await expect(history.read({ ...latest, format: 3 })).rejects.toThrow('needs a newer crd-guard');
  await expect(history.read({ ...latest, checksum: 'sha256:0' })).rejects.toThrow('does not match its checksum');
  const { name } = (await secrets())[1].metadata;
  await plane.client.delete(path(name));
  await expect(history.read(latest)).rejects.toThrow(`Secret damaged/${name} is missing`);
});

test('a pending record that the target does not hold is removed', async () => {
  const { history, secrets } = await historyIn('failed');
  const failing = history.record(large, { revision: 'v1' }, () => Promise.reject(new Error('refused')));
  await expect(failing).rejects.toThrow('refused');
  expect(await history.list()).toMatchObject([{ state: 'pending' }]);
  await history.settle(async () => false);
  expect(await secrets()).toEqual([]);
});

test("a run that another has overtaken does not mark the other's record as applied", async () => {
  const { history } = await historyIn('overtaken');
  const overtake = async () => {
    await history.settle(async () => false);
    await history.record(small('second'), { revision: 'second' }, () => Promise.reject(new Error())).catch(nothing);
  };
  await expect(history.record(small('first'), { revision: 'first' }, overtake)).rejects.toThrow('another run applied');
  expect(await history.list()).toMatchObject([{ number: 1, revision: 'second', state: 'pending' }]);
});

// A record in a full history takes five writes: two parts, the mark, and the two parts of the oldest.
const CUTS = [1, 2, 3, 4, 5].flatMap((write) => ['before', 'after'].map((cut) => ({ write, cut })));

test.each(CUTS)('a record cut $cut write $write is settled whole or not at all', async ({ write, cut }) => {
  const namespace = `cut-${cut}-${write}`;
  const { history, secrets } = await historyIn(namespace);
  await history.record(write > 3 ? large : small('0'), { revision: 'v0' }, nothing);
  for (const step of [1, 2, 3, 4]) await history.record(small(`${step}`), { revision: `v${step}` }, nothing);

  let [writes, applied] = [0, false];
  proxy.inject((request) => request.write && ++writes === write, { cut });
  const crashing = new History(clusterStore(clientFor(proxy.kubeconfig), namespace), history.key);
  await expect(crashing.record(large, { revision: 'v5' }, async () => (applied = true))).rejects.toThrow(
    'cannot reach',
  );

  await history.settle(async () => applied);
  const revisions = await history.list();
  expect(revisions.map(({ state }) => state)).toEqual(Array(KEPT_REVISIONS).fill('applied'));
  expect(await history.read(revisions.at(-1))).toEqual(applied ? large : small('4'));
  expect(await secrets()).toHaveLength(revisions.reduce((sum, { parts }) => sum + parts, 0));
});

async function fixture(format, key) {
  const { path } = await historyIn(`fixture-${format}`);
  const file = new URL(`../../fixtures/history-format-${format}.json`, import.meta.url);
  for (const secret of JSON.parse(readFileSync(file, 'utf8'))) await plane.client.create(path(), secret);
  return new History(clusterStore(plane.client, `fixture-${format}`), key);
}

test('a record in format 1, as the first release wrote it, still opens', async () => {
  const history = await fixture(1, { name: 'widgets', namespace: 'shop' });
  const latest = await history.latest();
  expect(latest).toMatchObject({ number: 3, revision: 'v1.2.0', crds: 1, notes: { source: 'example' } });
  const [crd] = await history.read(latest);
  expect(crd.spec.versions[0].schema.openAPIV3Schema.properties.spec.properties.size.default).toBe(2n ** 62n + 1n);
});

test('a record in format 2 opens with its hooks, the origins of its values and what became of its run', async () => {
  const history = await fixture(2, { name: 'sample' });
  const [revision] = await history.list();
  expect(revision).toMatchObject({ number: 1, format: 2, crds: 1, resources: 0, ranHooks: true });
  expect([statusOf(revision), revision.run.failure]).toEqual(['failed', expect.stringContaining('not ended in 1 s')]);
  expect(await history.read(revision)).toMatchObject([{ kind: 'CustomResourceDefinition' }]);
  expect((await history.open(revision)).attachments).toMatchObject({
    hooks: [{ kind: 'Job', metadata: { name: 'migrate' } }],
    namespace: 'default',
    values: [{ chart: 'sample', path: 'image', origin: '--set' }],
  });
});
