import { InputError } from '../../analyzer/api/errors.ts';
import { moreThan } from '../../analyzer/manifest/limits.ts';
import { describeSize, MIB } from '../../base/bytes.ts';

/** The files below a folder, on disk or in git. */
export type Tree = {
  /** Sorted, with `/` between their steps. */
  paths: string[];
  /** What messages call a path. The empty path is the folder itself. */
  label(path: string): string;
  read(paths: string[]): Promise<Map<string, Uint8Array>>;
};

export type InputFile = { bytes: Uint8Array; label: string };

const MAX_TREE_FILES = 100_000;
/** The files read from one folder, together. */
const MAX_TREE_BYTES = 512 * MIB;

/** Hidden folders and `node_modules` hold other tools' files. A mounted ConfigMap also repeats each key in `..data`. */
export function isSkippedFolder(name: string): boolean {
  return name.startsWith('.') || name === 'node_modules';
}

export function checkFileCount(count: number, folder: string): void {
  if (count > MAX_TREE_FILES) throw new InputError(moreThan(MAX_TREE_FILES, 'files'), { file: folder });
}

export function checkTotalSize(sizes: number[], folder: string): void {
  if (sizes.reduce((sum, size) => sum + size, 0) <= MAX_TREE_BYTES) return;
  throw new InputError(`larger than the limit of ${describeSize(MAX_TREE_BYTES)} for one folder`, { file: folder });
}
