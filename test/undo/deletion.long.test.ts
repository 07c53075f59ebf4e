import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { crdPath } from '../../kube/paths.ts';
import { startGarbageCollector } from '../control-plane/garbage-collector.ts';
import { controllerManagerAvailable } from '../control-plane/long-test-binaries.ts';
import { waitFor } from '../control-plane/wait.ts';
import { available } from '../harness/available.ts';
import { createNamespace, installCrd, onceServed, untilFinalized, useCluster } from '../harness/cluster.ts';
import { startFaultProxy } from '../harness/fault-proxy.ts';
import { versionWith } from '../harness/widgets.ts';
import { configMap } from '../harness/workbench.ts';
import { commandIn, guardWith, INTEGER, STRING, tryDelete, undoBench, written } from './support.ts';

const plane = await useCluster();
const { client } = plane;
const proxy = await startFaultProxy(plane);
const webhook = await guardWith(plane);
afterAll(() => webhook.stop().then(() => proxy.stop()));

const FREE_FORM = { type: 'object', 'x-kubernetes-preserve-unknown-fields': true };
const AWKWARD = {
  integers: [2n ** 63n - 1n, -(2n ** 63n), 2n ** 53n + 1n, 0],
  floats: [0.1, 1e-7, 1.5e300],
  texts: ['ключ 鍵 🔑', 'a\u2028b\u0085c\u007f', 'yes', '0644', '1e3', '<&>', ' lead\ntrail \n', ''],
  empty: [{}, [], null],
  on: { '<<': 1, 'a.b': 2, constructor: 3 },
};
const CONFIG_MAPS = '/api/v1/namespaces/default/configmaps';
const referenceTo = ({ apiVersion, kind, metadata: { name, uid } }) => ({ apiVersion, kind, name, uid });

function richCrd(bench, metadata = {}) {
  const version = versionWith('v1', FREE_FORM, { subresources: { status: {} } });
  version.schema.openAPIV3Schema.properties.status = FREE_FORM;
  return bench.crd({}, { versions: [version], metadata });
}

/** An object with a status, and another that it owns. */
async function family(name) {
  const bench = undoBench(plane, name, proxy);
  await bench.setUp(richCrd(bench), {});
  const parent = await bench.store('parent', { size: 1 });
  await bench.store('child', { size: 2 }, { metadata: { ownerReferences: [referenceTo(parent)] } });
  await client.patch(`${bench.objectPath('child')}/status`, { status: { ready: true } });
  return bench;
}

/** Each uid among the objects is replaced by its object's name, so that two generations of them can be compared. */
function withNamesForUids(objects) {
  const text = objects.reduce(
    (result, { metadata }) => result.replaceAll(metadata.uid, `uid of ${metadata.name}`),
    JSON.stringify(objects),
  );
  return JSON.parse(text).map(written);
}

test('a deleted CRD and its objects come back with all that was written, and a second run changes nothing', async () => {
  const bench = undoBench(plane, 'whole', proxy);
  const marks = { labels: { team: 'shop' }, annotations: { note: 'naïve ☃' } };
  await bench.setUp(richCrd(bench, marks), {});
  await createNamespace(client, 'lab');
  await bench.store('rich', AWKWARD, { namespace: 'lab', metadata: marks });
  await bench.store('held', {}, { metadata: { finalizers: ['example.com/cleanup'] } });
  await client.patch(
    `${bench.objectPath('rich', 'v1', 'lab')}/status`,
    { status: AWKWARD },
    { fieldManager: 'operator' },
  );
  await client.create(`/apis/${bench.group}/v1/namespaces/default/widgets`, bench.widget('bare', undefined));
  const [objects, crd] = [await bench.all(), await bench.live()];

  const { warnings } = await tryDelete(client, bench.crdName);
  await waitFor('the deletion to begin', async () => (await bench.read('held')).metadata.deletionTimestamp);
  expect(await bench.restore(1, '--timeout', '1s')).toContain('is still being deleted');
  await bench.edit('held', { metadata: { finalizers: null } });
  await untilFinalized(client, [bench.crdName]);

  proxy.requests.length = 0;
  expect(await bench.restore(0, '--dry-run')).toContain('create 3 objects: default/bare, default/held, lab/rich');
  expect(proxy.writes()).toEqual([]);
  await bench.run(0, ...commandIn(warnings));
  expect((await bench.all()).map(written)).toEqual(objects.map(written));
  const restored = await bench.live();
  expect([restored.spec, restored.metadata.labels, restored.metadata.annotations]).toEqual([
    crd.spec,
    marks.labels,
    marks.annotations,
  ]);
  expect(restored.metadata.managedFields.map(({ manager }) => manager)).toContain('test');

  proxy.requests.length = 0;
  expect(await bench.restore(0)).toContain('Nothing to restore.');
  expect(proxy.writes()).toEqual([]);
});

test('an export is manifests that kubectl applies with every value intact', async () => {
  const bench = undoBench(plane, 'exported');
  const { integers, ...plain } = AWKWARD;
  await bench.setUp(richCrd(bench), { large: { integers }, plain, simple: { size: 1 } });
  const specs = await bench.specs();
  await bench.deleteCrd();
  const file = join(plane.folder, 'export.yaml');
  const text = await bench.run(0, 'backups', bench.crdName, '--export');
  writeFileSync(file, text);
  expect(text).toContain('spec:\n  size: 1\n');
  expect(text).not.toMatch(/uid|resourceVersion|managedFields|confirm-deletion/);
  // kubectl does not wait for a CRD that it has just created, so the objects may take a second try.
  const apply = () => plane.kubectl(['apply', '-f', file]);
  await apply();
  await onceServed(() => bench.all());
  expect(await apply()).toMatchObject({ code: 0, stderr: '' });
  expect(await bench.specs()).toEqual(specs);
});

test('a restore that is killed after any one write is finished by the next', async () => {
  const bench = await family('killed');
  const expected = withNamesForUids(await bench.all());
  await bench.deleteCrd();
  let kills = 0;
  for (; ; kills++) {
    expect(kills, 'runs that each made one write').toBeLessThan(20);
    const command = bench.start('restore', bench.crdName);
    // Later writes wait, so that each run makes exactly one.
    const first = proxy.inject(({ write }) => write, { after: () => command.stop() });
    const rest = proxy.inject(({ write }) => write, { stall: true, times: Infinity });
    const { signal, code } = await command.finished;
    for (const fault of [first, rest]) fault.remove();
    if (signal) continue;
    expect(code, command.output()).toBe(0);
    break;
  }
  expect(kills).toBeGreaterThanOrEqual(8);
  expect(withNamesForUids(await bench.all())).toEqual(expected);
  expect((await bench.live()).metadata.annotations).toBeUndefined();
});

test('what an installer has put back first is kept, and an object that it has no place for waits for the old CRD', async () => {
  const bench = undoBench(plane, 'installer');
  const specs = { red: { size: 1, color: 'red' }, small: { size: 2 }, taken: { size: 3 } };
  await bench.setUp(bench.crd({ size: INTEGER, color: STRING }), specs);
  await bench.deleteCrd();
  await bench.setUp(bench.crd({ size: INTEGER }), { taken: { size: 4 } });
  const output = await bench.restore(1);
  expect(output).toContain('default/taken exists, with other content');
  expect(await bench.specs()).toEqual({ small: specs.small, taken: { size: 4 } });
  await bench.run(0, ...commandIn(output));
  expect(await bench.specs()).toEqual({ ...specs, taken: { size: 4 } });
});

test('an object that the server refuses is named without its value, and the others are restored', async () => {
  const bench = undoBench(plane, 'refused');
  await bench.setUp(bench.crd({ size: INTEGER }), { large: { size: 4711 }, small: { size: 1 } });
  await bench.applyApproved(bench.crd({ size: { ...INTEGER, maximum: 10 } }));
  await bench.deleteCrd();
  const output = await bench.restore(1);
  expect(output).toContain('default/large: invalid at spec.size');
  expect(output).not.toContain('4711');
  expect(await bench.specs()).toEqual({ small: { size: 1 } });
  expect(await bench.run(0, ...commandIn(output))).toContain('size: 4711');
});

test('an object that only a laxer version takes goes back through that one, unless it would prune or default', async () => {
  const bench = undoBench(plane, 'lax');
  const spec = (properties, more = {}) => ({ type: 'object', properties, ...more });
  const fields = { size: INTEGER, host: STRING };
  const versions = [
    versionWith('v1', spec(fields, { required: ['host'] })),
    versionWith('v2', spec({ host: STRING }), { storage: false }),
    versionWith('v3', spec({ ...fields, host: { ...STRING, default: 'other' } }), { storage: false }),
    versionWith('v4', spec(fields), { storage: false }),
  ];
  await bench.setUp(bench.crd({}, { versions }), {});
  await bench.store('hostless', { size: 1 }, { version: 'v4' });
  const objects = await bench.all();
  await bench.deleteCrd();
  await bench.restore(0);
  expect((await bench.all()).map(written)).toEqual(objects.map(written));
});

test('delete --confirm-crd-deletion makes the one backup, before it deletes anything', async () => {
  const bench = undoBench(plane, 'command');
  await bench.setUp(bench.crd(), { own: { size: 1 }, other: { size: 2 } });
  const bundle = bench.file(bench.crd(), bench.widget('own', { size: 1 }));
  await bench.run(0, 'delete', bundle, '--delete-crds', '--confirm-crd-deletion', '--dry-run');
  expect(await bench.backups()).toEqual([]);
  const output = await bench.run(0, 'delete', bundle, '--delete-crds', '--confirm-crd-deletion');
  expect(await bench.backups()).toHaveLength(1);
  await bench.run(0, ...commandIn(output));
  expect(await bench.specs()).toEqual({ own: { size: 1 }, other: { size: 2 } });
});

describe.skipIf(!available(controllerManagerAvailable(), 'kube-controller-manager'))(
  'under a real garbage collector',
  () => {
    let collector;
    afterAll(() => collector?.stop());

    /** The collector has caught up with a kind once it has collected an orphan of it that is newer than all the rest. */
    async function untilCollected(bench) {
      const owner = await client.create(CONFIG_MAPS, configMap('bait'));
      await client.delete(`${CONFIG_MAPS}/bait`);
      await bench.store('orphan', {}, { metadata: { ownerReferences: [referenceTo(owner)] } });
      await waitFor('the orphan to be collected', async () => !(await bench.read('orphan')));
    }

    test('objects that own one another come back linked, and none is collected again', async () => {
      const bench = await family('collected');
      const [stays, goes] = [
        await client.create(CONFIG_MAPS, configMap('stays')),
        await client.create(CONFIG_MAPS, configMap('goes')),
      ];
      const owned = (name, ...owners) =>
        bench.store(name, { size: 3 }, { metadata: { ownerReferences: owners.map(referenceTo) } });
      const [a, b] = [await bench.store('a', { size: 3 }), await bench.store('b', { size: 3 })];
      const child = await bench.read('child');
      await Promise.all([owned('a', b), owned('b', a), owned('outside', stays), owned('a-grandchild', child, stays)]);
      const expected = withNamesForUids(await bench.all());
      await owned('widow', goes);
      await client.patch(crdPath(bench.crdName), {
        metadata: {
          ownerReferences: [
            referenceTo(
              await client.create('/apis/rbac.authorization.k8s.io/v1/clusterroles', { metadata: { name: 'owner' } }),
            ),
          ],
        },
      });
      collector = await startGarbageCollector(plane);
      await untilCollected(bench);

      await bench.deleteCrd();
      await client.delete(`${CONFIG_MAPS}/goes`);
      await client.create(CONFIG_MAPS, configMap('goes'));
      await client.delete('/apis/rbac.authorization.k8s.io/v1/clusterroles/owner');
      const output = await bench.restore(0);
      expect(output).toContain('default/widow: its owner ConfigMap goes is gone');
      expect(output).toContain(`${bench.crdName}: its owner ClusterRole owner is gone`);
      await untilCollected(bench);
      const [objects, widow] = [
        (await bench.all()).filter(({ metadata }) => metadata.name !== 'widow'),
        await bench.read('widow'),
      ];
      expect(withNamesForUids(objects)).toEqual(expected);
      expect([widow.metadata.ownerReferences, (await bench.live()).metadata.ownerReferences]).toEqual([
        undefined,
        undefined,
      ]);

      await client.delete(bench.objectPath('parent'));
      await waitFor('the new link to be followed', async () => !(await bench.read('child')));
    });
  },
);

test('an owner of another CRD is linked once it has been restored too, in either order', async () => {
  const bench = undoBench(plane, 'across');
  const gadgets = `gadgets.${bench.group}`;
  const path = `/apis/${bench.group}/v1/namespaces/default/gadgets`;
  await installCrd(client, bench.gadgets());
  const owner = await onceServed(() => client.create(path, { ...bench.widget('owner', {}), kind: 'Gadget' }));
  await bench.setUp(bench.crd(), {});
  await bench.store('owned', { size: 1 }, { metadata: { ownerReferences: [referenceTo(owner)] } });
  await bench.deleteCrd();
  await tryDelete(client, gadgets);

  expect(await bench.restore(0)).toContain('its owner Gadget owner is gone');
  await bench.run(0, 'restore', gadgets);
  const linked = [referenceTo(await client.get(`${path}/owner`))];
  await bench.restore(0);
  expect((await bench.read('owned')).metadata.ownerReferences).toEqual(linked);
  await bench.deleteCrd();
  await bench.restore(0);
  expect((await bench.read('owned')).metadata.ownerReferences).toEqual(linked);
});
