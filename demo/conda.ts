// The demo's control plane from conda-forge.
import type { Progress } from '../test/control-plane/binaries.ts';
import {
  controlPlaneEnvironment,
  installedPrograms,
  installEnvironment,
  type CondaEnvironment,
} from '../test/control-plane/conda.ts';

export { condaInstallers } from '../test/control-plane/conda.ts';

/** conda-forge is some releases behind the Kubernetes that the tests pin. */
const VERSION = '1.34';

const environment = (): CondaEnvironment => controlPlaneEnvironment(VERSION);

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
