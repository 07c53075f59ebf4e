import { isGzip } from '../documents.ts';
import { pastLimit, tooLarge } from '../errors.ts';
import {
  chunksOf,
  headOf,
  receiveFile,
  type DownloadContext,
  type NamedFile,
  type ReleaseFile,
} from '../files/receive.ts';
import { MAX_ARCHIVE_NAMES_BYTES, MAX_PATH_LENGTH, MAX_SCANNED_BYTES, MAX_SCANNED_ENTRIES } from '../limits.ts';
import type { ArchiveIndex, ChosenEntry } from './choose.ts';
import { readTar, type Tar } from './tar.ts';

/** An archive is read twice: for its index, and then for the chosen files. Neither holds it in memory. */
export async function indexArchive(archive: NamedFile, signal?: AbortSignal): Promise<ArchiveIndex> {
  const index: ArchiveIndex = new Map();
  let nameBytes = 0;
  await readTar(tarOf(archive, signal), (entry) => {
    if (entry.kind === 'folder') return;
    nameBytes += entry.path.length + entry.target.length;
    if (nameBytes > MAX_ARCHIVE_NAMES_BYTES) {
      throw tooLarge(`the list of files in the archive ${archive.label}`, MAX_ARCHIVE_NAMES_BYTES);
    }
    if (entry.path.length > MAX_PATH_LENGTH) {
      throw pastLimit(`the archive ${archive.label} has a path of more than ${MAX_PATH_LENGTH} characters`);
    }
    index.set(entry.path, entry);
  });
  return index;
}

/** Puts the chosen files away, each under the label `<archive>/<path>`. */
export async function extractEntries(
  archive: NamedFile,
  chosen: ChosenEntry[],
  { spool, signal }: DownloadContext,
): Promise<NamedFile[]> {
  const wanted = new Set(chosen.map(({ entry }) => entry.position));
  const received = new Map<number, ReleaseFile>();
  await readTar(tarOf(archive, signal), ({ position }, body) =>
    wanted.has(position) ? receiveFile(body, spool).then((file) => received.set(position, file)) : undefined,
  );
  return chosen.flatMap(({ path, entry }) => {
    const file = received.get(entry.position);
    return file ? [{ label: `${archive.label}/${path}`, file }] : [];
  });
}

function tarOf({ label, file }: NamedFile, signal: AbortSignal | undefined): Tar {
  const limits = { bytes: MAX_SCANNED_BYTES, entries: MAX_SCANNED_ENTRIES };
  return { label, chunks: chunksOf(file), gzipped: isGzip(headOf(file)), allowance: { ...limits }, limits, signal };
}
