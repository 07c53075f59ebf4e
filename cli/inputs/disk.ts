import { createReadStream, readdirSync, readFileSync, realpathSync, statSync, type Stats } from 'node:fs';
import { isAbsolute, join, resolve } from 'node:path';
import { InputError } from '../../analyzer/api/errors.ts';
import { MAX_MANIFEST_BYTES, TOO_LARGE } from '../../analyzer/manifest/limits.ts';
import { onFile } from '../file-errors.ts';
import { checkFileCount, checkTotalSize, skipsHiddenFolders, type InputFile, type Skips, type Tree } from './tree.ts';

const stat = (file: string): Stats => onFile(file, (path) => statSync(path));

export async function openPath(path: string): Promise<InputFile | Tree> {
  const stats = stat(path);
  if (stats.isDirectory()) return folderTree(path, skipsHiddenFolders);
  // A pipe, as from `<(helm template .)`, has no size until it ends.
  return stats.isFile() ? { bytes: readFile(path), label: path } : readStream(createReadStream(path), path);
}

export async function readStream(stream: AsyncIterable<Buffer>, label: string): Promise<InputFile> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of stream) {
    size += chunk.length;
    if (size > MAX_MANIFEST_BYTES) throw new InputError(TOO_LARGE, { file: label });
    chunks.push(chunk);
  }
  return { bytes: Buffer.concat(chunks), label };
}

function readFile(file: string): Uint8Array {
  if (stat(file).size > MAX_MANIFEST_BYTES) throw new InputError(TOO_LARGE, { file });
  return onFile(file, (path) => readFileSync(path));
}

function folderTree(root: string, skips: Skips): Tree {
  const label = (path: string): string => (isAbsolute(path) ? path : join(root, path || '.'));
  const paths: string[] = [];
  let seen = 0;
  const walk = (prefix: string, ancestors: string[]): void => {
    const real = onFile(label(prefix), (path) => realpathSync(path));
    if (ancestors.includes(real)) return;
    for (const entry of onFile(label(prefix), (path) => readdirSync(path, { withFileTypes: true }))) {
      checkFileCount(++seen, root);
      const path = prefix + entry.name;
      const target = entry.isSymbolicLink() ? statIfThere(label(path)) : entry;
      if (skips(path, target?.isDirectory() ?? false)) continue;
      // A broken link is listed, so that it is an error exactly when it is wanted.
      if (!target || target.isFile()) paths.push(path);
      else if (target.isDirectory()) walk(`${path}/`, [...ancestors, real]);
    }
  };
  walk('', []);
  return {
    paths: paths.toSorted(),
    label,
    read: async (wanted) => {
      const sizes = wanted.map((path) => stat(label(path)).size);
      checkTotalSize(sizes, root);
      return new Map(wanted.map((path) => [path, readFile(label(path))]));
    },
    file: (path) => (statIfThere(label(path))?.isFile() ? readFile(label(path)) : undefined),
    folder: (path, below) => (statIfThere(label(path))?.isDirectory() ? folderTree(label(path), below) : undefined),
    onDisk: (_needed, work) => work(resolve(root)),
  };
}

function statIfThere(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}
