import { backoff } from '../../base/deadline.ts';
import type { Failure } from '../api/failure.ts';

const FIRST_RETRY_MS = 500;
/** The back-off grows to the Bootstrap's interval, within these bounds. */
const [LEAST_MAX_RETRY_MS, MAX_RETRY_MS] = [10_000, 300_000];
/** The back-off of a failure that takes minutes to pass, unless a poll is due sooner. */
const [FIRST_SLOW_RETRY_MS, MAX_SLOW_RETRY_MS] = [90_000, 900_000];
/** An interval is lengthened by up to this share, so that Bootstraps made together drift apart. */
const JITTER = 0.1;

export function jittered(intervalMs: number | undefined): number | undefined {
  return intervalMs && intervalMs * (1 + Math.random() * JITTER);
}

export function retryDelay(failuresInARow: number, intervalMs = Infinity): number {
  return backoff(failuresInARow, FIRST_RETRY_MS, Math.min(MAX_RETRY_MS, Math.max(LEAST_MAX_RETRY_MS, intervalMs)));
}

export function isRetried({ recovery }: Failure): boolean {
  return recovery === 'retried' || recovery === 'rechecked';
}

/** How long after a pass with these failures the next is due. Nothing when only a change can help. */
export function delayAfter(failures: Failure[], inARow: number, intervalMs: number | undefined): number | undefined {
  const poll = jittered(intervalMs) ?? Infinity;
  const delays = failures.map((failure) => {
    // A rate-limited source sends nothing until `retryAt`, so passes can keep their interval and go on repairing drift.
    if (failure.retryAt !== undefined) return Math.min(poll, Math.max(FIRST_RETRY_MS, failure.retryAt - Date.now()));
    if (!isRetried(failure)) return poll;
    const retry = retryDelay(inARow, intervalMs);
    if (!failure.slowRetry) return failure.recovery === 'rechecked' ? Math.min(poll, retry) : retry;
    return Math.max(retry, Math.min(poll, backoff(inARow, FIRST_SLOW_RETRY_MS, MAX_SLOW_RETRY_MS)));
  });
  const delay = Math.min(...delays);
  return Number.isFinite(delay) ? delay : undefined;
}
