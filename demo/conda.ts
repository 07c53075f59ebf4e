// The demo's control plane from conda-forge.
import { join } from 'node:path';
import { cacheRoot, CONTROL_PLANE, type Progress } from '../test/control-plane/binaries.ts';
import { installedPrograms, installEnvironment, type CondaEnvironment } from '../test/control-plane/conda.ts';

export { condaInstallers } from '../test/control-plane/conda.ts';

/** conda-forge is some releases behind the Kubernetes that the tests pin. */
const VERSION = '1.34';

const environment = (): CondaEnvironment => ({
  folder: join(cacheRoot(), `conda-kubernetes-${VERSION}`),
  packages: [`kubernetes-server=${VERSION}`, `kubernetes-client=${VERSION}`, 'etcd'],
  programs: CONTROL_PLANE,
});

/** The folder of the programs that an earlier run installed. */
export function installedFromConda(): string | undefined {
  return installedPrograms(environment());
}

/** Resolves to the folder of the programs. */
export function installFromConda(installer: string, progress: Progress): Promise<string> {
  progress(
    `Installing etcd and Kubernetes ${VERSION} from conda-forge into ${environment().folder}, with ${installer}.`,
  );
  return installEnvironment(installer, environment());
}
