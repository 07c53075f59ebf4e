import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { describeOrigin, InputError } from '../../analyzer/api/errors.ts';
import { MAX_FILE_ENTRIES, spend, type EntryBudget } from '../../analyzer/manifest/limits.ts';
import { readManifests } from '../../analyzer/manifest/read.ts';
import type { Spool } from '../../base/spool.ts';
import { corruptGzip, gzippedTwice, isGzip, isHtml, type Contents } from '../documents.ts';
import { SourceError, tooLarge } from '../errors.ts';
import { MAX_DOWNLOAD_BYTES, MAX_RELEASE_BYTES, releaseBudget } from '../limits.ts';
import { receiveFile, type ReleaseFile, type Stretch } from './receive.ts';

/** As much of a release as is parsed at one time. `bytes` is about the size of its text. */
export type ReleasePart = { bytes: number; read: () => Promise<Contents> };

/** The parts of a release that is a single file, gzipped or not. */
export async function fileParts(received: ReleaseFile, file: string, spool: Spool | undefined): Promise<ReleasePart[]> {
  const plain = isGzip(headOf(received)) ? await receiveFile(unzip(received, file), spool) : received;
  const head = headOf(plain);
  if (isGzip(head)) throw gzippedTwice(file);
  if (isHtml(head)) throw new InputError('this is an HTML page, not YAML; use the address of the raw file', { file });
  const whole: EntryBudget = { ...releaseBudget(), total: MAX_FILE_ENTRIES };
  return plain.stretches.map((stretch) => {
    const bytes = stretch.blocks.reduce((sum, { size }) => sum + size, 0);
    if (bytes > MAX_DOWNLOAD_BYTES) {
      throw tooLarge(`the document at ${describeOrigin({ file, line: stretch.line })}`, MAX_DOWNLOAD_BYTES);
    }
    return { bytes, read: async () => parse(stretch, file, whole) };
  });
}

function parse({ line, blocks }: Stretch, file: string, whole: EntryBudget): Contents {
  const budget = { ...releaseBudget(), scope: 'one document: split it with --- lines' };
  const text = Buffer.concat(blocks.map(({ read }) => read()));
  const manifests = readManifests(text, file, { budget, firstLine: line });
  spend(whole, budget.spent, file);
  return { manifests, notes: [] };
}

function headOf({ stretches }: ReleaseFile): Uint8Array {
  return stretches[0]?.blocks[0]?.read() ?? new Uint8Array();
}

async function* unzip({ stretches }: ReleaseFile, file: string): AsyncGenerator<Uint8Array> {
  function* zipped(): Generator<Buffer> {
    for (const { blocks } of stretches) for (const { read } of blocks) yield read();
  }
  let size = 0;
  try {
    // The callback can ignore errors: a failure of either stream also makes the loop throw.
    const source = Readable.from(zipped(), { highWaterMark: 1 });
    for await (const chunk of pipeline(source, createGunzip({ chunkSize: 64 * 1024 }), () => undefined)) {
      if ((size += chunk.length) > MAX_RELEASE_BYTES) throw tooLarge(file, MAX_RELEASE_BYTES, 'unzipped');
      yield chunk;
    }
  } catch (error) {
    throw error instanceof SourceError ? error : corruptGzip(file, error);
  }
}
