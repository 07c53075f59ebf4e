import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { describeOrigin, InputError } from '../../analyzer/api/errors.ts';
import { MAX_FILE_ENTRIES, spend, type EntryBudget } from '../../analyzer/manifest/limits.ts';
import { readManifests, type Manifest } from '../../analyzer/manifest/read.ts';
import type { Spool } from '../../base/spool.ts';
import { corruptGzip, gzippedTwice, isGzip, isHtml, type Contents } from '../documents.ts';
import { SourceError, tooLarge } from '../errors.ts';
import { MAX_DOWNLOAD_BYTES, MAX_RELEASE_BYTES, releaseBudget } from '../limits.ts';
import { unpackDelivery, type Delivery } from './delivery.ts';
import { patchNotes, withoutPatches } from './patches.ts';
import {
  chunksOf,
  headOf,
  receiveFile,
  sizeOf,
  type DownloadContext,
  type NamedFile,
  type ReleaseFile,
  type Stretch,
} from './receive.ts';

/** As much of a release as is parsed at one time. `bytes` is about the size of its text. */
export type ReleasePart = { bytes: number; read: () => Promise<Contents> };

/** The parts of a release, to be read in order. All its files share the limits of one. */
export async function releaseParts(delivery: Delivery, context: DownloadContext): Promise<ReleasePart[]> {
  const { files, gathered, notes } = await unpackDelivery(delivery, context);
  const whole: EntryBudget = { ...releaseBudget(), total: MAX_FILE_ENTRIES };
  const patched = new Set<string>();
  const parts: ReleasePart[] = [];
  let room = MAX_RELEASE_BYTES;
  for (const { label, file } of files) {
    const plain = await plainText({ label, file }, room, context.spool);
    room -= sizeOf(plain);
    for (const stretch of plain.stretches) {
      const read = async (): Promise<Contents> => {
        const manifests = parse(stretch, label, whole, gathered);
        return { manifests: gathered ? withoutPatches(manifests, patched) : manifests, notes: [] };
      };
      parts.push({ bytes: checkedSize(stretch, label), read });
    }
  }
  return gathered ? [...parts, notesPart(() => [...notes, ...patchNotes(patched)])] : parts;
}

/** A part that only says what the others left out. */
export function notesPart(notes: () => string[]): ReleasePart {
  return { bytes: 0, read: async () => ({ manifests: [], notes: notes() }) };
}

/** The file, unzipped if it is gzipped. `room` is how many bytes the release may still take. */
async function plainText(given: NamedFile, room: number, spool: Spool | undefined): Promise<ReleaseFile> {
  const file = given.label;
  const plain = isGzip(headOf(given.file)) ? await receiveFile(unzip(given, room), spool) : given.file;
  if (sizeOf(plain) > room) throw overfull(file, room);
  const head = headOf(plain);
  if (isGzip(head)) throw gzippedTwice(file);
  if (isHtml(head)) throw new InputError('this is an HTML page, not YAML; use the address of the raw file', { file });
  return plain;
}

function overfull(file: string, room: number): SourceError {
  return tooLarge(room < MAX_RELEASE_BYTES ? `${file} with the files before it` : file, MAX_RELEASE_BYTES, 'unzipped');
}

function checkedSize(stretch: Stretch, file: string): number {
  const bytes = sizeOf({ stretches: [stretch] });
  if (bytes <= MAX_DOWNLOAD_BYTES) return bytes;
  throw tooLarge(`the document at ${describeOrigin({ file, line: stretch.line })}`, MAX_DOWNLOAD_BYTES);
}

function parse({ line, blocks }: Stretch, file: string, whole: EntryBudget, skipForeign: boolean): Manifest[] {
  const budget = { ...releaseBudget(), scope: 'one document: split it with --- lines' };
  const text = Buffer.concat(blocks.map(({ read }) => read()));
  const manifests = readManifests(text, file, { budget, firstLine: line, skipForeign });
  spend(whole, budget.spent, file);
  return manifests;
}

async function* unzip({ label, file }: NamedFile, room: number): AsyncGenerator<Uint8Array> {
  let size = 0;
  try {
    // The callback can ignore errors: a failure of either stream also makes the loop throw.
    const source = Readable.from(chunksOf(file), { highWaterMark: 1 });
    for await (const chunk of pipeline(source, createGunzip({ chunkSize: 64 * 1024 }), () => undefined)) {
      if ((size += chunk.length) > room) throw overfull(label, room);
      yield chunk;
    }
  } catch (error) {
    throw error instanceof SourceError ? error : corruptGzip(label, error);
  }
}
