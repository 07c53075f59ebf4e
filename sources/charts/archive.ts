import { isTar, readTar, refusedEntry, type UnpackAllowance } from '../archives/tar.ts';
import { isGzip, isHtml } from '../documents.ts';
import { fetchFailed } from '../errors.ts';
import { readBytes } from '../http/read-body.ts';
import { MAX_ARCHIVE_ENTRIES, MAX_UNPACKED_BYTES } from '../limits.ts';

export type { UnpackAllowance };

/** Contents by path. Paths are relative, with forward slashes and no `..`. */
export type ChartFiles = Map<string, Uint8Array>;

/** A chart shares one with the archives inside it, so nesting cannot raise the limit. */
export function fullAllowance(): UnpackAllowance {
  return { bytes: MAX_UNPACKED_BYTES, entries: MAX_ARCHIVE_ENTRIES };
}

/** Tells a gzipped tar from other gzipped files, by the start of it alone. */
export function isArchive(bytes: Uint8Array): boolean {
  return isGzip(bytes) && isTar(bytes);
}

/** Unpacks a gzipped tar into memory. Nothing is written, and no link is followed. */
export async function unpackArchive(bytes: Uint8Array, label: string, allowance: UnpackAllowance): Promise<ChartFiles> {
  if (isHtml(bytes)) throw fetchFailed(`${label} is an HTML page, not a chart archive`);
  const files: ChartFiles = new Map();
  const tar = { label, chunks: [bytes], gzipped: true, allowance, limits: fullAllowance() };
  await readTar(tar, ({ path, kind }, body) => {
    if (kind === 'folder') return undefined;
    if (kind !== 'file') throw refusedEntry(label, 'a link or special file, whose path could leave the archive', path);
    return readBytes({ body }).then((content) => files.set(path, content));
  });
  return files;
}
