import { spawnSync } from 'node:child_process';
import { posix } from 'node:path';
import { InputError } from '../../analyzer/api/errors.ts';
import { MAX_MANIFEST_BYTES, TOO_LARGE } from '../../analyzer/manifest/limits.ts';
import { checkFileCount, checkTotalSize, isSkippedFolder, type InputFile, type Tree } from './tree.ts';

type GitObject = { id: string; type: string; size: number };
/** `input` is what the user typed, and `root` the id of its ref's tree. */
type GitRoot = { input: string; root: string };

const SYMBOLIC_LINK = '120000';

/** Reads `git:REF:PATH` from the repository of the working directory, without touching its work tree. */
export function openGit(input: string): InputFile | Tree {
  const [, ref, path] = /^git:([^:-][^:]*):(.*)$/s.exec(input) ?? [];
  if (ref === undefined || path === undefined) {
    throw new InputError('expected git:REF:PATH, such as git:origin/main:crds', { file: input });
  }
  const here = git(input, ['rev-parse', '--show-prefix']).toString().replace(/\n$/, '');
  const root = lookUp(input, `${ref}^{tree}`)?.id;
  if (!root) throw new InputError(`git has no ref ${ref}: in a shallow clone, fetch it first`, { file: input });
  // As in git, a path starts at the repository's root unless it begins with `./` or `../`. That is easy to forget, so a
  // path that is not found there is also tried from the working directory.
  for (const base of /^\.\.?(\/|$)/.test(path) ? [here] : ['', here]) {
    const full = posix.join('.', base, path).replace(/^\.\/?$|\/$/, '');
    const object = lookUp(input, `${root}:${full}`);
    const label = (below: string): string => `git:${ref}:${posix.join(full, below)}`;
    if (object?.type === 'tree') return gitTree({ input, root }, full, object, label);
    if (object?.type === 'blob') return { label: label(''), bytes: readBlobs(input, [object])[0] ?? Buffer.of() };
  }
  throw new InputError(`${path} does not exist in ${ref}`, { file: input });
}

function git(input: string, args: string[], stdin = ''): Buffer {
  const { error, status, stdout, stderr } = spawnSync('git', args, { input: stdin, maxBuffer: Infinity });
  if (status === 0) return stdout;
  const cause = status === null ? `cannot run git: ${error?.message ?? 'it was killed'}` : stderr.toString().trim();
  throw new InputError(cause.replace(/^fatal: /, ''), { file: input });
}

/** Names go to git on its input, where none can be taken for an option. */
function lookUp(input: string, name: string): GitObject | undefined {
  if (name.includes('\n')) return undefined;
  const answer = git(input, ['cat-file', '--batch-check', '--follow-symlinks'], `${name}\n`).toString();
  const [, id, type, size] = /^([\da-f]{40,}) (\w+) (\d+)\n$/.exec(answer) ?? [];
  return id && type ? { id, type, size: Number(size) } : undefined;
}

function gitTree({ input, root }: GitRoot, folder: string, top: GitObject, label: Tree['label']): Tree {
  const blobs = new Map<string, GitObject | undefined>();
  let seen = 0;
  const walk = (prefix: string, tree: string, ancestors: string[]): void => {
    const listing = git(input, ['ls-tree', '-r', '-l', '-z', '--full-tree', tree]).toString();
    for (const [, mode, type = '', id = '', size, name = ''] of listing.matchAll(
      /(\d+) (\w+) (\w+) +(\S+)\t(.*?)\0/gs,
    )) {
      checkFileCount(++seen, input);
      const path = prefix + name;
      if (path.split('/').slice(0, -1).some(isSkippedFolder)) continue;
      const linked = mode === SYMBOLIC_LINK;
      const object = linked ? lookUp(input, `${root}:${posix.join(folder, path)}`) : { id, type, size: Number(size) };
      if (!object || object.type === 'blob') blobs.set(path, object);
      else if (object.type === 'tree' && !ancestors.includes(object.id)) {
        walk(`${path}/`, object.id, [...ancestors, object.id]);
      }
    }
  };
  walk('', top.id, [top.id]);
  const blobAt = (path: string): GitObject => {
    const blob = blobs.get(path);
    if (!blob) throw new InputError('a symbolic link that leads to no file in the repository', { file: label(path) });
    return blob;
  };
  return {
    paths: [...blobs.keys()].toSorted(),
    label,
    read: async (paths) => {
      const contents = readBlobs(input, paths.map(blobAt));
      return new Map(paths.map((path, index) => [path, contents[index] ?? Buffer.of()]));
    },
  };
}

function readBlobs(input: string, blobs: GitObject[]): Uint8Array[] {
  const sizes = blobs.map(({ size }) => size);
  if (sizes.some((size) => size > MAX_MANIFEST_BYTES)) throw new InputError(TOO_LARGE, { file: input });
  checkTotalSize(sizes, input);
  // Each answer is a header line, the content, and a line break.
  const answers = git(input, ['cat-file', '--batch'], blobs.map(({ id }) => `${id}\n`).join(''));
  let end = -1;
  return sizes.map((size) => {
    const start = answers.indexOf('\n', end + 1) + 1;
    end = start + size;
    return answers.subarray(start, end);
  });
}
