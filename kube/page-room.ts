import { MIB } from '../base/bytes.ts';
import type { Semaphore } from '../base/semaphore.ts';

/** A longer page of more than one object is dropped, and asked for again with fewer. */
export const MAX_PAGE_BYTES = 4 * MIB;

/**
 * One page's part of the bytes that several lists share. It is taken only when the page begins to arrive, so a list that
 * the server does not answer holds none.
 */
export class PageRoom {
  readonly #shared: Semaphore | undefined;
  #held = 0;

  constructor(shared: Semaphore | undefined) {
    this.#shared = shared;
  }

  /** Waits for as much as any page may need. */
  async take(signal: AbortSignal | undefined): Promise<void> {
    this.shrinkTo(0);
    await this.#shared?.acquire(signal, MAX_PAGE_BYTES);
    this.#held = MAX_PAGE_BYTES;
  }

  shrinkTo(bytes: number): void {
    if (bytes >= this.#held) return;
    this.#shared?.release(this.#held - bytes);
    this.#held = bytes;
  }
}
