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
  /** Any file, by its path from this folder, which may lead out of it. Nothing if there is no such file. */
  file(path: string): Uint8Array | undefined;
  /** The same for a folder. */
  folder(path: string, skips: Skips): Tree | undefined;
  /** Gives `work` this folder on disk, with at least the `needed` folders around it. `scratch` holds them if they are copies. */
  onDisk<T>(needed: string[], work: (folder: string, scratch?: string) => Promise<T>): Promise<T>;
};

/** Whether a tree leaves out a file, or a folder with all that is in it. */
export type Skips = (path: string, isFolder: boolean) => boolean;

export const KUSTOMIZATION_FILES = ['kustomization.yaml', 'kustomization.yml', 'Kustomization'];

export type InputFile = { bytes: Uint8Array; label: string };

const MAX_TREE_FILES = 100_000;
/** The files read from one folder, together. */
const MAX_TREE_BYTES = 512 * MIB;

/** A mounted ConfigMap repeats each key in `..data`. */
export const isToolFolder: Skips = (path, isFolder) =>
  isFolder && /(?:^|\/)(?:\.git|node_modules|\.\.[^/]*)$/.test(path);

/** Hidden folders hold other tools' files. */
export const skipsHiddenFolders: Skips = (path, isFolder) =>
  isToolFolder(path, isFolder) || (isFolder && /(?:^|\/)\.[^/]*$/.test(path));

export function checkFileCount(count: number, folder: string): void {
  if (count > MAX_TREE_FILES) throw new InputError(moreThan(MAX_TREE_FILES, 'files'), { file: folder });
}

export function checkTotalSize(sizes: number[], folder: string): void {
  if (sizes.reduce((sum, size) => sum + size, 0) <= MAX_TREE_BYTES) return;
  throw new InputError(`larger than the limit of ${describeSize(MAX_TREE_BYTES)} for one folder`, { file: folder });
}
