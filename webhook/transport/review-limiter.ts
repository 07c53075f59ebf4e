import { ByteBudget } from '../../base/byte-budget.ts';
import { MIB } from '../../base/bytes.ts';
import { Turns } from '../../base/turns.ts';
import { busy } from '../http-error.ts';
import { parsedBytes } from './weight.ts';

export type ReviewLimits = {
  /** Reviews held at once. */
  reviews: number;
  /** The memory of the large reviews held. Small ones do not count, so large ones cannot crowd them out. */
  largeBytes: number;
};

export const TRUSTED_LIMITS: ReviewLimits = { reviews: 128, largeBytes: 48 * MIB };
export const UNTRUSTED_LIMITS: ReviewLimits = { reviews: 64, largeBytes: 32 * MIB };

const SMALL_REVIEW_BYTES = 192 * 1024;

/** Reads a body, after telling `reserve` how much room it needs. */
type Receive = (reserve: (bytes: number) => void) => Promise<Buffer>;

/**
 * Bounds the reviews that one class of caller has in flight. Trusted and untrusted callers each get a limiter, so that
 * nobody else can use up the API server's share. A review holds nothing but its memory, so one that waits for the
 * cluster delays no other.
 */
export class ReviewLimiter {
  readonly #limits: ReviewLimits;
  readonly #largeReviews: ByteBudget;
  readonly #turns = new Turns();
  #reviews = 0;

  constructor(limits: ReviewLimits) {
    this.#limits = limits;
    this.#largeReviews = new ByteBudget(limits.largeBytes);
  }

  /** Receives a body and works on it. It throws a 429 at once if the review cannot be held. */
  async run<T>(receive: Receive, work: (body: Buffer) => Promise<T>): Promise<T> {
    if (this.#reviews >= this.#limits.reviews) throw busy('too many reviews at once');
    this.#reviews++;
    let reserved = 0;
    const reserve = (bytes: number): void => {
      if (bytes <= Math.max(reserved, SMALL_REVIEW_BYTES)) return;
      if (!this.#largeReviews.tryAcquire(bytes - reserved)) throw busy('too many large reviews at once');
      reserved = bytes;
    };
    // An async function keeps its variables while it waits. This one returns without waiting, so the body can be freed.
    const start = async (): Promise<T> => {
      const body = await receive(reserve);
      reserve(parsedBytes(body));
      // Small reviews and probes get in between large ones.
      if (reserved > 0) await this.#turns.next();
      return work(body);
    };
    try {
      return await start();
    } finally {
      this.#reviews--;
      this.#largeReviews.release(reserved);
    }
  }
}
