import { pipeline, Readable } from 'node:stream';
import { constants, createGunzip, gunzipSync } from 'node:zlib';
import type { Header } from 'tar-stream';
import { messageOf } from '../../base/errors.ts';
import { isGzip } from '../documents.ts';
import { fetchFailed, pastLimit, SourceError, tooLarge } from '../errors.ts';

export type TarEntry = {
  /** Its place among the entries, since two may have one path. */
  position: number;
  /** Relative, with forward slashes and no `..`. */
  path: string;
  kind: 'file' | 'folder' | 'symlink' | 'hardlink' | 'special';
  size: number;
  /** Where a link points, as it is written. */
  target: string;
};

/** How much may be unpacked. */
export type UnpackAllowance = { bytes: number; entries: number };

export type Tar = {
  label: string;
  chunks: Iterable<Uint8Array>;
  gzipped: boolean;
  /** What is left of `limits`. Reading takes from it. */
  allowance: UnpackAllowance;
  limits: Readonly<UnpackAllowance>;
  signal?: AbortSignal;
};

/** Reads an entry's content, or returns nothing to pass over it. */
export type TarVisitor = (entry: TarEntry, body: AsyncIterable<Uint8Array>) => Promise<unknown> | undefined;

const KINDS: Partial<Record<Header['type'], TarEntry['kind']>> = {
  file: 'file',
  'contiguous-file': 'file',
  directory: 'folder',
  symlink: 'symlink',
  link: 'hardlink',
};

/** Tells a tar, gzipped or not, from other files by the start of it alone. */
export function isTar(bytes: Uint8Array): boolean {
  try {
    const head = bytes.subarray(0, 2048);
    const start = isGzip(head) ? gunzipSync(head, { finishFlush: constants.Z_SYNC_FLUSH }) : Buffer.from(head);
    // The zero that follows tells the format's mark from the same letters in a text.
    return /^ustar(?: {2})?\0/.test(start.toString('latin1', 257, 265));
  } catch {
    return false;
  }
}

/** Streams a tar past `visit`. Nothing is written, no link is followed, and a path that leaves it is an error. */
export async function readTar(tar: Tar, visit: TarVisitor): Promise<void> {
  const { label, allowance, limits, signal } = tar;
  const { extract } = await import('tar-stream');
  const overspent = (): SourceError => tooLarge(`the archive ${label}`, limits.bytes, 'unpacked');

  // Bytes are counted as they are unzipped, not file by file, so that padding and extended headers count too.
  async function* spend(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
    for await (const chunk of chunks) {
      signal?.throwIfAborted();
      allowance.bytes -= chunk.length;
      if (allowance.bytes < 0) throw overspent();
      yield chunk;
    }
  }

  const entries = extract();
  const budget = allowance.bytes;
  const source = Readable.from(tar.chunks, { highWaterMark: 1 });
  // The callbacks can ignore errors: a failure of any stage also makes the loop over `entries` throw.
  const plain = tar.gzipped ? pipeline(source, createGunzip({ chunkSize: 64 * 1024 }), () => {}) : source;
  pipeline(plain, spend, entries, () => {});
  let position = 0;
  try {
    for await (const entry of entries) {
      const { name, type, size, linkname } = entry.header;
      if (--allowance.entries < 0) {
        throw pastLimit(`the archive ${label} has too many files: the limit is ${limits.entries}`);
      }
      if (size > budget) throw overspent();
      // tar-stream gives null for a size that it cannot decode, and would wait for that entry's end forever.
      if (!Number.isInteger(size)) throw new Error('an entry has no valid size');
      const [path, kind] = [checkedPath(name, label), KINDS[type] ?? 'special'];
      const found = { position: position++, path, kind, size, target: linkname ?? '' };
      // tar-stream leaves the type of its chunks open; they are buffers.
      const reading = visit(found, entry as AsyncIterable<Uint8Array>);
      if (reading) await reading;
      else entry.resume();
    }
  } catch (error) {
    signal?.throwIfAborted();
    if (error instanceof SourceError) throw error;
    throw fetchFailed(`the archive ${label} is corrupt, or not a gzipped tar: ${messageOf(error)}`, { cause: error });
  }
}

export function refusedEntry(label: string, what: string, name: string): SourceError {
  return fetchFailed(`the archive ${label} holds ${what}: ${JSON.stringify(name.slice(0, 200))}`);
}

function checkedPath(name: string, label: string): string {
  // Archives made on Windows have backslashes.
  const segments = name.split(/[/\\]/).filter((segment) => segment !== '' && segment !== '.');
  if (/^[/\\]/.test(name) || segments.some((segment) => /^(\.\.|[a-z]:)$/i.test(segment))) {
    throw refusedEntry(label, 'a path that leaves the archive', name);
  }
  return segments.join('/');
}
