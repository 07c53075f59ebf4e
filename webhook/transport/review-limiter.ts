import { setImmediate } from 'node:timers/promises';
import { ByteBudget } from '../../base/byte-budget.ts';
import { MIB } from '../../base/bytes.ts';
import { Semaphore } from '../../base/semaphore.ts';
import { busy } from '../http-error.ts';

export type ReviewLimits = {
  /** Reviews held at once: being received, waiting or at work. */
  reviews: number;
  /** The total size of the large bodies held. Small ones do not count, so large ones cannot crowd them out. */
  largeBytes: number;
  /** Reviews at work at once. A parsed review weighs several times its body. */
  smallAtWork: number;
  largeAtWork: number;
};

export const TRUSTED_LIMITS: ReviewLimits = { reviews: 128, largeBytes: 32 * MIB, smallAtWork: 16, largeAtWork: 3 };
export const UNTRUSTED_LIMITS: ReviewLimits = { reviews: 64, largeBytes: 16 * MIB, smallAtWork: 4, largeAtWork: 1 };

const SMALL_REVIEW_BYTES = 128 * 1024;

/** Reads a body, after telling `reserve` how much room it needs. */
type Receive = (reserve: (bytes: number) => void) => Promise<Buffer>;

/**
 * Bounds the reviews that one class of caller has in flight. Trusted and untrusted callers each get a limiter, so that
 * nobody else can use up the API server's share.
 */
export class ReviewLimiter {
  readonly #limits: ReviewLimits;
  readonly #small: Semaphore;
  readonly #large: Semaphore;
  readonly #largeBodies: ByteBudget;
  #reviews = 0;
  #lastTurn: Promise<void> = Promise.resolve();

  constructor(limits: ReviewLimits) {
    this.#limits = limits;
    this.#small = new Semaphore(limits.smallAtWork);
    this.#large = new Semaphore(limits.largeAtWork);
    this.#largeBodies = new ByteBudget(limits.largeBytes);
  }

  /**
   * Receives a body, waits for a permit and works on it. It throws a 429 at once if the body cannot be held, or at the
   * deadline if no permit has come.
   */
  async run<T>(receive: Receive, work: (body: Buffer) => Promise<T>, deadline: AbortSignal): Promise<T> {
    if (this.#reviews >= this.#limits.reviews) throw busy('too many reviews at once');
    this.#reviews++;
    let reserved = 0;
    const reserve = (bytes: number): void => {
      if (bytes <= Math.max(reserved, SMALL_REVIEW_BYTES)) return;
      if (!this.#largeBodies.tryAcquire(bytes - reserved)) throw busy('too many large reviews at once');
      reserved = bytes;
    };
    try {
      const body = await receive(reserve);
      const semaphore = body.length > SMALL_REVIEW_BYTES ? this.#large : this.#small;
      await semaphore.acquire(deadline).catch(() => Promise.reject(busy("this review's turn did not come in time")));
      if (semaphore === this.#large) await this.#ownTurn();
      return await work(body).finally(() => semaphore.release());
    } finally {
      this.#reviews--;
      this.#largeBodies.release(reserved);
    }
  }

  /** Each large review starts on a turn of the event loop of its own, so that small ones and probes get in between. */
  #ownTurn(): Promise<void> {
    this.#lastTurn = this.#lastTurn.then(() => setImmediate());
    return this.#lastTurn;
  }
}
