// Chooses the etcd, kube-apiserver and kubectl that the demo runs. Tests do not choose: they use the pinned version.
import { symlinkSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { messageOf } from '../base/errors.ts';
import {
  CONTROL_PLANE,
  controlPlaneAvailability,
  controlPlaneBinaries,
  findOnPath,
  type Progress,
} from '../test/control-plane/binaries.ts';
import { run, scratchFolder } from '../test/control-plane/processes.ts';
import { condaInstallers, installedFromConda, installFromConda } from './conda.ts';

/** crd-guard uses APIs of Kubernetes 1.30. */
const OLDEST_MINOR = 30;

/** Resolves to a folder that holds the three programs, or to nothing if this machine has no way to get them. */
export async function findPrograms(progress: Progress): Promise<string | undefined> {
  if (process.env.KUBEBUILDER_ASSETS) return controlPlaneBinaries(progress);
  const folder = (await fromPath(progress)) ?? (await fromCache()) ?? (await fromCondaForge(progress));
  if (folder) return folder;
  return controlPlaneAvailability() === 'buildable' ? controlPlaneBinaries(progress) : undefined;
}

async function fromPath(progress: Progress): Promise<string | undefined> {
  const paths = CONTROL_PLANE.map(findOnPath).filter((path) => path !== undefined);
  if (paths.length < CONTROL_PLANE.length) return undefined;
  const objection = await objectionToApiServer();
  if (objection) {
    progress(`Not using the kube-apiserver on the PATH: ${objection}.`);
    return undefined;
  }
  progress(`Using ${paths.join(', ')} from the PATH.`);
  // They may be in three different folders.
  const links = scratchFolder();
  process.once('exit', links.remove);
  for (const path of paths) symlinkSync(resolve(path), join(links.path, basename(path)));
  return links.path;
}

async function objectionToApiServer(): Promise<string | undefined> {
  const { code, stdout, stderr } = await run('kube-apiserver', ['--version']);
  if (code !== 0) return `it does not run (${stderr.trim()})`;
  const minor = /\bv1\.(\d+)/.exec(stdout)?.[1];
  const tooOld = minor !== undefined && Number(minor) < OLDEST_MINOR;
  return tooOld ? `it is 1.${minor}, and crd-guard needs 1.${OLDEST_MINOR} or later` : undefined;
}

async function fromCache(): Promise<string | undefined> {
  return controlPlaneAvailability() === 'ready' ? controlPlaneBinaries() : installedFromConda();
}

async function fromCondaForge(progress: Progress): Promise<string | undefined> {
  const installers = condaInstallers();
  for (const installer of installers) {
    try {
      return await installFromConda(installer, progress);
    } catch (error) {
      progress(`${basename(installer)} failed, since ${messageOf(error)}`);
    }
  }
  if (installers.length > 0 && findOnPath('go')) progress('Falling back to Go.');
  return undefined;
}
