import { mkdirSync, renameSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { cacheRoot, findOnPath, isExecutable, toStandardError } from '../control-plane/binaries.ts';
import { mustRun, scratchFolder } from '../control-plane/processes.ts';

export const SHERPACK_VERSION = '0.4.0';

/** The path of `sherpack`: the one on the PATH, or else the pinned version, which enters the cache by a rename. */
export async function sherpackBinary(): Promise<string> {
  const cached = join(cacheRoot(), `sherpack-${SHERPACK_VERSION}`, 'sherpack');
  const found = findOnPath('sherpack') ?? (isExecutable(cached) ? cached : undefined);
  if (found) return found;
  if (!findOnPath('cargo'))
    throw new Error('this suite needs sherpack on the PATH, or cargo to build it: see https://rustup.rs');
  toStandardError(`Building sherpack ${SHERPACK_VERSION} into ${dirname(cached)}.`);
  toStandardError('This happens once, and takes about five minutes on two cores.');
  mkdirSync(dirname(cached), { recursive: true });
  const { path, remove } = scratchFolder('build-', cacheRoot());
  try {
    const folders = ['--root', path, '--target-dir', join(path, 'target')];
    await mustRun('cargo', ['install', 'sherpack', '--locked', '--version', SHERPACK_VERSION, ...folders]);
    renameSync(join(path, 'bin', 'sherpack'), cached);
  } finally {
    remove();
  }
  return cached;
}
