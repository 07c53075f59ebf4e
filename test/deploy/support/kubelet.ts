// Stands in for the kubelet. Only bind addresses and mount paths differ from what a Deployment asks for.
import { mkdirSync, mkdtempSync, symlinkSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { CONFIG_MAPS, pathOf, SECRETS } from '../../../kube/paths.ts';
import { freePort } from '../../control-plane/ports.ts';
import { start } from '../../control-plane/processes.ts';
import { COMMAND } from '../../control-plane/product.ts';
import { waitFor } from '../../control-plane/wait.ts';
import { writeFiles } from '../../sources/stand-ins/programs.ts';

/**
 * Runs a Deployment's pod as a local process, and waits until its probes pass. `runtime` starts the process from its
 * command line, variables, mounts (local folders by mount path) and ServiceAccount token.
 */
export async function startPod(plane, deployment, runtime = fromCheckout) {
  const { metadata, spec } = deployment.spec.template;
  const { namespace } = deployment.metadata;
  const [container] = spec.containers;
  const folder = mkdtempSync(join(plane.folder, 'pod-'));

  const mounts = {};
  for (const { name, mountPath } of container.volumeMounts) {
    const volume = spec.volumes.find((each) => each.name === name);
    mounts[mountPath] = join(folder, name);
    mkdirSync(mounts[mountPath]);
    writeFiles(mounts[mountPath], await contentOf(plane.client, namespace, volume));
  }

  const ports = {};
  let argv = [...container.command, ...container.args];
  for (const { name, containerPort } of container.ports) {
    ports[name] = await freePort();
    argv = argv.map((word) => word.replace(new RegExp(`=:${containerPort}$`), `=127.0.0.1:${ports[name]}`));
  }

  const account = `/api/v1/namespaces/${namespace}/serviceaccounts/${spec.serviceAccountName}`;
  const { token } = (await plane.client.create(`${account}/token`, { spec: {} })).status;
  const env = Object.fromEntries((container.env ?? []).map(({ name, value }) => [name, value]));
  const running = runtime({ plane, namespace, folder, argv, env, mounts, token });

  const urlOf = ({ port, path }) => `http://127.0.0.1:${ports[port]}${path}`;
  for (const probe of ['startupProbe', 'livenessProbe', 'readinessProbe']) {
    const passes = async () => (await fetch(urlOf(container[probe].httpGet))).ok;
    await waitFor(`the ${probe} of ${deployment.metadata.name}`, passes, { processes: [running] });
  }
  return {
    ...running,
    labels: metadata.labels,
    spec,
    ports,
    mounts,
    readyUrl: urlOf(container.readinessProbe.httpGet),
    metrics: async () => (await fetch(urlOf({ port: 'metrics', path: '/metrics' }))).text(),
  };
}

async function contentOf(client, namespace, { configMap, secret }) {
  if (configMap) return (await client.get(pathOf(CONFIG_MAPS, { namespace, name: configMap.name }))).data;
  if (!secret) return {};
  const { data } = await client.get(pathOf(SECRETS, { namespace, name: secret.secretName }));
  return Object.fromEntries(Object.entries(data).map(([key, encoded]) => [key, atob(encoded)]));
}

/** The built command stands for the image's, and a kubeconfig for the mounted token. */
function fromCheckout({ plane, folder, argv, env, mounts, token }) {
  symlinkSync(COMMAND, join(folder, 'crd-guard'));
  const mountPaths = new RegExp(`(?<=^|=)(${Object.keys(mounts).join('|')})(?=/)`);
  const local = (word) => word.replace(mountPaths, (path) => mounts[path]);
  const [command, ...args] = argv.map(local);
  const variables = Object.fromEntries(Object.entries(env).map(([name, value]) => [name, local(value)]));
  const PATH = folder + delimiter + process.env.PATH;
  return start(command, args, {
    env: { PATH, KUBECONFIG: plane.writeKubeconfig({ token }), TMPDIR: mounts['/tmp'], ...variables },
  });
}
