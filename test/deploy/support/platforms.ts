// Stand-ins for what hosted clusters do to a pod, which a plain API server does not.
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { onTestFinished } from 'vitest';
import { pathOf } from '../../../kube/paths.ts';
import { listen } from '../../../telemetry/address.ts';
import { PROJECT_ROOT } from '../../control-plane/product.ts';
import { waitFor } from '../../control-plane/wait.ts';

/** Whether the control plane reaches a pod's port, by the platform's row in docs/install.md. */
export const NETWORKS = {
  'Private GKE': (_pod, port) => [443, 10250].includes(port),
  'EKS with another network plugin': (pod) => pod.hostNetwork === true,
};

/** The `--set` flags for the values in that row. */
export function flagsFor(platform) {
  const page = readFileSync(`${PROJECT_ROOT}docs/install.md`, 'utf8');
  const row = page.split('\n').find((line) => line.startsWith(`| ${platform}`));
  return row.match(/(?<=`)[\w.]+=\w+(?=`)/g).map((value) => `--set=${value}`);
}

/** A firewall drops packets, so the caller learns nothing until its time is up. It lasts for one test. */
export function portThatNeverAnswers() {
  const server = createServer((socket) => socket.on('error', () => undefined).resume());
  onTestFinished(() => void server.close());
  return listen(server, { host: '127.0.0.1', port: 0 });
}

/** OpenShift gives each namespace a range of ids, and runs a pod that names no user as the first, in group 0. */
export const OPENSHIFT_USER = [1_000_680_000, 0];

export const createPod = (client, namespace, spec) =>
  client.create(`/api/v1/namespaces/${namespace}/pods`, { metadata: { name: 'trial' }, spec }, { dryRun: true });

/** Has the API server refuse a pod that names a user outside that range, as the constraint restricted-v2 does. */
export async function refuseFixedUsers(client) {
  const [first] = OPENSHIFT_USER;
  const name = 'restricted-v2';
  const users = `([object.spec.?securityContext.?runAsUser] + object.spec.containers.map(c, c.?securityContext.?runAsUser))`;
  const expression = `${users}.all(user, user.orValue(${first}) >= ${first} && user.orValue(${first}) < ${first + 10_000})`;
  const create = (plural, spec) =>
    client.create(pathOf({ apiVersion: 'admissionregistration.k8s.io/v1', plural }), { metadata: { name }, spec });
  await create('validatingadmissionpolicies', {
    matchConstraints: {
      resourceRules: [{ apiGroups: [''], apiVersions: ['v1'], operations: ['CREATE'], resources: ['pods'] }],
    },
    validations: [{ expression, message: "the user is not in the namespace's range" }],
  });
  await create('validatingadmissionpolicybindings', { policyName: name, validationActions: ['Deny'] });

  await client.create('/api/v1/namespaces/default/serviceaccounts', { metadata: { name } });
  const fixed = {
    serviceAccountName: name,
    securityContext: { runAsUser: 65532 },
    containers: [{ name, image: name }],
  };
  await waitFor('a fixed user to be refused', () =>
    createPod(client, 'default', fixed).then(
      () => false,
      ({ message }) => message.includes("namespace's range"),
    ),
  );
}
