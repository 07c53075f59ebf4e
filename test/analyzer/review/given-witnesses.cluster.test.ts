import { expect, test } from 'vitest';
import { givenWitnesses } from '../../../analyzer/review/given-witnesses.ts';
import { storedObjects } from '../../../kube/cluster-witnesses.ts';
import { customResource, pathOf } from '../../../kube/paths.ts';
import { installCrd, useCluster } from '../../harness/cluster.ts';
import { widget } from '../../harness/widgets.ts';
import { multiVersion, STRING } from './scenario.ts';

const { client } = await useCluster();
const filled = (value) => ({ ...STRING, default: value });
const crd = multiVersion([
  ['v1', { all: STRING, stored: filled('1'), notIn3: STRING, byWriter: STRING }],
  ['v2', { all: STRING, stored: STRING, notIn3: STRING, byWriter: filled('2'), only2: STRING }],
  ['v3', { all: STRING, stored: STRING, only3: filled('3') }],
]);
const objects = ['v1', 'v2', 'v3'].map((version) =>
  widget(version, { all: 'a', notIn3: 'b', only2: 'c' }, { version }),
);
await installCrd(client, crd);
for (const object of objects) {
  await client.create(pathOf(customResource(crd, object.metadata.name), { namespace: 'default' }), object);
}

async function specsIn(pages) {
  const all = [];
  for await (const page of pages) all.push(...page.map(({ apiVersion, spec }) => ({ apiVersion, spec })));
  return all;
}

test.each(['v1', 'v2', 'v3'])('given objects are listed in %s as the API server lists them', async (version) => {
  const given = givenWitnesses({ objects }).storedObjects(crd, version);
  expect(await specsIn(given)).toEqual(await specsIn(storedObjects(client, crd, version)));
});

test('a field that the storage version lacks stays in an object that may be encoded in its own version', async () => {
  const exported = { ...objects[1], metadata: { name: 'old', resourceVersion: '7' } };
  const migrating = { ...crd, status: { storedVersions: ['v2', 'v1'] } };
  for (const [object, old] of [
    [exported, crd],
    [objects[1], migrating],
  ]) {
    const [{ spec }] = await specsIn(givenWitnesses({ objects: [object] }).storedObjects(old, 'v2'));
    expect(spec.only2).toBe('c');
  }
});
