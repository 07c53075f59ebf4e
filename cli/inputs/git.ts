import { spawnSync } from 'node:child_process';
import { join, posix } from 'node:path';
import { InputError } from '../../analyzer/api/errors.ts';
import { MAX_MANIFEST_BYTES, TOO_LARGE } from '../../analyzer/manifest/limits.ts';
import { withScratchFiles } from '../../sources/scratch.ts';
import {
  checkFileCount,
  checkTotalSize,
  isToolFolder,
  skipsHiddenFolders,
  type InputFile,
  type Skips,
  type Tree,
} from './tree.ts';

type GitObject = { id: string; type: string; size: number };
/** `input` is what the user typed, and `root` the id of its ref's tree. */
type GitRoot = { input: string; ref: string; root: string };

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
    const full = joined(base, path);
    const repository = { input, ref, root };
    const object = objectAt(repository, full);
    if (object?.type === 'tree') return gitTree(repository, full, object, skipsHiddenFolders);
    if (object?.type === 'blob')
      return { label: `git:${ref}:${full}`, bytes: readBlobs(input, [object])[0] ?? Buffer.of() };
  }
  throw new InputError(`${path} does not exist in ${ref}`, { file: input });
}

/** A path from the repository's root, which itself is the empty path. */
function joined(...paths: string[]): string {
  return posix.join('.', ...paths).replace(/^\.\/?$|\/$/, '');
}

function objectAt({ input, root }: GitRoot, path: string): GitObject | undefined {
  return /^\.\.(?:\/|$)/.test(path) ? undefined : lookUp(input, `${root}:${path}`);
}

function fileAt(repository: GitRoot, path: string): Uint8Array | undefined {
  const object = objectAt(repository, path);
  return object?.type === 'blob' ? readBlobs(repository.input, [object])[0] : undefined;
}

function folderAt(repository: GitRoot, path: string, skips: Skips): Tree | undefined {
  const object = objectAt(repository, path);
  return object?.type === 'tree' ? gitTree(repository, path, object, skips) : undefined;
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

/** Each file by its path. A symbolic link that leads nowhere has no object. */
type Blobs = Map<string, GitObject | undefined>;

function listBlobs({ input, root }: GitRoot, folder: string, top: GitObject, skips: Skips): Blobs {
  const blobs: Blobs = new Map();
  let seen = 0;
  const walk = (prefix: string, tree: string, ancestors: string[]): void => {
    const listing = git(input, ['ls-tree', '-r', '-l', '-z', '--full-tree', tree]).toString();
    for (const [, mode, type = '', id = '', size, name = ''] of listing.matchAll(
      /(\d+) (\w+) (\w+) +(\S+)\t(.*?)\0/gs,
    )) {
      checkFileCount(++seen, input);
      const path = prefix + name;
      if ([...path.matchAll(/\//g)].some(({ index }) => skips(path.slice(0, index), true))) continue;
      const linked = mode === SYMBOLIC_LINK;
      const object = linked ? lookUp(input, `${root}:${posix.join(folder, path)}`) : { id, type, size: Number(size) };
      if (skips(path, object?.type === 'tree')) continue;
      if (!object || object.type === 'blob') blobs.set(path, object);
      else if (object.type === 'tree' && !ancestors.includes(object.id)) {
        walk(`${path}/`, object.id, [...ancestors, object.id]);
      }
    }
  };
  walk('', top.id, [top.id]);
  return blobs;
}

/** The files of these folders, by their paths from the repository's root. */
function filesUnder(repository: GitRoot, folders: string[]): Map<string, Uint8Array> {
  const blobs = new Map(
    folders.flatMap((folder) => {
      const top = objectAt(repository, folder);
      const listed = top?.type === 'tree' ? [...listBlobs(repository, folder, top, isToolFolder)] : [];
      return listed.flatMap(([path, blob]) => (blob ? [[joined(folder, path), blob] as const] : []));
    }),
  );
  return readFiles(repository.input, [...blobs]);
}

function readFiles(input: string, files: [path: string, blob: GitObject][]): Map<string, Uint8Array> {
  const contents = readBlobs(
    input,
    files.map(([, blob]) => blob),
  );
  return new Map(files.map(([path], index) => [path, contents[index] ?? Buffer.of()]));
}

function gitTree(repository: GitRoot, folder: string, top: GitObject, skips: Skips): Tree {
  const blobs = listBlobs(repository, folder, top, skips);
  const { input, ref } = repository;
  const label = (below: string): string => `git:${ref}:${posix.join(folder, below)}`;
  const blobAt = (path: string): GitObject => {
    const blob = blobs.get(path);
    if (!blob) throw new InputError('a symbolic link that leads to no file in the repository', { file: label(path) });
    return blob;
  };
  return {
    paths: [...blobs.keys()].toSorted(),
    label,
    read: async (paths) =>
      readFiles(
        input,
        paths.map((path) => [path, blobAt(path)]),
      ),
    file: (path) => fileAt(repository, joined(folder, path)),
    folder: (path, below) => folderAt(repository, joined(folder, path), below),
    onDisk: (needed, work) =>
      withScratchFiles(
        filesUnder(
          repository,
          needed.map((path) => joined(folder, path)),
        ),
        (scratch) => work(join(scratch, folder), scratch),
      ),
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
