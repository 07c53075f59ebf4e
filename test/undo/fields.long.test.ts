import { afterAll, expect, test } from 'vitest';
import { crdPath } from '../../kube/paths.ts';
import { freePort } from '../control-plane/ports.ts';
import { waitFor } from '../control-plane/wait.ts';
import { useCluster } from '../harness/cluster.ts';
import { startFaultProxy } from '../harness/fault-proxy.ts';
import { versionWith } from '../harness/widgets.ts';
import { tryApply } from '../webhook/installation.ts';
import { commandIn, guardWith, INTEGER, metricOf, noColor, STRING, undoBench, untilUnwatched } from './support.ts';

const plane = await useCluster();
const { client } = plane;
const proxy = await startFaultProxy(plane);
const webhookProxy = await startFaultProxy(plane);
const webhook = await guardWith(plane, {}, { kubeconfig: webhookProxy.kubeconfig, port: await freePort() });
afterAll(async () => {
  await webhook.stop();
  proxy.stop();
  webhookProxy.stop();
});

const object = (properties, more = {}) => ({ type: 'object', properties, ...more });
const listOf = (items, more = {}) => ({ type: 'array', items, ...more });
const KEYED = { 'x-kubernetes-list-type': 'map', 'x-kubernetes-list-map-keys': ['name'] };
const SIZE = { size: INTEGER };
const COLORED = { size: INTEGER, color: STRING };

/** While the webhook still watches for late writes, a write of the dropped field would count as one. */
async function bringBack(bench, crd) {
  await untilUnwatched(webhookProxy, bench);
  await tryApply(client, crd);
}

/** Widgets that have lost their colour for good, to an approved change. */
async function colorDropped(name, specs = { red: { size: 1, color: 'red' } }, after = SIZE) {
  const bench = undoBench(plane, name, proxy);
  await bench.setUp(bench.crd(COLORED), specs);
  const { warnings } = await bench.applyApproved(bench.crd(after));
  await bench.rewriteAll(noColor);
  return { ...bench, warnings };
}

test('a nested field and a field of list items come back, and every later edit stands', async () => {
  const bench = undoBench(plane, 'nested', proxy);
  const schema = (extra) => ({
    size: INTEGER,
    tls: object({ host: STRING, ...extra('secret', STRING) }),
    ports: listOf(object({ name: STRING, port: INTEGER, ...extra('weight', INTEGER) }, { required: ['name'] }), KEYED),
    rules: listOf(object({ path: STRING, ...extra('note', STRING) })),
  });
  const spec = {
    size: 1,
    tls: { host: 'a', secret: 'ключ 🔑' },
    ports: [
      { name: 'http', port: 80, weight: 2n ** 63n - 1n },
      { name: 'dns', port: 53, weight: 7 },
    ],
    rules: [
      { path: '/a', note: 'first' },
      { path: '/b', note: 'second' },
    ],
  };
  const names = ['untouched', 'edited', 'reordered', 'unmatched', 'deleted'];
  await bench.setUp(bench.crd(schema((key, type) => ({ [key]: type }))), {
    ...Object.fromEntries(names.map((name) => [name, spec])),
    unhurt: { size: 9 },
  });
  const { warnings } = await bench.applyApproved(bench.crd(schema(() => ({}))));
  expect(warnings).toContain('saved the old CRD and 5 objects as backup');
  await bench.rewriteAll((specs) => !specs.untouched.tls.secret);

  await bench.edit('edited', { spec: { size: null, tls: { host: 'b' } } });
  const ports = [
    { name: 'new', port: 1 },
    { name: 'dns', port: 5353 },
    { name: 'http', port: 80 },
  ];
  await bench.edit('reordered', { spec: { ports, rules: [{ path: '/b' }, { path: '/a' }] } });
  await bench.edit('unmatched', { spec: { tls: null, rules: [{ path: '/c' }, { path: '/b' }] } });
  await client.delete(bench.objectPath('deleted'));

  proxy.requests.length = 0;
  const offer = await bench.run(1, ...commandIn(warnings));
  expect(offer).toContain('The CRD no longer has .spec.ports[].weight, .spec.rules[].note, .spec.tls.secret');
  expect(await bench.run(0, ...commandIn(offer), '--dry-run')).toContain('put values back (8 at .spec.ports[].weight');
  expect(proxy.writes()).toEqual([]);

  const output = await bench.run(0, ...commandIn(offer));
  expect(await bench.specs()).toEqual({
    untouched: spec,
    edited: { ...spec, size: undefined, tls: { ...spec.tls, host: 'b' } },
    reordered: {
      ...spec,
      ports: [ports[0], { ...ports[1], weight: 7 }, spec.ports[0]],
      rules: spec.rules.toReversed(),
    },
    unmatched: { ...spec, tls: undefined, rules: [{ path: '/c' }, spec.rules[1]] },
    unhurt: { size: 9 },
  });
  expect((await bench.read('edited')).metadata.labels).toEqual({ rewritten: 'yes' });
  expect(output).toContain('default/deleted has been deleted');
  expect(output).toContain('default/unmatched: .spec.rules[0] matches no item for certain');
  expect(output).toContain('default/unmatched: .spec.tls has been removed or replaced');
  expect(output).toContain('Withdrew approval');
  expect(output).not.toMatch(/ключ|second/);

  proxy.requests.length = 0;
  expect(await bench.restore(0, '--with-crd')).toContain('Nothing to restore.');
  expect(proxy.writes()).toEqual([]);

  await bench.restore(0, '--recreate-deleted');
  expect((await bench.specs()).deleted).toEqual(spec);
});

test('one change makes one backup, which the warning, the Event and the journal name; a dry run makes none', async () => {
  const bench = undoBench(plane, 'told');
  const saved = await metricOf(webhook, 'backups_total{result="saved"}');
  await bench.setUp(bench.crd(COLORED), { red: { color: 'red' } });
  expect((await bench.applyApproved(bench.crd(SIZE), { dryRun: true })).warnings).not.toContain('backup');
  expect(await bench.backups()).toEqual([]);

  const { warnings } = await bench.applyApproved(bench.crd(SIZE));
  const [backup, ...others] = await bench.backups();
  expect([backup.state, backup.header.user, others]).toEqual(['complete', 'admin', []]);
  for (const text of [warnings, await bench.event('ChangeApproved'), await bench.run(0, 'log', bench.crdName)]) {
    expect(text).toContain(`crd-guard restore ${bench.crdName} ${backup.id}`);
  }
  expect(await metricOf(webhook, 'backups_total{result="saved"}')).toBe(saved + 1);
});

test('an approved change that hurts no object makes no backup', async () => {
  const bench = undoBench(plane, 'unhurt');
  await bench.setUp(bench.crd(COLORED), { plain: { size: 1 } });
  expect(await bench.applyApproved(bench.crd(SIZE))).toEqual({ warnings: expect.not.stringMatching(/backup/i) });
  expect(await bench.backups()).toEqual([]);
});

test('apply --force and the webhook share one backup, which gains what was written between them', async () => {
  const bench = undoBench(plane, 'shared', proxy);
  await bench.setUp(bench.crd(COLORED), { red: { color: 'red' }, blue: { color: 'blue' } });
  const between = async () => {
    await bench.edit('red', { spec: { color: 'crimson' } });
    await bench.store('green', { color: 'green' });
  };
  proxy.inject(({ write, path }) => write && path === crdPath(bench.crdName), { before: between });
  const output = await bench.run(0, 'apply', bench.file(bench.crd(SIZE)), '--force');
  const [backup, ...others] = await bench.backups();
  expect([backup.segments.map(({ objects }) => objects), others]).toEqual([[2, 2], []]);
  expect(output.match(/to undo this change: .*/g)).toEqual([
    `to undo this change: crd-guard restore ${bench.crdName} ${backup.id}`,
  ]);

  await bench.rewriteAll(noColor);
  await bench.restore(0, '--with-crd');
  expect(await bench.specs()).toEqual({
    red: { color: 'crimson' },
    blue: { color: 'blue' },
    green: { color: 'green' },
  });
});

test('a value that has been set again, and an object that has been created again, are reported and left alone', async () => {
  const bench = await colorDropped('again', {
    red: { color: 'red' },
    set: { color: 'blue' },
    reborn: { color: 'grey' },
  });
  await bringBack(bench, bench.crd(COLORED));
  await waitFor('the field', async () => (await bench.edit('set', { spec: { color: 'pink' } })).spec.color);
  await client.delete(bench.objectPath('reborn'));
  await bench.store('reborn', { size: 2 });
  const output = await bench.restore(0);
  expect(await bench.specs()).toEqual({ red: { color: 'red' }, set: { color: 'pink' }, reborn: { size: 2 } });
  expect(output).toContain('default/set: .spec.color has been set again');
  expect(output).toContain('default/reborn has been deleted and created again');
});

test('a default that returns with the field gives way to the lost value, but not where it was applied on purpose', async () => {
  const bench = undoBench(plane, 'defaults');
  const defaulted = bench.crd({ ...SIZE, color: { ...STRING, default: 'grey' } });
  await bench.setUp(defaulted, { red: { color: 'red' }, chosen: { color: 'blue' } });
  await bench.applyApproved(bench.crd(SIZE));
  await bench.rewriteAll(noColor);
  await bringBack(bench, defaulted);
  await waitFor('the default', async () => (await bench.specs()).red.color === 'grey');
  await client.apply(bench.objectPath('chosen'), bench.widget('chosen', { color: 'grey' }), {
    fieldManager: 'other',
    force: true,
  });
  await bench.restore(0);
  expect(await bench.specs()).toEqual({ red: { color: 'red' }, chosen: { color: 'grey' } });
});

test('a dropped field of the status goes back through its subresource, and the next apply meets no conflict', async () => {
  const bench = undoBench(plane, 'status');
  const crd = (properties) => {
    const version = versionWith('v1', object(properties), { subresources: { status: {} } });
    version.schema.openAPIV3Schema.properties.status = object(properties);
    return bench.crd(SIZE, { versions: [version] });
  };
  await bench.setUp(crd(COLORED), { red: { color: 'red' } });
  await client.patch(`${bench.objectPath('red')}/status`, { status: { size: 1, color: 'reddish' } });
  await bench.applyApproved(crd(SIZE));
  await bench.rewriteAll(noColor);
  await client.patch(`${bench.objectPath('red')}/status`, { status: { size: 2 } });
  await bench.restore(0, '--with-crd');
  expect(await bench.read('red')).toMatchObject({ spec: { color: 'red' }, status: { size: 2, color: 'reddish' } });
  expect((await bench.store('red', { color: 'pink' })).spec).toEqual({ color: 'pink' });
});

test('a value that only one served version drops is restored after a write through that version', async () => {
  const bench = undoBench(plane, 'versions');
  await bench.setUp(bench.versioned({ v1beta1: COLORED, v1: COLORED }), { red: { color: 'red' } });
  await bench.applyApproved(bench.versioned({ v1beta1: SIZE, v1: COLORED }));
  await waitFor('the new schema', async () => noColor((await bench.read('red', 'v1beta1')).spec));
  await client.patch(bench.objectPath('red', 'v1beta1'), { spec: { size: 3 } });
  expect(await bench.specs()).toEqual({ red: { size: 3 } });
  await bench.restore(0);
  expect(await bench.specs()).toEqual({ red: { size: 3, color: 'red' } });
});

test('the old CRD comes back only through the review, and a second run does not undo the undo', async () => {
  const bench = await colorDropped('review', undefined, { ...SIZE, shape: STRING });
  await bench.edit('red', { spec: { shape: 'round' } });
  const denial = await bench.restore(1, '--with-crd');
  expect(denial).toContain('1 object would lose it: default/red');
  expect(await bench.fields()).toEqual(['shape', 'size']);

  await bench.restore(0, '--with-crd', '--approve', /--approve (\w+)/.exec(denial)[1]);
  expect(await bench.specs()).toEqual({ red: { size: 1, color: 'red' } });
  expect((await tryApply(client, bench.crd({ ...SIZE, shape: STRING }))).error).toContain('would lose it');
  const [first, second] = await bench.backups();
  expect(second.header.undoes).toBe(first.id);
  expect(await bench.restore(0, '--with-crd')).toContain('Nothing to restore.');
});

test('a backup on demand restores what a later change dropped, and no field that a person removed', async () => {
  const bench = undoBench(plane, 'demand');
  await bench.setUp(bench.crd(COLORED), { red: { size: 1, color: 'red' } });
  const restore = commandIn(await bench.run(0, 'backup', bench.crdName));
  await bench.edit('red', { spec: { size: null } });
  expect(await bench.run(0, ...restore)).toContain('Nothing to restore.');

  await bench.applyApproved(bench.crd(SIZE));
  await bench.rewriteAll(noColor);
  await bench.run(0, ...restore, '--with-crd');
  expect(await bench.run(0, ...restore)).toContain('Nothing to restore.');
  expect(await bench.specs()).toEqual({ red: { color: 'red' } });
});

test('a backup on demand puts back every missing field when nothing records the change, and says so', async () => {
  const bench = undoBench(plane, 'unknown');
  await bench.setUp(bench.crd(COLORED), { red: { size: 1, color: 'red' } });
  const restore = commandIn(await bench.run(0, 'backup', bench.crdName));
  await bench.applyApproved(bench.crd(SIZE));
  await bench.rewriteAll(noColor);
  await bench.edit('red', { spec: { size: 2 } });
  await tryApply(client, bench.crd(COLORED));
  expect(await bench.run(0, ...restore)).toContain('every missing field counts as dropped');
  expect(await bench.specs()).toEqual({ red: { size: 2, color: 'red' } });
});

test('an edit that lands between the read and the write of a restore stands', async () => {
  const bench = await colorDropped('conflict');
  proxy.inject(({ method }) => method === 'PUT', { before: () => bench.edit('red', { spec: { size: 5 } }) });
  await bench.restore(0, '--with-crd');
  expect(await bench.specs()).toEqual({ red: { size: 5, color: 'red' } });
});

test('a restore that is killed after its write is finished by the next', async () => {
  const bench = await colorDropped('killed');
  const command = bench.start('restore', bench.crdName, '--with-crd');
  const isWritten = async () => (await bench.specs()).red.color && command.stop();
  const fault = proxy.inject(({ method }) => method === 'PUT', { after: isWritten, times: Infinity });
  expect((await command.finished).signal).toBe('SIGKILL');
  fault.remove();
  await bench.restore(0);
  const { spec, metadata } = await bench.read('red');
  expect(spec).toEqual({ size: 1, color: 'red' });
  expect(metadata.managedFields.map(({ manager }) => manager)).not.toContain('crd-guard-restore');
});
