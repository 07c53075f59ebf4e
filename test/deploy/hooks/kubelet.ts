import { createServer } from 'node:https';
import { join } from 'node:path';
import { listen } from '../../../telemetry/address.ts';
import { start } from '../../control-plane/processes.ts';
import { COMMAND } from '../../control-plane/product.ts';
import { waitFor } from '../../control-plane/wait.ts';
import { endJob, endPod } from '../../harness/tasks.ts';
import { writeFiles } from '../../sources/stand-ins/programs.ts';

const NODE = 'stand-in';

/**
 * Stands in for the Job controller and a kubelet. It runs the arguments of a Job or a pod as a local process, under its
 * ServiceAccount and with its ConfigMaps as files, and serves the output as its pod's log.
 */
export async function startKubelet({ client, tls, folder, writeKubeconfig }) {
  const logs = new Map();
  // The API server asks for /containerLogs/NAMESPACE/POD/CONTAINER.
  const server = createServer(tls, ({ url }, response) => response.end(logs.get(url.split('/')[3])));
  const Port = await listen(server, { host: '127.0.0.1', port: 0 });
  const status = {
    addresses: [{ type: 'InternalIP', address: '127.0.0.1' }],
    daemonEndpoints: { kubeletEndpoint: { Port } },
  };
  await client.create('/api/v1/nodes', { apiVersion: 'v1', kind: 'Node', metadata: { name: NODE }, status });

  async function runPod({ metadata: { name, namespace, uid }, spec }) {
    const core = `/api/v1/namespaces/${namespace}`;
    const { serviceAccountName, containers, volumes } = spec;
    const [{ args, volumeMounts }] = containers;
    await client.create(`${core}/pods/${name}/binding`, { metadata: { name }, target: { name: NODE } });
    const root = join(folder, uid);
    for (const { name: volume, mountPath } of volumeMounts ?? []) {
      const { configMap } = volumes.find((each) => each.name === volume);
      // The other is the token, which a kubeconfig stands for.
      if (!configMap) continue;
      writeFiles(join(root, mountPath), (await client.get(`${core}/configmaps/${configMap.name}`)).data);
    }
    const { status: issued } = await client.create(`${core}/serviceaccounts/${serviceAccountName}/token`, { spec: {} });
    const env = { KUBECONFIG: writeKubeconfig({ token: issued.token }) };
    const command = start(process.execPath, [COMMAND, ...args.map((arg) => (arg.startsWith('/') ? root + arg : arg))], {
      env,
    });
    const { code } = await command.finished;
    logs.set(name, command.output());
    await endPod(client, { metadata: { namespace, name } }, code === 0);
    return { command: args[0], code, log: command.output() };
  }

  async function createPodOf({ metadata: { name, namespace, uid }, spec: { template } }) {
    const pods = `/api/v1/namespaces/${namespace}/pods`;
    // Nothing collects the pods of a Job that helm has replaced.
    await client.delete(pods, { query: { labelSelector: `job-name=${name}`, gracePeriodSeconds: 0 } });
    return client.create(pods, { ...template, metadata: { ...template.metadata, name: `${name}-${uid.slice(0, 5)}` } });
  }

  async function runJob(job) {
    const result = await runPod(await createPodOf(job));
    await endJob(client, job, result.code === 0);
    return result;
  }

  const nextJob = async () => (await client.get('/apis/batch/v1/jobs')).items.find((job) => !job.status.startTime);
  const nextPod = async () => (await client.get('/api/v1/pods')).items.find((pod) => !pod.spec.nodeName);

  /** Runs each as it appears, until the process ends, and returns how each went. */
  const runAll = (next, run) => async (helm) => {
    const results = [];
    for (;;) {
      const found = await waitFor('a hook, or the end of helm', async () => !helm.running() || (await next()));
      if (found === true) return results;
      results.push(await run(found));
    }
  };

  return {
    runJobsOf: runAll(nextJob, runJob),
    runPodsOf: runAll(nextPod, runPod),
    stop: () => server.close().closeAllConnections(),
  };
}
