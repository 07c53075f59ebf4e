import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { deflateSync, inflateSync } from 'node:zlib';

/** Bytes that were put away, and how many they are when read back. */
export type Block = { size: number; read: () => Buffer };

/** A spool keeps this much in memory before it opens a file. */
const IN_MEMORY_BYTES = 64 * 1024;

/**
 * Keeps blocks out of memory, compressed in a temporary file. The file is unlinked at once, so it goes with the process.
 * Where none can be written, they stay in memory.
 */
export class Spool {
  #file: number | undefined;
  #length = 0;
  #inMemory = 0;
  #closed = false;

  put(bytes: Uint8Array): Block {
    const compressed = compress(bytes);
    const fits = this.#inMemory + compressed.length <= IN_MEMORY_BYTES;
    const position = fits ? undefined : this.#append(compressed);
    if (position !== undefined) return this.#inFile(position, compressed.length, bytes.length);
    this.#inMemory += compressed.length;
    return inMemory(compressed, bytes.length);
  }

  /** No block may be read after this. */
  close(): void {
    const file = this.#file;
    [this.#file, this.#closed] = [undefined, true];
    if (file !== undefined) closeSync(file);
  }

  #append(bytes: Buffer): number | undefined {
    if (this.#closed) return undefined;
    try {
      this.#file ??= openUnlinked();
      const position = this.#length;
      if (writeSync(this.#file, bytes, 0, bytes.length, position) < bytes.length) return undefined;
      this.#length += bytes.length;
      return position;
    } catch {
      return undefined;
    }
  }

  #inFile(position: number, length: number, size: number): Block {
    const read = (): Buffer => {
      if (this.#file === undefined) throw new Error('the temporary file was closed before it was read');
      const compressed = Buffer.allocUnsafe(length);
      readSync(this.#file, compressed, 0, length, position);
      return decompress(compressed, size);
    };
    return { size, read };
  }
}

/** Puts the bytes in the spool, or compresses them in memory if there is none. */
export function putAway(bytes: Uint8Array, spool: Spool | undefined): Block {
  return spool ? spool.put(bytes) : inMemory(compress(bytes), bytes.length);
}

function openUnlinked(): number {
  const path = join(tmpdir(), `crd-guard-${randomUUID()}`);
  const file = openSync(path, 'wx+', 0o600);
  unlinkSync(path);
  return file;
}

function inMemory(compressed: Buffer, size: number): Block {
  // The result of zlib, like a small Buffer, is a view of a larger one, all of which it would keep alive.
  const own = new Uint8Array(compressed);
  return { size, read: () => decompress(own, size) };
}

function compress(bytes: Uint8Array): Buffer {
  return deflateSync(bytes, { level: 1 });
}

function decompress(compressed: Uint8Array, size: number): Buffer {
  return inflateSync(compressed, { chunkSize: size + 64 });
}
