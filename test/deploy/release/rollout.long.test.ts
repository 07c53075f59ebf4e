// The real Deployment controller, with a stand-in for the scheduler and the nodes.
import { describe, expect, onTestFinished, test } from 'vitest';
import { controllerManagerAvailable, controllerManagerBinary } from '../../control-plane/long-test-binaries.ts';
import { start } from '../../control-plane/processes.ts';
import { GUARD_NAMESPACE as namespace } from '../../control-plane/product.ts';
import { waitFor } from '../../control-plane/wait.ts';
import { available } from '../../harness/available.ts';
import { hasHelm } from '../../sources/stand-ins/programs.ts';
import { useRelease } from '../support/release.ts';

const release = await useRelease();
const { plane, client, kubectl } = release;
const NODES = 2;

const isReady = (pod) => pod.status.phase === 'Running';

/** Starts one more pod if a node has its host ports free. Resolves to the pods as they were. */
async function scheduleOne() {
  const pods = await release.list('v1', 'pods');
  const holders = pods.filter((pod) => isReady(pod) && pod.spec.containers[0].ports.some(({ hostPort }) => hostPort));
  const waiting = pods.find((pod) => !isReady(pod));
  if (waiting && holders.length < NODES) {
    const status = { phase: 'Running', conditions: [{ type: 'Ready', status: 'True' }] };
    await client.patch(`/api/v1/namespaces/${namespace}/pods/${waiting.metadata.name}/status`, { status });
  }
  return pods;
}

describe.skipIf(!hasHelm() || !available(controllerManagerAvailable(), 'kube-controller-manager'))('an upgrade', () => {
  test('on the host network ends with no node to spare, and keeps a replica ready', async () => {
    const manager = start(await controllerManagerBinary(), [
      `--kubeconfig=${plane.kubeconfig}`,
      '--controllers=deployment-controller,replicaset-controller',
      `--flex-volume-plugin-dir=${plane.folder}`,
      '--secure-port=0',
      '--leader-elect=false',
    ]);
    onTestFinished(() => manager.stop());
    await kubectl(['label', 'namespace', namespace, 'pod-security.kubernetes.io/enforce=privileged', '--overwrite']);

    /** Resolves to the fewest pods that were seen ready on the way. */
    async function rollOut(verb, round) {
      await release[verb]({ podLabels: { round }, controller: { enabled: false }, webhook: { hostNetwork: true } });
      let fewest = Infinity;
      const done = async () => {
        const ready = (await scheduleOne()).filter(isReady);
        fewest = Math.min(fewest, ready.length);
        return ready.filter(({ metadata }) => metadata.labels.round === round).length === NODES;
      };
      await waitFor(`the ${round} rollout`, done, { processes: [manager] });
      return fewest;
    }
    await rollOut('install', 'first');
    expect(await rollOut('upgrade', 'second')).toBe(1);
  });
});
