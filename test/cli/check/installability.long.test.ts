// CRDs that the API server refuses, trims or does not serve, against a real one.
import { dump } from 'js-yaml';
import { expect, test } from 'vitest';
import { crdPath } from '../../../kube/paths.ts';
import { waitFor } from '../../control-plane/wait.ts';
import { installCrd, storeObject, useCluster } from '../../harness/cluster.ts';
import { crdsOfGroup, SIZE, widget } from '../../harness/widgets.ts';
import { workspace } from '../workspace.ts';

const { client, kubeconfig } = await useCluster();
const LIVE = { env: { KUBECONFIG: kubeconfig } };
const STRING = { type: 'string' };

test('a file with a keyword that the server drops equals what was installed from it, and can grow', async () => {
  const { crd } = crdsOfGroup('dropped.test');
  const l = { type: 'array', items: { type: 'object', properties: { a: STRING }, propertyNames: { pattern: 'a' } } };
  const here = workspace({ 'a.yaml': dump(crd({ l })), 'b.yaml': dump(crd({ l, more: STRING })) });
  await installCrd(client, crd({ l }));
  for (const inputs of [
    ['cluster', 'a.yaml'],
    ['a.yaml', 'cluster'],
  ]) {
    expect(await here.check(inputs, LIVE)).toMatchObject({ code: 0, findings: [] });
  }
  expect(await here.check(['cluster', 'b.yaml'], LIVE)).toMatchObject({
    code: 0,
    found: ['keyword-dropped .spec.l[]', 'field-added .spec.more'],
  });
  expect(await here.run(['apply', 'b.yaml'], LIVE)).toMatchObject({ code: 0 });
  expect(await here.run(['apply', 'b.yaml'], LIVE)).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('unchanged'),
  });
});

test.each([['check', 'cluster'], ['apply'], ['approve', '--accept-harm']])(
  '%s offers no approval for a dangerous change that is invalid too',
  async (...command) => {
    const { crd } = crdsOfGroup('invalid.test');
    await installCrd(client, crd({ ...SIZE, color: STRING }));
    const here = workspace({ 'a.yaml': dump(crd({ ...SIZE, name: { ...STRING, pattern: '(?!a)' } })) });
    const { code, stdout } = await here.run([...command, 'a.yaml'], LIVE);
    expect({ code, stdout }).toEqual({ code: 1, stdout: expect.stringContaining('pattern') });
    expect(stdout).not.toMatch(/approve=|--approve|approve-if/);
    expect((await client.get(crdPath('widgets.invalid.test'))).metadata.annotations).toBeUndefined();
  },
);

test('a short name that a live CRD has is dangerous, and the server does not serve such a CRD', async () => {
  const { crd, gadgets } = crdsOfGroup('clash.test');
  await installCrd(client, crd(SIZE, { names: { plural: 'widgets', kind: 'Widget', shortNames: ['w'] } }));
  const second = gadgets();
  second.spec.names.shortNames = ['w'];
  const report = await workspace({ 'a.yaml': dump(second) }).check(['cluster', 'a.yaml'], LIVE);
  expect(report).toMatchObject({ code: 1, found: expect.arrayContaining(['name-conflict gadgets.clash.test']) });
  await client.apply(crdPath('gadgets.clash.test'), second, { fieldManager: 'test' });
  const conditions = await waitFor(
    'conditions',
    async () => (await client.get(crdPath('gadgets.clash.test'))).status.conditions,
  );
  expect(conditions).toContainEqual(expect.objectContaining({ type: 'Established', status: 'False' }));
});

test('a new CRD says how many objects a live one of its kind holds in another group', async () => {
  const names = { plural: 'movers', kind: 'Mover' };
  const [old, next] = ['old.test', 'new.test'].map((group) =>
    crdsOfGroup(group).crd(SIZE, { names, metadata: { name: `movers.${group}` } }),
  );
  await installCrd(client, old);
  const here = workspace({ 'a.yaml': dump(next) });
  expect(await here.check(['cluster', 'a.yaml'], LIVE)).toMatchObject({ code: 0, notes: [] });
  await storeObject(client, old, { ...widget('one', {}, { group: 'old.test' }), kind: 'Mover' });
  expect(await here.check(['cluster', 'a.yaml'], LIVE)).toMatchObject({
    code: 0,
    notes: [
      {
        crd: 'movers.new.test',
        message: expect.stringContaining('movers.old.test, 1 object (default/one) would stay behind'),
      },
    ],
  });
});
