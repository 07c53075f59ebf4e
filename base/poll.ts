import { backoff, pause } from './deadline.ts';

/**
 * Asks `probe` what is still in the way, until it says nothing is. Returns the last obstacle if time runs out first.
 * The probe always runs once.
 */
export async function poll<T>(
  probe: () => Promise<T | undefined>,
  { timeoutMs, signal }: { timeoutMs: number; signal?: AbortSignal },
): Promise<T | undefined> {
  const end = performance.now() + timeoutMs;
  for (let attempt = 1; ; attempt++) {
    const obstacle = await probe();
    const left = end - performance.now();
    if (obstacle === undefined || left <= 0) return obstacle;
    await pause(Math.min(left, backoff(1 + attempt / 2, 10, 500)), signal);
    signal?.throwIfAborted();
  }
}
