import { randomUUID } from 'node:crypto';
import { open, unlink, type FileHandle } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { deflateSync, inflateSync } from 'node:zlib';
import type { Crd } from '../../analyzer/api/crd.ts';
import { parseJson, stringifyJson } from '../../base/json.ts';

/** CRDs in a twentieth of the memory that they take parsed, for a bundle that waits its turn. */
export type Packed = { bytes: Buffer; size: number };

/** Bundles with more JSON than this are worked on one at a time, which bounds the controller's memory. */
const LARGE_BUNDLE_BYTES = 256 * 1024;

export function pack(crds: readonly Crd[]): Packed {
  const json = stringifyJson(crds);
  return { bytes: deflateSync(json, { level: 1 }), size: json.length };
}

/** Runs `work` on the CRDs when there is room for them. */
export type Unpacker = <T>(packed: Packed, work: (crds: Crd[]) => Promise<T>) => Promise<T>;

export function createUnpacker(): Unpacker {
  let lastLarge: Promise<void> = Promise.resolve();
  const ignore = (): void => undefined;
  return ({ bytes, size }, work) => {
    // These bytes are what `pack` made of CRDs.
    const run = (): ReturnType<typeof work> => work(parseJson(inflateSync(bytes).toString()) as Crd[]);
    if (size <= LARGE_BUNDLE_BYTES) return run();
    const result = lastLarge.then(run);
    lastLarge = result.then(ignore, ignore);
    return result;
  };
}

/**
 * Keeps one bundle on disk between passes, so that a blocked revision is neither downloaded again nor held in memory.
 * The file has no name, so it goes with the process. Where none can be written, the shelf stays empty.
 */
export class Shelf<Label> {
  #kept: { label: Label; file: FileHandle; length: number; size: number } | undefined;

  get label(): Label | undefined {
    return this.#kept?.label;
  }

  async put(label: Label, { bytes, size }: Packed): Promise<void> {
    await this.clear();
    const path = join(tmpdir(), `crd-guard-${randomUUID()}`);
    const file = await open(path, 'wx+', 0o600).catch(() => undefined);
    if (!file) return;
    this.#kept = { label, file, length: bytes.length, size };
    await unlink(path)
      .then(() => file.writeFile(bytes))
      .catch(() => this.clear());
  }

  async read(): Promise<Packed | undefined> {
    if (!this.#kept) return undefined;
    const { file, length, size } = this.#kept;
    const { buffer } = await file.read({ buffer: Buffer.alloc(length), position: 0 });
    return { bytes: buffer, size };
  }

  async clear(): Promise<void> {
    const kept = this.#kept;
    this.#kept = undefined;
    await kept?.file.close();
  }
}
