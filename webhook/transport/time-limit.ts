import { durationInMs } from '../../analyzer/model/formats/time.ts';

/** What the API server waits when a configuration does not say, and the most that one may say. */
const DEFAULT_TIMEOUT_MS = 10_000;
const MAX_TIMEOUT_MS = 30_000;

/** The API server rounds its timeout up to a whole second, and the answer still has to be written and sent. */
const MARGIN_MS = 2000;

/** How long a review may gather evidence, given the `timeout` in the API server's query, such as `25s`. */
export function evidenceTimeMs(timeout: unknown): number {
  const givenMs = typeof timeout === 'string' ? (durationInMs(timeout) ?? NaN) : 0;
  const waitMs = givenMs > 0 ? Math.min(givenMs, MAX_TIMEOUT_MS) : DEFAULT_TIMEOUT_MS;
  return Math.max(waitMs - MARGIN_MS, waitMs / 2);
}
