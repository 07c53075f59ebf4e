import { randomUUID } from 'node:crypto';
import { open, unlink, type FileHandle } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Packed } from './packed.ts';

/**
 * Keeps one bundle on disk between passes, so that a blocked revision is neither downloaded again nor held in memory.
 * The file is unlinked at once, so it goes with the process. Where none can be written, the cache stays empty.
 */
export class BundleCache<Label> {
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
    // Nothing more is wanted from the file, so a failure to close it must not fail the pass.
    await kept?.file.close().catch(() => undefined);
  }
}
