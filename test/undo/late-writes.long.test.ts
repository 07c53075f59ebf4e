import { setTimeout } from 'node:timers/promises';
import { afterAll, afterEach, expect, test } from 'vitest';
import { mapConcurrently } from '../../base/concurrently.ts';
import { freePort } from '../control-plane/ports.ts';
import { waitFor } from '../control-plane/wait.ts';
import { useCluster } from '../harness/cluster.ts';
import { startFaultProxy } from '../harness/fault-proxy.ts';
import { tryApply } from '../webhook/installation.ts';
import {
  commandIn,
  guardWith,
  INTEGER,
  isWatchOf,
  metricOf,
  noColor,
  STRING,
  tryDelete,
  undoBench,
  untilUnwatched,
} from './support.ts';

const plane = await useCluster();
const { client } = plane;
const proxy = await startFaultProxy(plane);
const crds = [{ match: '*.evidence.example.com', mode: 'evidence' }];
const webhook = await guardWith(plane, { crds }, { kubeconfig: proxy.kubeconfig, port: await freePort() });
afterAll(() => webhook.stop().then(() => proxy.stop()));
afterEach(proxy.heal);

const SIZE = { size: INTEGER };
const COLORED = { size: INTEGER, color: STRING };
const isJournalWrite = ({ write, path }) => write && path.endsWith('/crd-guard-journal');
const watchesEnded = (result = 'closed') => metricOf(webhook, `write_watches_total{result="${result}"}`);

/**
 * The answer waits for the journal, so this write comes after the verdict and before the update. An earlier test's
 * denial may still be on its way there, and must not set it off.
 */
const afterVerdict = ({ crdName }, write) =>
  proxy.inject((request) => isJournalWrite(request) && request.body.includes(crdName), { before: write });

/** The server holds back a create for two seconds while its CRD is new, so the races here are edits. */
async function withPlainWidget(name, properties = COLORED) {
  const bench = undoBench(plane, name);
  await bench.setUp(bench.crd(properties), { plain: { size: 1 } });
  return { ...bench, paint: (color = 'red') => bench.edit('plain', { spec: { color } }) };
}

/** Runs `change`, and waits until the webhook has dealt with the end of its watch. */
async function untilJudged(change, result = 'closed') {
  await expect.poll(() => proxy.openWatches().filter(({ path }) => path.endsWith('/widgets'))).toEqual([]);
  const before = await watchesEnded(result);
  const answer = await change();
  expect(answer.error).toBeUndefined();
  await expect.poll(() => watchesEnded(result)).toBe(before + 1);
  return answer;
}

test('a write that arrives after the list and before the verdict is evidence', async () => {
  const bench = await withPlainWidget('before.evidence');
  const watching = proxy.inject(isWatchOf(bench), { after: () => bench.paint() });
  // The review waits for its templates, which gives the watch the time to deliver.
  const delivered = async () => {
    await watching.hit;
    await waitFor('the write', async () => (await bench.specs()).plain.color);
    await setTimeout(500);
  };
  proxy.inject(({ query }) => query.labelSelector?.includes('templates'), { before: delivered });
  expect((await tryApply(client, bench.crd(SIZE))).error).toContain('1 object would lose it: default/plain');
  await untilUnwatched(proxy, bench);
});

test('a write after the verdict is saved, named in an Event and counted, and can be restored', async () => {
  const bench = await withPlainWidget('after.evidence');
  const counted = await metricOf(webhook, 'late_writes_total');
  afterVerdict(bench, () => bench.paint());
  await untilJudged(() => tryApply(client, bench.crd(SIZE)));
  const event = await bench.event('LateWrite');
  expect(event).toMatch(/^1 object written during the update[^]*Hurt: default\/plain$/);
  expect(await metricOf(webhook, 'late_writes_total')).toBe(counted + 1);
  expect(await bench.run(0, 'backups', bench.crdName)).toContain('update (late writes only)');
  await bench.rewriteAll(noColor);
  await bench.run(0, ...commandIn(event), '--with-crd');
  expect(await bench.specs()).toEqual({ plain: { size: 1, color: 'red' } });
});

test("a late write to an approved change goes into that change's backup, and wins over the earlier copy", async () => {
  const bench = await withPlainWidget('approved');
  await bench.paint('blue');
  afterVerdict(bench, () => bench.paint('navy'));
  await untilJudged(() => bench.applyApproved(bench.crd(SIZE)));
  expect(await bench.backups()).toHaveLength(1);
  await bench.rewriteAll(noColor);
  await bench.restore(0, '--with-crd');
  expect((await bench.specs()).plain.color).toBe('navy');
});

test('an object that is edited as its CRD is deleted comes back with that edit', async () => {
  const bench = await withPlainWidget('deleted');
  afterVerdict(bench, () => bench.paint());
  await untilJudged(() => tryDelete(client, bench.crdName));
  expect(await bench.event('LateWrite')).toContain('during the deletion');
  await bench.restore(0);
  expect(await bench.specs()).toEqual({ plain: { size: 1, color: 'red' } });
});

test.each([
  ['a new required field', SIZE, { ...SIZE, shape: STRING }, { required: ['shape'] }, { shape: 'round' }],
  ['a dropped default', { ...SIZE, color: { ...STRING, default: 'grey' } }, SIZE, {}, { size: 2 }],
])('a write under the new schema is not taken for a late one, after %s', async (label, before, after, more, spec) => {
  const bench = undoBench(plane, label.replaceAll(' ', '-'));
  await bench.setUp(bench.crd(before), { plain: { size: 1 } });
  await untilJudged(async () => {
    const answer = await bench.applyApproved(bench.crd(after, { spec: more }));
    await waitFor('the new schema', async () => noColor(await bench.specs()));
    const strictly = { query: { fieldValidation: 'Strict' } };
    await waitFor('the write', () => client.patch(bench.objectPath('plain'), { spec }, strictly));
    expect(proxy.openWatches().filter(isWatchOf(bench))).toHaveLength(1);
    return answer;
  });
  expect(await bench.events('LateWrite')).toEqual([]);
});

test('an edit that erases a dropped field is no late write, though its applier still claims the field', async () => {
  const bench = undoBench(plane, 'erased');
  const keyed = (properties) => ({
    type: 'array',
    items: { type: 'object', required: ['size'], properties },
    'x-kubernetes-list-type': 'map',
    'x-kubernetes-list-map-keys': ['size'],
  });
  const crdOf = (properties) => bench.crd({ ...properties, parts: keyed(properties) });
  const red = { size: 1, color: 'red' };
  await bench.setUp(crdOf(COLORED), { kept: red, listed: { parts: [{ size: 2 }, red] }, deleted: red });
  await untilJudged(async () => {
    const answer = await bench.applyApproved(crdOf(SIZE));
    await bench.rewriteAll(noColor);
    await client.delete(bench.objectPath('deleted'));
    expect(proxy.openWatches().filter(isWatchOf(bench))).toHaveLength(1);
    return answer;
  });
  expect(await bench.events('LateWrite')).toEqual([]);
});

test("a dropped field's default, which only the old watch shows, does not hide the value that was saved", async () => {
  const bench = undoBench(plane, 'hidden');
  const specs = { large: { size: 9, color: 'red' }, deleted: { size: 1, color: 'blue' } };
  await bench.setUp(bench.crd({ ...SIZE, color: { ...STRING, default: 'grey' } }), specs);
  await untilJudged(async () => {
    const answer = await bench.applyApproved(bench.crd({ size: { ...INTEGER, maximum: 5 } }));
    await bench.rewriteAll(noColor);
    await client.delete(bench.objectPath('deleted'));
    return answer;
  });
  await bench.restore(0, '--with-crd', '--recreate-deleted');
  expect(await bench.specs()).toEqual(specs);
});

test("a watch that the server's cache is too young for starts from the objects as they are", async () => {
  const bench = await withPlainWidget('young.evidence');
  await bench.store('other', { size: 2 });
  proxy.inject(isWatchOf(bench), { status: 410, before: () => bench.paint() });
  const { error } = await tryApply(client, bench.crd(SIZE));
  expect(error ?? (await bench.event('LateWrite'))).toMatch(/: default\/plain$/m);
});

test('without the permission to watch, a review works as before', async () => {
  const bench = await withPlainWidget('forbidden.evidence');
  proxy.inject(isWatchOf(bench), { status: 403 });
  const { warnings } = await untilJudged(() => tryApply(client, bench.crd(SIZE)), 'forbidden');
  expect(warnings).toContain('no stored object is hurt (1 checked)');
});

test('a dry run and a change that needs no evidence watch nothing', async () => {
  const bench = await withPlainWidget('unwatched.evidence');
  await tryApply(client, bench.crd(SIZE), { dryRun: true });
  await tryApply(client, bench.crd({ ...COLORED, shape: STRING }));
  expect(proxy.requests.filter(isWatchOf(bench))).toEqual([]);
});

test("of 50 writes raced against a field's removal, none is lost without a word", async () => {
  const benches = await mapConcurrently([...Array(50).keys()], 25, (round) =>
    withPlainWidget(`race-${round}.evidence`),
  );
  const races = [];
  let span = 40;
  for (const [round, bench] of benches.entries()) {
    const warnings = [];
    const write = () =>
      client
        .patch(bench.objectPath('plain'), { spec: { color: 'red' } }, { onWarning: (text) => warnings.push(text) })
        .then(
          () => (warnings.some((text) => text.includes('unknown field "spec.color"')) ? 'pruned' : 'stored'),
          () => 'refused',
        );
    // The writes are spread over a little more than the time that the last update took.
    const started = performance.now();
    const update = tryApply(client, bench.crd(SIZE)).finally(() => (span = (span + performance.now() - started) / 2));
    const [{ error }, fate] = await Promise.all([update, setTimeout(((round % 10) / 8) * span).then(write)]);
    races.push({ bench, error, fate });
  }

  const counts = { denied: 0, pruned: 0, refused: 0, restored: 0 };
  await mapConcurrently(races, 4, async ({ bench, error, fate }) => {
    if (error) expect([error, fate]).toEqual([expect.stringContaining('would lose it: default/plain'), 'stored']);
    if (error || fate !== 'stored') return counts[error ? 'denied' : fate]++;
    const restore = commandIn(await bench.event('LateWrite'));
    await bench.rewriteAll(noColor);
    await bench.run(0, ...restore, '--with-crd');
    expect((await bench.specs()).plain.color).toBe('red');
    counts.restored++;
  });
  console.log(`raced writes: ${JSON.stringify(counts)}`);
  expect(counts.restored).toBeGreaterThan(0);
});
