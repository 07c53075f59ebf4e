import { afterAll, vi } from 'vitest';
import { pathOf } from '../../../kube/paths.ts';
import { freePort } from '../../control-plane/ports.ts';
import { mustRun } from '../../control-plane/processes.ts';
import { GUARD_NAMESPACE as namespace } from '../../control-plane/product.ts';
import { createNamespace, useCluster } from '../../harness/cluster.ts';
import { startForwarder } from '../../harness/forwarder.ts';
import { useHelm } from '../../sources/stand-ins/programs.ts';
import { untilGuarded } from '../../webhook/installation.ts';
import { helmOnChart } from './chart.ts';
import { startPod } from './kubelet.ts';
import { portThatNeverAnswers } from './platforms.ts';

export const BOOTSTRAP_CRD = 'bootstraps.delivery.crd-bootstrap';

/** A control plane for one test file, on which to install the chart and run its pods. Await it at the top level. */
export async function useRelease() {
  const [plane] = await Promise.all([useCluster(), useHelm()]);
  const { client } = plane;
  vi.stubEnv('KUBECONFIG', plane.kubeconfig);
  vi.stubEnv('KUBECACHEDIR', `${plane.folder}/helm`);
  await createNamespace(client, namespace, { 'pod-security.kubernetes.io/enforce': 'restricted' });
  // Listening on 443 takes root, and every test cluster gives out the same cluster IPs.
  const servicePort = await freePort();
  const list = async (apiVersion, plural) => (await client.get(pathOf({ apiVersion, plural }, { namespace }))).items;
  const running: Record<string, Awaited<ReturnType<typeof startPod>>[]> = { webhook: [], controller: [] };
  let forwarder;

  /**
   * Does what kube-proxy would: sends the Service's port to its target on the pods that it selects. Where `reaches` says
   * that the control plane has no way to that port of that pod, a call gets no answer.
   */
  async function serve(pod, reaches) {
    for (const { spec } of await list('v1', 'services')) {
      const port = spec.ports.find(({ name }) => name === 'https');
      if (!port || !selects(spec.selector, pod.labels)) continue;
      forwarder ??= startForwarder({ host: spec.clusterIP, port: port.port });
      const { containerPort } = pod.spec.containers[0].ports.find(({ name }) => name === port.targetPort);
      const target = reaches(pod.spec, containerPort) ? pod.ports[port.targetPort] : await portThatNeverAnswers();
      await (await forwarder).add({ port: target, readyUrl: pod.readyUrl });
    }
  }

  async function startPods(component, { runtime, reaches = () => true } = {}) {
    const deployments = await list('apps/v1', 'deployments');
    const deployment = deployments.find(({ metadata }) => metadata.name.endsWith(component));
    const starting = Array.from({ length: deployment?.spec.replicas ?? 0 }, async () => {
      const pod = await startPod(plane, deployment, runtime);
      running[component].push(pod);
      await serve(pod, reaches);
    });
    await Promise.all(starting);
  }

  async function stopPods(component, signal?) {
    const finished = await Promise.all(running[component].splice(0).map((pod) => pod.stop(signal)));
    if (component !== 'webhook') return finished;
    await (await forwarder)?.close();
    forwarder = undefined;
    return finished;
  }

  afterAll(() => Promise.all([stopPods('webhook'), stopPods('controller')]));

  const helm = (verb) => (values?, options?) =>
    helmOnChart(verb, { ...values, webhook: { servicePort, ...values?.webhook } }, options);

  return {
    plane,
    client,
    running,
    servicePort,
    list,
    install: helm('install'),
    upgrade: helm('upgrade'),
    template: helm('template'),
    startPods,
    stopPods,
    /** Starts the pods of both Deployments at once, and waits until the API server calls the webhook. */
    async start(runtime?) {
      await Promise.all([startPods('webhook', { runtime }), startPods('controller', { runtime })]);
      await untilGuarded(client);
    },
    async uninstall() {
      // While it may still release its Lease, so that the next test's controller need not wait for that to lapse.
      await stopPods('controller', 'SIGTERM');
      await mustRun('helm', ['uninstall', 'crd-guard', '--namespace', namespace, '--ignore-not-found']);
      await stopPods('webhook');
    },
    /** What kubectl prints. A failure throws. */
    kubectl: async (args, input?) => {
      const { code, stdout, stderr } = await plane.kubectl(args, input);
      if (code !== 0) throw new Error(stderr || stdout);
      return stdout + stderr;
    },
  };
}

export function selects(selector, labels) {
  return Object.entries(selector).every(([key, value]) => labels[key] === value);
}
