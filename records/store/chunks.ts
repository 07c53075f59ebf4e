// Content of any size is kept as one gzip stream, cut into chunks that each fit an item.
import { createHash } from 'node:crypto';
import { pipeline } from 'node:stream';
import { finished } from 'node:stream/promises';
import { createGunzip, createGzip, type Gzip } from 'node:zlib';
import { codeOf } from '../../base/errors.ts';
import { sha256 } from '../../base/sha256.ts';
import type { NewItem, Store, StoreCall } from './store.ts';

/** A Secret or a ConfigMap holds 1 MiB at most. */
export const CHUNK_BYTES = 900 * 1024;

const CHUNK_KEY = 'bundle';
const CHECKSUM_ANNOTATION = 'crd-guard.dev/checksum';

/** What was stored cannot be read back whole. The message says which part of it is at fault, where that is known. */
export class DamageError extends Error {
  override readonly name = 'DamageError';
}

export function checksumOf(content: Uint8Array): string {
  return `sha256:${sha256(content)}`;
}

/** Compresses content as it comes, and holds no more than about one chunk of it. */
export class Chunker {
  readonly #gzip: Gzip;
  readonly #hash = createHash('sha256');
  #output: Buffer[] = [];
  #bytes = 0;

  /** `level` is gzip's, from 1 for the fastest to 9 for the smallest. */
  constructor(level?: number) {
    this.#gzip = createGzip({ level, chunkSize: 256 * 1024 }).on('data', (bytes: Buffer) => {
      this.#output.push(bytes);
      this.#bytes += bytes.length;
    });
  }

  /** Resolves to the chunks that this content has filled. */
  async write(content: Buffer): Promise<Buffer[]> {
    const compressed = new Promise<void>((resolve, reject) => {
      this.#gzip.write(content, (error) => (error ? reject(error) : resolve()));
    });
    this.#hash.update(content);
    await compressed;
    return this.#take(CHUNK_BYTES + 1);
  }

  /** The chunks that are left, of which there is at least one, and the checksum of the content before compression. */
  async end(): Promise<{ chunks: Buffer[]; checksum: string }> {
    await finished(this.#gzip.end());
    return { chunks: this.#take(1), checksum: `sha256:${this.#hash.digest('hex')}` };
  }

  destroy(): void {
    this.#gzip.destroy();
  }

  /** Cuts off chunks for as long as `least` bytes are left. */
  #take(least: number): Buffer[] {
    if (this.#bytes < least) return [];
    const chunks: Buffer[] = [];
    let rest = Buffer.concat(this.#output);
    for (; rest.length >= least; rest = rest.subarray(CHUNK_BYTES)) chunks.push(rest.subarray(0, CHUNK_BYTES));
    [this.#output, this.#bytes] = [[rest], rest.length];
    return chunks;
  }
}

export function chunkItem(chunk: Buffer, item: Omit<NewItem, 'data'>): NewItem {
  const annotations = { ...item.annotations, [CHECKSUM_ANNOTATION]: checksumOf(chunk) };
  return { ...item, annotations, data: { [CHUNK_KEY]: chunk } };
}

/**
 * Streams the content back. The whole can be checked only at its end, so nothing may be done with it until one read
 * has got there without a `DamageError`.
 */
export async function* readChunks(
  store: Store,
  { names, checksum }: { names: readonly string[]; checksum: string },
  call?: StoreCall,
): AsyncGenerator<Buffer> {
  const hash = createHash('sha256');
  // A failure reaches the loop below, through the stream that it destroys.
  const content = pipeline(checkedChunks(store, names, call), createGunzip({ chunkSize: 256 * 1024 }), () => undefined);
  const mismatch = (cause?: unknown): Error => new DamageError('it does not match its checksum', { cause });
  try {
    for await (const bytes of content) {
      hash.update(bytes);
      yield bytes;
    }
  } catch (error) {
    throw codeOf(error).startsWith('Z_') ? mismatch(error) : error;
  }
  if (`sha256:${hash.digest('hex')}` !== checksum) throw mismatch();
}

async function* checkedChunks(store: Store, names: readonly string[], call?: StoreCall): AsyncGenerator<Buffer> {
  for (const name of names) {
    const item = await store.get(name, call);
    if (!item) throw new DamageError(`${store.describe(name)} is missing`);
    const chunk = item.data[CHUNK_KEY] ?? Buffer.alloc(0);
    // The chunks of the first release's history have no checksum of their own.
    const expected = item.annotations?.[CHECKSUM_ANNOTATION];
    if (expected !== undefined && expected !== checksumOf(chunk)) {
      throw new DamageError(`${store.describe(name)} does not match its checksum`);
    }
    yield chunk;
  }
}
