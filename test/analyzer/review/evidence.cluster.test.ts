import { expect, test } from 'vitest';
import { readObjects } from '../../../analyzer/manifest/read.ts';
import { fingerprint } from '../../../analyzer/review/fingerprint.ts';
import { jsonEqual } from '../../../base/json.ts';
import { clusterWitnesses, storedObjects } from '../../../kube/cluster-witnesses.ts';
import { CONFIG_MAPS, pathOf } from '../../../kube/paths.ts';
import { waitFor } from '../../control-plane/wait.ts';
import { installCrd, objectPath, storeObject, useCluster } from '../../harness/cluster.ts';
import { widget, widgetCrd } from '../../harness/widgets.ts';
import { BY_WEBHOOK, reviewed, STRING, upTo } from './scenario.ts';

const { client } = await useCluster();
const witnesses = { storedObjects: (crd, version) => storedObjects(client, crd, version) };
const succeeds = (call) =>
  call.then(
    () => true,
    () => false,
  );

/** Installs `after`, and waits until the server has switched to it, which a marker field's default shows. */
async function upgrade(after, object) {
  const marked = structuredClone(after);
  marked.spec.versions[0].schema.openAPIV3Schema.properties.marker = { type: 'boolean', default: true };
  await installCrd(client, marked);
  await waitFor('the new schema', async () => (await client.get(objectPath(after, object))).marker);
}

const inner = (extra = {}, size = upTo(100)) => ({
  type: 'object',
  properties: { size, note: STRING, name: STRING },
  ...extra,
});
const rule = (text) => ({ 'x-kubernetes-validations': [{ rule: text }] });

test.concurrent.for([
  ['bound', inner({}, upTo(10)), 'other fields stay editable', { sibling: true, elsewhere: true }],
  [
    'leaf-rule',
    inner({}, { ...upTo(100), ...rule('self < 10') }),
    'other fields stay editable',
    { sibling: true, elsewhere: true },
  ],
  [
    'required',
    inner({ required: ['name'] }),
    'nothing in .spec.inner is editable',
    { sibling: false, elsewhere: true },
  ],
  ['rule', inner(rule('has(self.name)')), 'nothing in .spec.inner is editable', { sibling: false, elsewhere: true }],
  ['transition', inner(rule('self != oldSelf')), 'not editable', { elsewhere: false }],
] as const)(
  'the server agrees on what is editable after a new %s',
  async ([name, changed, claim, editable], { expect: expectHere }) => {
    const group = `${name}.example.com`;
    const crd = (schema) => widgetCrd({ inner: schema, other: STRING }, { group });
    const object = widget('a', { inner: { size: 40 } }, { group });
    const before = await installCrd(client, crd(inner()));
    await storeObject(client, before, object);
    expectHere((await reviewed(before, crd(changed), { witnesses })).findings[0].message).toContain(claim);
    await upgrade(crd(changed), object);
    const edit = (spec) => succeeds(client.patch(objectPath(before, object), { spec }, { dryRun: true }));
    expectHere({ sibling: await edit({ inner: { note: 'x' } }), elsewhere: await edit({ other: 'x' }) }).toMatchObject(
      editable,
    );
  },
);

test.each([
  ['added', undefined, 'red'],
  ['changed', 'red', 'blue'],
  ['removed', 'red', undefined],
])(
  'the objects named for a default that is %s are those that the server reads differently',
  async (name, old, next) => {
    const group = `${name}.example.com`;
    const crd = (value) => widgetCrd({ color: { ...STRING, default: value } }, { group });
    const objects = [
      widget('absent', {}, { group }),
      widget('green', { color: 'green' }, { group }),
      widget('red', { color: 'red' }, { group }),
    ];
    await installCrd(client, crd(undefined));
    for (const object of objects) await storeObject(client, crd(undefined), object);
    const before = await installCrd(client, crd(old));
    const read = () => Promise.all(objects.map(async (object) => (await client.get(objectPath(before, object))).spec));
    await waitFor('the old default', async () => (await read())[0].color === old);
    const earlier = await read();
    const { findings } = await reviewed(before, crd(next), { witnesses });
    await upgrade(crd(next), objects[0]);
    const later = await read();
    const differing = objects.filter((_, index) => !jsonEqual(earlier[index], later[index]));
    expect(differing).toHaveLength(1);
    expect(findings[0].affected.names).toEqual(differing.map(({ metadata }) => `default/${metadata.name}`));
  },
);

test("a fingerprint from the manifests equals one from the server's copies", async () => {
  const size = { type: 'integer', maximum: 9223372036854775807n, nullable: false, exclusiveMaximum: false, enum: [] };
  const crd = (properties) => {
    const built = widgetCrd(properties, {
      group: 'print.example.com',
      spec: { required: [] },
      preserveUnknownFields: false,
      ...BY_WEBHOOK,
    });
    const additionalPrinterColumns = [{ name: 'Size', type: 'integer', jsonPath: '.spec.size', priority: 0 }];
    Object.assign(built.spec.versions[0], { deprecated: false, subresources: {}, additionalPrinterColumns });
    return built;
  };
  const [before, after] = [crd({ size, empty: { type: 'object', properties: {} } }), crd({ size })];
  expect(fingerprint(await installCrd(client, before), await installCrd(client, after))).toBe(
    fingerprint(before, after),
  );
});

test('a ConfigMap key that holds no manifests denies nothing, and the keys beside it still count', async () => {
  await client.create(pathOf(CONFIG_MAPS, { namespace: 'default' }), {
    metadata: { name: 'samples', labels: { 'crd-guard.dev/templates': 'true' } },
    data: { README: 'These are samples.', 'good.yaml': JSON.stringify(widget('medium', { size: 40 })) },
  });
  const live = clusterWitnesses(client, { namespace: 'default', readObjects });
  const lowerTo = (maximum) =>
    reviewed(widgetCrd({ size: upTo(100) }), widgetCrd({ size: upTo(maximum) }), {
      objects: [],
      witnesses: { templates: (crd) => live.templates(crd) },
    });
  const skipped = { severity: 'warning', message: expect.stringContaining('ConfigMap default/samples key README:1') };
  expect(await lowerTo(50)).toMatchObject({ allowed: true, findings: [skipped, { evidence: 'cleared' }] });
  expect(await lowerTo(30)).toMatchObject({ allowed: false, findings: [{ evidence: 'hurt' }, skipped] });
});
