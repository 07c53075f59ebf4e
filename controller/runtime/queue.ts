export type QueueOptions = {
  /** Does one key's work, and says in how many milliseconds it is due again. It must not throw. */
  work: (key: string) => Promise<number | undefined>;
  /** How many keys are started at once. */
  workers: number;
  /** Work that takes longer than this is taken to be waiting on someone else, and gives its place to the next key. */
  slowAfterMs: number;
  /** How many keys may be in progress, slow ones included. */
  maxRunning: number;
};

/** A longer delay overflows `setTimeout`, which then fires at once. */
const MAX_TIMER_MS = 2 ** 31 - 1;

/** Works on keys in the order that they fall due. A key waits at most once, and is never worked on twice at once. */
export class WorkQueue {
  readonly #options: QueueOptions;
  readonly #timers = new Map<string, { at: number; timer: NodeJS.Timeout }>();
  readonly #due = new Set<string>();
  readonly #running = new Map<string, Promise<void>>();
  /** The running keys that still count against `workers`, as they are not slow yet. */
  readonly #occupying = new Set<string>();
  #stopped = false;

  constructor(options: QueueOptions) {
    this.#options = options;
  }

  get depth(): number {
    return this.#due.size;
  }

  get running(): number {
    return this.#running.size;
  }

  /** Of several requests for one key, the earliest wins. One made during the key's work is served after it. */
  add(key: string, delayMs = 0): void {
    const at = performance.now() + delayMs;
    const scheduled = this.#timers.get(key);
    if (this.#stopped || this.#due.has(key) || (delayMs > 0 && scheduled && scheduled.at <= at)) return;
    clearTimeout(scheduled?.timer);
    this.#timers.delete(key);
    if (delayMs > 0) {
      this.#timers.set(key, { at, timer: setTimeout(() => this.add(key), Math.min(delayMs, MAX_TIMER_MS)) });
    } else {
      this.#due.add(key);
      this.#startDue();
    }
  }

  /** Starts nothing more, and waits for the work in progress. */
  async stop(): Promise<void> {
    this.#stopped = true;
    for (const { timer } of this.#timers.values()) clearTimeout(timer);
    this.#due.clear();
    await Promise.all(this.#running.values());
  }

  #startDue(): void {
    const { workers, maxRunning } = this.#options;
    for (const key of this.#due) {
      if (this.#occupying.size >= workers || this.#running.size >= maxRunning) return;
      if (this.#running.has(key)) continue;
      this.#due.delete(key);
      this.#occupying.add(key);
      this.#running.set(
        key,
        Promise.resolve(key).then((started) => this.#run(started)),
      );
    }
  }

  async #run(key: string): Promise<void> {
    const makeRoom = (): void => {
      this.#occupying.delete(key);
      this.#startDue();
    };
    const slow = setTimeout(makeRoom, this.#options.slowAfterMs);
    const againInMs = await this.#options.work(key);
    clearTimeout(slow);
    this.#running.delete(key);
    makeRoom();
    if (againInMs !== undefined) this.add(key, againInMs);
  }
}
