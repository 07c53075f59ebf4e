// Installs programs from conda-forge, which takes seconds where building them takes minutes.
import { mkdirSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { messageOf } from '../../base/errors.ts';
import { cacheRoot, CONTROL_PLANE, findOnPath, isExecutable, missingFrom, type Progress } from './binaries.ts';
import { run, scratchFolder } from './processes.ts';

export type CondaEnvironment = {
  folder: string;
  packages: string[];
  /** The programs to keep. Kubernetes' packages also hold kubelet, kube-proxy and kubeadm, which change a machine. */
  programs: string[];
};

/** etcd, and the API server and kubectl of a minor version such as `1.34`. */
export function controlPlaneEnvironment(version: string): CondaEnvironment {
  return {
    folder: join(cacheRoot(), `conda-kubernetes-${version}`),
    packages: [`kubernetes-server=${version}`, `kubernetes-client=${version}`, 'etcd'],
    programs: CONTROL_PLANE,
  };
}

/** The paths of the installers on this machine, the fastest first. */
export function condaInstallers(): string[] {
  // Their shell set-up may define only a function, and leave the program's path in one of these variables.
  const { MAMBA_EXE, CONDA_EXE } = process.env;
  const paths = [findOnPath('micromamba'), findOnPath('mamba'), MAMBA_EXE, findOnPath('conda') ?? CONDA_EXE];
  return [...new Set(paths)].filter((path) => path !== undefined).filter(isExecutable);
}

/** The folder of the programs, if an earlier run installed them. */
export function installedPrograms({ folder, programs }: CondaEnvironment): string | undefined {
  const bin = join(folder, 'bin');
  return missingFrom(bin, programs).length === 0 ? bin : undefined;
}

/** The folder of the programs: from the cache, else from the first installer that succeeds, else nothing. */
export async function cachedOrInstalled(
  environment: CondaEnvironment,
  progress: Progress,
): Promise<string | undefined> {
  const installed = installedPrograms(environment);
  if (installed) return installed;
  for (const installer of condaInstallers()) {
    progress(`Installing ${environment.packages.join(', ')} from conda-forge into ${environment.folder}.`);
    try {
      return await installEnvironment(installer, environment);
    } catch (error) {
      progress(`${basename(installer)} failed, since ${messageOf(error)}`);
    }
  }
  return undefined;
}

/** Resolves to the folder of the programs. They get there by one rename, so an interrupted install leaves none. */
export async function installEnvironment(installer: string, environment: CondaEnvironment): Promise<string> {
  const { folder, programs } = environment;
  mkdirSync(dirname(folder), { recursive: true });
  const scratch = scratchFolder('install-', dirname(folder));
  try {
    const prefix = join(scratch.path, 'environment');
    await create(installer, { ...environment, folder: prefix });
    for (const program of readdirSync(join(prefix, 'bin'))) {
      if (!programs.includes(program)) rmSync(join(prefix, 'bin', program), { recursive: true });
    }
    // Another run may have finished meanwhile, and be using what it installed.
    if (!installedPrograms(environment)) {
      rmSync(folder, { recursive: true, force: true });
      renameSync(prefix, folder);
    }
    return join(folder, 'bin');
  } finally {
    scratch.remove();
  }
}

async function create(installer: string, { folder, packages, programs }: CondaEnvironment): Promise<void> {
  const args = ['create', '--yes', '--quiet', '--prefix', folder, '--override-channels', '--channel', 'conda-forge'];
  const { code, signal, stdout, stderr } = await run(installer, [...args, ...packages]);
  if (code !== 0) throw new Error(`it ended with ${code ?? signal}:\n${(stdout + stderr).trim().slice(-1500)}`);
  const missing = missingFrom(join(folder, 'bin'), programs);
  if (missing.length > 0) throw new Error(`it installed no ${missing.join(' or ')}`);
}
