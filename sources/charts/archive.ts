import { pipeline } from 'node:stream';
import { constants, createGunzip, gunzipSync } from 'node:zlib';
import type { Header } from 'tar-stream';
import { messageOf } from '../../base/errors.ts';
import { isHtml } from '../documents.ts';
import { fetchFailed, pastLimit, SourceError, tooLarge } from '../errors.ts';
import { readBytes } from '../http/read-body.ts';
import { MAX_ARCHIVE_ENTRIES, MAX_UNPACKED_BYTES } from '../limits.ts';

/** Contents by path. Paths are relative, with forward slashes and no `..`. */
export type ChartFiles = Map<string, Uint8Array>;

/** How much more may be unpacked. A chart shares one with the archives inside it, so nesting cannot raise the limit. */
export type UnpackAllowance = { bytes: number; entries: number };

export function fullAllowance(): UnpackAllowance {
  return { bytes: MAX_UNPACKED_BYTES, entries: MAX_ARCHIVE_ENTRIES };
}

/** Tells a gzipped tar from other gzipped files, by the start of it alone. */
export function isArchive(bytes: Uint8Array): boolean {
  try {
    const start = gunzipSync(bytes.subarray(0, 2048), { finishFlush: constants.Z_SYNC_FLUSH });
    return start.toString('latin1', 257, 262) === 'ustar';
  } catch {
    return false;
  }
}

/** Unpacks a gzipped tar into memory. Nothing is written, and no link is followed. */
export async function unpackArchive(bytes: Uint8Array, label: string, allowance: UnpackAllowance): Promise<ChartFiles> {
  if (isHtml(bytes)) throw fetchFailed(`${label} is an HTML page, not a chart archive`);
  const { extract } = await import('tar-stream');
  const overspent = (): SourceError => tooLarge(`the archive ${label}`, MAX_UNPACKED_BYTES, 'unpacked');

  // Bytes are counted as they are unzipped, not file by file, so that padding and extended headers count too.
  async function* spend(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
    for await (const chunk of chunks) {
      allowance.bytes -= chunk.length;
      if (allowance.bytes < 0) throw overspent();
      yield chunk;
    }
  }

  const files: ChartFiles = new Map();
  const entries = extract();
  const budget = allowance.bytes;
  // The callback can ignore errors: a failure of any stage also makes the loop over `entries` throw.
  pipeline([bytes], createGunzip(), spend, entries, () => {});
  try {
    for await (const entry of entries) {
      if (--allowance.entries < 0) {
        throw pastLimit(`the archive ${label} has too many files: the limit is ${MAX_ARCHIVE_ENTRIES}`);
      }
      if (entry.header.size > budget) throw overspent();
      // tar-stream gives null for a size that it cannot decode, and would wait for that entry's end forever.
      if (!Number.isInteger(entry.header.size)) throw new Error('an entry has no valid size');
      const path = checkedPath(entry.header, label);
      if (entry.header.type === 'directory') entry.resume();
      // tar-stream leaves the type of its chunks open; they are buffers.
      else files.set(path, await readBytes({ body: entry as AsyncIterable<Uint8Array> }));
    }
  } catch (error) {
    if (error instanceof SourceError) throw error;
    throw fetchFailed(`the archive ${label} is corrupt, or not a gzipped tar: ${messageOf(error)}`, { cause: error });
  }
  return files;
}

function checkedPath({ name, type }: Header, label: string): string {
  const refuse = (what: string): SourceError =>
    fetchFailed(`the archive ${label} holds ${what}: ${JSON.stringify(name.slice(0, 200))}`);
  // Archives made on Windows have backslashes.
  const segments = name.split(/[/\\]/).filter((segment) => segment !== '' && segment !== '.');
  if (/^[/\\]/.test(name) || segments.some((segment) => /^(\.\.|[a-z]:)$/i.test(segment))) {
    throw refuse('a path that leaves the archive');
  }
  if (!['file', 'contiguous-file', 'directory'].includes(type)) {
    throw refuse('a link or special file, whose path could leave the archive');
  }
  return segments.join('/');
}
