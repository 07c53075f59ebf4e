import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { readManifests } from '../../../analyzer/manifest/read.ts';
import { targetWitnesses } from '../../../controller/target/target-witnesses.ts';
import { BOOTSTRAPS, crdPath, pathOf } from '../../../kube/paths.ts';
import { DroppedFields } from '../../../records/dropped-fields/dropped-fields.ts';
import { reviewStore } from '../../../records/with-records.ts';
import { installCrd, useCluster } from '../../harness/cluster.ts';
import { widgetCrd } from '../../harness/widgets.ts';

const BOOTSTRAP_CRD = new URL('../../../deploy/crds/bootstraps.yaml', import.meta.url);

const { client } = await useCluster();
const crd = widgetCrd({ size: { type: 'integer' } });
await installCrd(client, crd);
const bootstrap = { metadata: { namespace: 'default', name: 'widgets' } };
const fromCaller = { listAdvice: () => 'ask for it' };

test.each([
  ['the controller', {}, {}, `grant list on it (in the Helm chart, add ${crd.spec.group} to evidence.apiGroups)`],
  ['another caller', {}, fromCaller, 'ask for it'],
  ['a ServiceAccount', { serviceAccount: 'tenant' }, fromCaller, 'grant list on it to ServiceAccount tenant'],
  ['a remote user', { server: client.server }, {}, "grant list on it to the kubeconfig's user"],
])('a list that is forbidden to %s gets advice for that identity', async (_who, identity, caller, advice) => {
  const target = { client: client.as('nobody'), ...identity };
  const witnesses = targetWitnesses(bootstrap, target, { client, namespace: 'default', ...caller });
  await expect(witnesses.storedObjects(crd, 'v1').next()).rejects.toMatchObject({
    message: `listing ${crd.metadata.name} is forbidden: ${advice}`,
  });
});

test.each([
  [{}, "the controller's ServiceAccount"],
  [{ serviceAccount: 'tenant' }, 'ServiceAccount tenant'],
  [{ server: client.server }, "the kubeconfig's user"],
])('a forbidden look at a Service names whom to grant it to: %j', async (identity, who) => {
  const witnesses = targetWitnesses(
    bootstrap,
    { client: client.as('nobody'), ...identity },
    { client, namespace: 'default' },
  );
  await expect(witnesses.service({ namespace: 'default', name: 'convert', port: 443 })).rejects.toThrow(
    `that is forbidden: grant get on Services to ${who}`,
  );
});

test('dropped fields are read as the guard in our cluster, and as the target in a remote one', async () => {
  const before = await client.get(crdPath(crd.metadata.name));
  await new DroppedFields(reviewStore(client, 'default')).remember(
    { before, after: widgetCrd({}) },
    { findings: [{ keyword: 'pruned' }] },
  );
  for (const [target, guard] of [
    [{ client: client.as('nobody'), serviceAccount: 'tenant' }, client],
    [{ client, server: client.server }, client.as('nobody')],
  ]) {
    const witnesses = targetWitnesses(bootstrap, target, { client: guard, namespace: 'default' });
    expect(await witnesses.droppedFields(before)).toEqual([{ version: 'v1', path: '.spec.size', type: 'integer' }]);
  }
});

test("a Bootstrap's own template is left out in our cluster, but its namesake's counts in a remote one", async () => {
  const [{ object: own }] = readManifests(readFileSync(BOOTSTRAP_CRD), 'bootstraps.yaml');
  await installCrd(client, own);
  const template = { Widget: { apiVersion: `${crd.spec.group}/v1`, spec: { size: 1 } } };
  for (const name of ['widgets', 'other']) {
    const spec = { source: { configMap: { name, namespace: 'default' } }, template };
    const body = { apiVersion: BOOTSTRAPS.apiVersion, kind: 'Bootstrap', metadata: { name }, spec };
    await client.create(pathOf(BOOTSTRAPS, { namespace: 'default' }), body);
  }
  const sourcesIn = async (target) => {
    const templates = await targetWitnesses(bootstrap, target, { client, namespace: 'default' }).templates(crd);
    return templates.map(({ source }) => source);
  };
  expect(await sourcesIn({ client })).toEqual(['Bootstrap default/other']);
  expect(await sourcesIn({ client, server: client.server })).toEqual([
    'Bootstrap default/other',
    'Bootstrap default/widgets',
  ]);
});
