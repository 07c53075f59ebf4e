import { randomBytes } from 'node:crypto';
import { afterAll, beforeEach, expect, test } from 'vitest';
import { listAll } from '../../../kube/list.ts';
import { pathOf, SECRETS } from '../../../kube/paths.ts';
import { History } from '../../../records/history/history.ts';
import { clusterStore } from '../../../records/store/cluster-store.ts';
import { useCluster } from '../../harness/cluster.ts';
import { startFaultProxy } from '../../harness/fault-proxy.ts';
import { configMap, encodedVersions, SIZE, SIZE_AND_COLOR, workbench } from '../../harness/workbench.ts';
import { useWebhook } from './guarded.ts';

const plane = await useCluster();
const proxy = await startFaultProxy(plane);
afterAll(() => proxy.stop());
beforeEach(() => proxy.heal());
useWebhook(plane);

const RED = { size: 2, color: 'red' };

/** Kills the command once the API server has acted on its `nth` write. False if it ended with fewer. */
async function killedAtWrite(nth, command) {
  let writes = 0;
  proxy.inject(({ write }) => write && ++writes === nth, { after: () => command.stop('SIGKILL') });
  const { code, signal } = await command.finished;
  proxy.heal();
  if (!signal) expect(code, command.output()).toBe(0);
  return Boolean(signal);
}

async function storedInV1(name) {
  const bench = workbench(plane, name, proxy);
  await bench.install(bench.crd(SIZE_AND_COLOR));
  await bench.store('red', RED);
  const migrate = ['migrate', bench.crdName, '--to', bench.file(bench.versioned({ v2: SIZE_AND_COLOR }))];
  const state = async () => {
    const { spec, metadata, status } = await bench.live();
    const encoded = await encodedVersions(plane, bench.crdName);
    return {
      versions: spec.versions.map((v) => v.name),
      stored: status.storedVersions,
      encoded,
      annotations: metadata.annotations,
    };
  };
  return { ...bench, migrate, state };
}

const MIGRATED = { versions: ['v2'], stored: ['v2'], encoded: ['v2'], annotations: undefined };

test('a migration that is killed at any write loses nothing, and the next run finishes it', async () => {
  let nth = 1;
  for (; ; nth++) {
    const { start, run, migrate, state, read } = await storedInV1(`migration-${nth}`);
    if (!(await killedAtWrite(nth, start(...migrate)))) break;
    const { stored, encoded } = await state();
    expect(stored).toEqual(expect.arrayContaining(encoded));
    await run(0, ...migrate);
    expect([await state(), (await read('red', 'v2')).spec]).toEqual([MIGRATED, RED]);
  }
  // Two steps, the removal of their approvals, the rewrite, its verification and the trim.
  expect(nth).toBeGreaterThan(7);
});

test('an apply that is killed at any write leaves a history that the next run makes whole', async () => {
  // Random text does not compress, so the record takes two Secrets.
  const ballast = ['a', 'b'].map((name) => configMap(name, {}, { text: randomBytes(500_000).toString('base64') }));
  let nth = 1;
  for (; ; nth++) {
    const name = `history-${nth}`;
    const { start, run, file, crd, widget, read } = workbench(plane, name, proxy);
    const history = new History(clusterStore(plane.client, name), { name });
    const flags = ['--name', name, '--namespace', name, '--default-namespace', name];
    await run(0, 'apply', file(crd()), ...flags);
    const own = ballast.map((each) => ({ ...each, metadata: { name: each.metadata.name } }));
    const apply = ['apply', file(crd(SIZE_AND_COLOR), widget('red', RED), ...own), ...flags];
    if (!(await killedAtWrite(nth, start(...apply)))) break;
    await run(0, ...apply);
    const revisions = await history.list();
    expect(revisions).toMatchObject([{ state: 'applied' }, { state: 'applied', parts: 2 }]);
    expect(await history.read(revisions[1])).toHaveLength(4);
    expect(await listAll(plane.client, pathOf(SECRETS, { namespace: name }), { metadataOnly: true })).toHaveLength(3);
    expect((await read('red')).spec).toEqual(RED);
  }
  // Two parts of the record, four objects and the mark.
  expect(nth).toBe(8);
});

test('a migration and an apply get through when every other request is throttled', async () => {
  const { run, file, migrate, state, widget } = await storedInV1('throttled');
  const refused = new Set();
  const firstTry = ({ method, path }) => !refused.delete(method + path) && refused.add(method + path);
  proxy.inject(firstTry, { status: 429, times: Infinity });
  await run(0, ...migrate);
  expect(await state()).toEqual(MIGRATED);
  const bundle = file(widget('new', RED, { version: 'v2' }));
  expect(await run(0, 'apply', bundle, '--name', 'throttled')).toContain('1 created');
});

test.each([
  ['the check', ({ path }) => path.endsWith('/v1/widgets')],
  ['a rewrite', ({ path }) => path.endsWith('/red')],
  ['the trim', ({ path }) => path.endsWith('/status')],
])('a 500 at %s stops a migration untrimmed, and the next run finishes it', async (step, match) => {
  const { run, migrate, state } = await storedInV1(step.replace(' ', '-'));
  proxy.inject(match, { status: 500 });
  expect(await run(2, ...migrate)).toMatch(/cannot migrate .*injected 500.*next run/s);
  expect((await state()).stored).toContain('v1');
  await run(0, ...migrate);
  expect(await state()).toEqual(MIGRATED);
});

test('a 500 half way through an apply says so, and the next run finishes it', async () => {
  const { run, file, crd, widget, read } = workbench(plane, 'half-way', proxy);
  const bundle = file(crd(), configMap('half-way'), widget('a', { size: 1 }));
  proxy.inject(({ write, path }) => write && path.endsWith('/half-way'), { status: 500 });
  expect(await run(2, 'apply', bundle)).toMatch(/default\/half-way: injected 500\n.*Part of the bundle/);
  await run(0, 'apply', bundle);
  expect((await read('a')).spec).toEqual({ size: 1 });
});

test('a field that someone adds between the review and the write is not dropped', async () => {
  const { run, file, crd, install, fields } = workbench(plane, 'overtaken', proxy);
  await install(crd());
  proxy.inject(({ write }) => write, { before: () => install(crd({ ...SIZE, shape: { type: 'string' } })) });
  expect(await run(1, 'apply', file(crd(SIZE_AND_COLOR)))).toMatch(/\.spec\.shape +field removed/);
  expect(await fields()).toEqual(['shape', 'size']);
});

test('a field that is written after the first check stops the migration, and is still there', async () => {
  const { run, file, crd, versioned, install, store, read, crdName } = workbench(plane, 'latecomer', proxy);
  await install(crd(SIZE_AND_COLOR));
  proxy.inject(({ write }) => write, { before: () => store('late', RED) });
  const refusal = await run(1, 'migrate', crdName, '--to', file(versioned({ v2: SIZE })));
  expect([refusal, (await read('late')).spec]).toEqual([expect.stringContaining('default/late'), RED]);
});
