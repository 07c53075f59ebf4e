// Reads files at given commits of a repository. Nothing is checked out, and nothing of it is run.
import { mustRun, scratchFolder } from '../../test/control-plane/processes.ts';

export type Commit = {
  /** The file at `path`, or the files under it in git's order. There is at least one. */
  list: (path: string) => Promise<string[]>;
  read: (file: string) => Promise<string>;
};

/** Fetches these commits without their history, for as long as `use` runs. */
export async function withCommits(
  repository: string,
  hashes: string[],
  use: (commitOf: (hash: string) => Commit) => Promise<void>,
): Promise<void> {
  const scratch = scratchFolder();
  // A repository that has gone would otherwise make git ask for a password.
  const env = { ...process.env, GIT_TERMINAL_PROMPT: '0' };
  const git = (...args: string[]): Promise<string> => mustRun('git', [`--git-dir=${scratch.path}`, ...args], { env });
  try {
    await git('init', '--quiet', '--bare');
    await git('fetch', '--quiet', '--no-tags', '--depth=1', '--', repository, ...hashes);
    await use((hash) => ({
      read: (file) => git('cat-file', 'blob', `${hash}:${file}`),
      list: async (path) => {
        const files = (await git('ls-tree', '-r', '-z', '--name-only', hash, '--', path)).split('\0').filter(Boolean);
        if (files.length === 0) throw new Error(`${repository} has no ${path} at ${hash}`);
        return files;
      },
    }));
  } finally {
    scratch.remove();
  }
}
