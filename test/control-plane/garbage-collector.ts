import type { ControlPlane } from './control-plane.ts';
import { controllerManagerBinary } from './long-test-binaries.ts';
import { start, type Running } from './processes.ts';

/**
 * Starts a `kube-controller-manager` that runs only the garbage collector, and listens on no port. Without a
 * ServiceAccount of its own, the collector acts as the controller manager's user.
 */
export async function startGarbageCollector(plane: ControlPlane, { serviceAccount = true } = {}): Promise<Running> {
  // That user's own role does not let it delete anything.
  const impersonate = { user: 'system:kube-controller-manager', groups: serviceAccount ? [] : ['system:masters'] };
  return start(await controllerManagerBinary(), [
    `--kubeconfig=${plane.writeKubeconfig({ impersonate })}`,
    '--controllers=garbage-collector-controller',
    `--use-service-account-credentials=${serviceAccount}`,
    '--leader-elect=false',
    '--bind-address=127.0.0.1',
    '--secure-port=0',
    // Its default is a folder of the machine, which it would create.
    `--flex-volume-plugin-dir=${plane.folder}`,
  ]);
}
