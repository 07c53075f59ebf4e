import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';

export type Deadline = {
  signal: AbortSignal;
  /** Call it when the work ends, to release the timer and the parents' listeners. */
  clear: () => void;
};

/**
 * A signal that aborts with `reason` after `ms`, or when a parent does. On Node 20, `AbortSignal.any` leaks on a
 * long-lived parent, and loses an `AbortSignal.timeout` to garbage collection.
 */
export function deadline(ms: number, reason: string, ...parents: (AbortSignal | undefined)[]): Deadline {
  const controller = new AbortController();
  const follow = (): void => controller.abort(parents.find((parent) => parent?.aborted)?.reason);
  const timer = Number.isFinite(ms) ? globalThis.setTimeout(() => controller.abort(new Error(reason)), ms) : undefined;
  for (const parent of parents) parent?.addEventListener('abort', follow);
  if (parents.some((parent) => parent?.aborted)) follow();
  return {
    signal: controller.signal,
    clear: () => {
      clearTimeout(timer);
      for (const parent of parents) parent?.removeEventListener('abort', follow);
    },
  };
}

/** A signal that aborts `ms` after its parent has, with the same reason. */
export function afterGrace(parent: AbortSignal | undefined, ms: number): Deadline {
  const controller = new AbortController();
  let timer: NodeJS.Timeout | undefined;
  const start = (): void => void (timer = globalThis.setTimeout(() => controller.abort(parent?.reason), ms));
  if (parent?.aborted) start();
  else parent?.addEventListener('abort', start, { once: true });
  return {
    signal: controller.signal,
    clear: () => {
      clearTimeout(timer);
      parent?.removeEventListener('abort', start);
    },
  };
}

/** Resolves once the signal has aborted, and at once if it already has. */
export async function untilAborted(signal: AbortSignal): Promise<void> {
  if (!signal.aborted) await once(signal, 'abort');
}

/** Waits `ms`, or less if the signal aborts. It never throws. */
export async function pause(ms: number, signal?: AbortSignal): Promise<void> {
  await setTimeout(ms, undefined, { signal }).catch(() => undefined);
}

/** Doubles from `firstMs` with each failure up to `maxMs`, less up to a quarter so that retries spread out. */
export function backoff(failures: number, firstMs: number, maxMs: number): number {
  return Math.min(maxMs, firstMs * 2 ** Math.max(0, failures - 1)) * (1 - Math.random() / 4);
}
