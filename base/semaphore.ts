/**
 * Shares a capacity, such as bytes of memory, among tasks that wait for their part. The longest waiter goes first, but
 * one that fits passes those that do not. A task that needs more than the whole capacity gets all of it.
 */
export class Semaphore {
  readonly #capacity: number;
  #free: number;
  readonly #waiting = new Set<{ weight: number; admit: () => void }>();

  constructor(capacity: number) {
    this.#capacity = capacity;
    this.#free = capacity;
  }

  /** Rejects with the signal's reason if it aborts first. Whoever acquires a weight must `release` it, once. */
  async acquire(signal?: AbortSignal, wanted = 1): Promise<void> {
    signal?.throwIfAborted();
    const weight = Math.min(wanted, this.#capacity);
    if (weight <= this.#free) {
      this.#free -= weight;
      return;
    }
    await new Promise<void>((resolve, reject) => {
      const giveUp = (): void => {
        this.#waiting.delete(waiter);
        reject(signal?.reason);
      };
      const admit = (): void => {
        signal?.removeEventListener('abort', giveUp);
        resolve();
      };
      const waiter = { weight, admit };
      this.#waiting.add(waiter);
      signal?.addEventListener('abort', giveUp, { once: true });
    });
  }

  release(weight = 1): void {
    this.#free += Math.min(weight, this.#capacity);
    for (const waiter of this.#waiting) {
      if (waiter.weight > this.#free) continue;
      this.#free -= waiter.weight;
      this.#waiting.delete(waiter);
      waiter.admit();
    }
  }

  /** Holds `weight` for as long as `work` takes. */
  async hold<T>(weight: number, work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    await this.acquire(signal, weight);
    try {
      return await work();
    } finally {
      this.release(weight);
    }
  }
}
