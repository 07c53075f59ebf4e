// Gives one kubeconfig to the built command and to the real kubectl, so that a test can show that they agree.
import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { crdPath } from '../../../kube/paths.ts';
import { run } from '../../control-plane/processes.ts';
import { COMMAND } from '../../control-plane/product.ts';

const CRD = 'widgets.absent.test';

export const CLIENTS = ['crd-guard', 'kubectl'];

export function kubeconfigText(cluster, user) {
  return JSON.stringify({
    apiVersion: 'v1',
    kind: 'Config',
    'current-context': 'a',
    contexts: [{ name: 'a', context: { cluster: 'a', user: 'a' } }],
    clusters: [{ name: 'a', cluster }],
    users: [{ name: 'a', user }],
  });
}

export function saveIn(folder, text, mode = 0o600) {
  const path = join(folder, randomUUID());
  writeFileSync(path, text, { mode });
  return path;
}

/** A ServiceAccount with no rights, and a token of it. */
export async function createUser(plane, name) {
  const accounts = '/api/v1/namespaces/default/serviceaccounts';
  await plane.client.create(accounts, { metadata: { name } });
  const { status } = await plane.client.create(`${accounts}/${name}/token`, { spec: {} });
  return { name: `system:serviceaccount:default:${name}`, token: status.token };
}

/** Each client asks for a CRD as a user with no rights. The API server's refusal then says whom it took them for. */
export function bothClients(plane) {
  const trusted = { server: plane.url, 'certificate-authority-data': btoa(plane.tls.cert) };
  const commandLine = (client, kubeconfig) =>
    client === 'kubectl'
      ? [join(plane.binaries, 'kubectl'), 'get', '--raw', crdPath(CRD), '--kubeconfig', kubeconfig]
      : [process.execPath, COMMAND, 'impact', CRD, '--kubeconfig', kubeconfig];
  const environment = (env?) => ({ PATH: process.env.PATH, HOME: plane.folder, ...env });

  async function ask(client, kubeconfig, env?) {
    const [command, ...args] = commandLine(client, kubeconfig);
    const { stderr } = await run(command, args, { env: environment(env), input: 'not for a plugin\n' });
    return { user: userIn(stderr), stderr };
  }
  const askBoth = (kubeconfig, env?) => Promise.all(CLIENTS.map((client) => ask(client, kubeconfig, env)));

  return {
    commandLine,
    environment,
    ask,
    askBoth,
    kubeconfig: (user, cluster?) => saveIn(plane.folder, kubeconfigText({ ...trusted, ...cluster }, user)),
    expectBothAs: async (name, kubeconfig, env?) => {
      const answers = await askBoth(kubeconfig, env);
      expect(answers.map(({ user, stderr }) => user ?? stderr)).toEqual([name, name]);
      return answers;
    },
    expectBothFail: async (kubeconfig, [ours, theirs], env?) => {
      const answers = await askBoth(kubeconfig, env);
      expect(answers).toEqual(
        [ours, theirs].map((cause) => ({ user: undefined, stderr: expect.stringMatching(cause) })),
      );
      return answers[0].stderr;
    },
  };
}

export const userIn = (output) => /User "([^"]+)" cannot get/.exec(output)?.[1];

/** The same for each client. */
export const twice = (value) => [value, value];
