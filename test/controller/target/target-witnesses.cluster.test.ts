import { expect, test } from 'vitest';
import { targetWitnesses } from '../../../controller/target/target-witnesses.ts';
import { installCrd, useCluster } from '../../harness/cluster.ts';
import { widgetCrd } from '../../harness/widgets.ts';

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
