import { createHash } from 'node:crypto';
import { putAway, type Block, type Spool } from '../../base/spool.ts';
import type { Digests } from '../digest.ts';
import { send, type HttpContext, type HttpRequest } from '../http/send.ts';
import { MAX_RELEASE_BYTES } from '../limits.ts';

/** A stretch of a file that begins where a YAML document does, and so can be parsed alone. */
export type Stretch = { line: number; blocks: Block[] };

/** A file of a release, as it was sent. It is not held in memory, and none of it has been parsed. */
export type ReleaseFile = { stretches: Stretch[]; digests: Digests };

/** `label` is what messages call it. */
export type NamedFile = { label: string; file: ReleaseFile };

/** Without a spool, files are kept in memory, compressed. */
export type DownloadContext = { spool?: Spool; signal?: AbortSignal };

const BLOCK_BYTES = 256 * 1024;
const NEWLINE = 10;
/** A whole line that separates documents, as the manifest reader has it. */
const SEPARATOR = /^\n---[ \t]*(?:#[^\n]*)?\r?\n/;
const LONGEST_SEPARATOR = 1024;

export function downloadFile(http: HttpContext, request: HttpRequest, spool: Spool | undefined): Promise<ReleaseFile> {
  return send(http, { ...request, maxBytes: MAX_RELEASE_BYTES }, ({ body }) => receiveFile(body, spool));
}

/** Puts a file away as it arrives, cut between documents into stretches of about one block. */
export async function receiveFile(
  body: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  spool: Spool | undefined,
): Promise<ReleaseFile> {
  const [sha256, sha512] = [createHash('sha256'), createHash('sha512')];
  let open: Stretch = { line: 1, blocks: [] };
  const stretches = [open];
  let [pending, size, line]: [Uint8Array[], number, number] = [[], 0, 1];
  for await (const chunk of body) {
    sha256.update(chunk);
    sha512.update(chunk);
    pending.push(chunk);
    if ((size += chunk.length) < BLOCK_BYTES) continue;
    const bytes = Buffer.concat(pending);
    const cut = lastDocumentStart(bytes);
    const [block, rest] = [bytes.subarray(0, cut), bytes.subarray(cut ?? size)];
    open.blocks.push(putAway(block, spool));
    line += countLines(block);
    if (cut !== undefined) stretches.push((open = { line, blocks: [] }));
    [pending, size] = [[rest], rest.length];
  }
  open.blocks.push(putAway(Buffer.concat(pending), spool));
  return { stretches, digests: { sha256: sha256.digest('hex'), sha512: sha512.digest('hex') } };
}

export function headOf({ stretches }: ReleaseFile): Uint8Array {
  return stretches[0]?.blocks[0]?.read() ?? new Uint8Array();
}

export function* chunksOf({ stretches }: ReleaseFile): Generator<Buffer> {
  for (const { blocks } of stretches) for (const { read } of blocks) yield read();
}

export function sizeOf({ stretches }: Pick<ReleaseFile, 'stretches'>): number {
  return stretches.flatMap(({ blocks }) => blocks).reduce((sum, { size }) => sum + size, 0);
}

function lastDocumentStart(bytes: Buffer): number | undefined {
  for (let at = bytes.lastIndexOf('\n---'); at > 0; at = bytes.lastIndexOf('\n---', at - 1)) {
    if (SEPARATOR.test(bytes.toString('latin1', at, at + LONGEST_SEPARATOR))) return at + 1;
  }
  return undefined;
}

function countLines(bytes: Buffer): number {
  let count = 0;
  for (let at = bytes.indexOf(NEWLINE); at >= 0; at = bytes.indexOf(NEWLINE, at + 1)) count++;
  return count;
}
