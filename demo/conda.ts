// Installs a control plane from conda-forge, which takes seconds where building one takes minutes.
import { readdirSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import {
  cacheRoot,
  CONTROL_PLANE,
  findOnPath,
  isExecutable,
  missingFrom,
  type Progress,
} from '../test/control-plane/binaries.ts';
import { run, scratchFolder } from '../test/control-plane/processes.ts';

/** conda-forge is some releases behind the Kubernetes that the tests pin. */
const VERSION = '1.34';
const PACKAGES = [`kubernetes-server=${VERSION}`, `kubernetes-client=${VERSION}`, 'etcd'];

const environment = (): string => join(cacheRoot(), `conda-kubernetes-${VERSION}`);

/** The paths of the installers on this machine, the fastest first. */
export function condaInstallers(): string[] {
  // Their shell set-up may define only a function, and leave the program's path in one of these variables.
  const { MAMBA_EXE, CONDA_EXE } = process.env;
  const paths = [findOnPath('micromamba'), findOnPath('mamba'), MAMBA_EXE, findOnPath('conda') ?? CONDA_EXE];
  return [...new Set(paths)].filter((path) => path !== undefined).filter(isExecutable);
}

/** The folder of the programs that an earlier run installed. */
export function installedFromConda(): string | undefined {
  const folder = join(environment(), 'bin');
  return missingFrom(folder, CONTROL_PLANE).length === 0 ? folder : undefined;
}

/** Resolves to the folder of the programs. They enter the cache by one rename, so an interrupted install leaves none. */
export async function installFromConda(installer: string, progress: Progress): Promise<string> {
  progress(`Installing etcd and Kubernetes ${VERSION} from conda-forge into ${environment()}, with ${installer}.`);
  mkdirSync(cacheRoot(), { recursive: true });
  const scratch = scratchFolder('install-', cacheRoot());
  try {
    const prefix = join(scratch.path, 'environment');
    await createEnvironment(installer, prefix);
    keepOnlyControlPlane(join(prefix, 'bin'));
    // Another run may have finished meanwhile, and be using what it installed.
    if (!installedFromConda()) {
      rmSync(environment(), { recursive: true, force: true });
      renameSync(prefix, environment());
    }
    return join(environment(), 'bin');
  } finally {
    scratch.remove();
  }
}

async function createEnvironment(installer: string, prefix: string): Promise<void> {
  const args = ['create', '--yes', '--quiet', '--prefix', prefix, '--override-channels', '--channel', 'conda-forge'];
  const { code, signal, stdout, stderr } = await run(installer, [...args, ...PACKAGES]);
  if (code !== 0) throw new Error(`it ended with ${code ?? signal}:\n${(stdout + stderr).trim().slice(-1500)}`);
  const missing = missingFrom(join(prefix, 'bin'), CONTROL_PLANE);
  if (missing.length > 0) throw new Error(`it installed no ${missing.join(' or ')}`);
}

/** The packages also hold kubelet, kube-proxy and kubeadm, which change a machine. `--keep` offers this folder for the PATH. */
function keepOnlyControlPlane(folder: string): void {
  for (const program of readdirSync(folder)) {
    if (!CONTROL_PLANE.includes(program)) rmSync(join(folder, program), { recursive: true });
  }
}
