import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { cacheRoot } from '../control-plane/binaries.ts';
import { mustRun, scratchFolder } from '../control-plane/processes.ts';
import { PROJECT_ROOT } from '../control-plane/product.ts';
import { optional } from '../harness/available.ts';
import { npm } from '../deploy/support/npm.ts';

/** Today's code must carry on from each of these. Add each release's commit, and never remove one. */
const RELEASES = [{ version: '0.1.0', commit: '9f8de5ee21b5b166a5eb7470dd85f500e8e99a0e' }];

/** Each release, and whether this clone has it: a shallow one does not. */
export function releases() {
  return RELEASES.map(({ version, commit }) => {
    const found = spawnSync('git', ['cat-file', '-e', `${commit}^{commit}`], { cwd: PROJECT_ROOT }).status === 0;
    return { version, commit, inHistory: optional(found, `commit ${commit.slice(0, 7)} (git fetch --unshallow)`) };
  });
}

/** The folder of a commit, built with its own lock file. It enters the cache by a rename, so none is half built. */
export async function buildRelease(commit: string): Promise<string> {
  const folder = join(cacheRoot(), `release-${commit}`);
  if (existsSync(folder)) return folder;
  mkdirSync(cacheRoot(), { recursive: true });
  const scratch = scratchFolder('build-', cacheRoot());
  try {
    const [archive, tree] = [join(scratch.path, 'tree.tar'), join(scratch.path, 'tree')];
    await mustRun('git', ['archive', '--prefix=tree/', '--output', archive, commit], { cwd: PROJECT_ROOT });
    await mustRun('tar', ['-xf', archive], { cwd: scratch.path });
    await npm(tree, 'ci', '--include=dev', '--ignore-scripts');
    await npm(tree, 'run', 'build');
    await npm(tree, 'prune', '--omit=dev', '--ignore-scripts');
    renameSync(tree, folder);
  } catch (error) {
    // Another test file may have built it meanwhile.
    if (!existsSync(folder)) throw error;
  } finally {
    scratch.remove();
  }
  return folder;
}
