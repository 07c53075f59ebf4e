import { startClock } from '../../base/clock.ts';
import { deadline, type Deadline } from '../../base/deadline.ts';

export type CallDeadline = Deadline & {
  /** Stops the clock until `work` settles. A parent can still abort the signal meanwhile. */
  pausedFor: <T>(work: Promise<T>) => Promise<T>;
};

/** Like `deadline`, with a clock that can be stopped. */
export function callDeadline(ms: number, reason: string, ...parents: (AbortSignal | undefined)[]): CallDeadline {
  const expiry = new AbortController();
  const { signal, clear } = deadline(Infinity, reason, ...parents, expiry.signal);
  let timer: NodeJS.Timeout | undefined;
  const run = (forMs: number): (() => number) => {
    if (Number.isFinite(forMs)) timer = setTimeout(() => expiry.abort(new Error(reason)), forMs);
    return startClock(forMs);
  };
  let timeLeftMs = run(ms);
  return {
    signal,
    clear: () => {
      clearTimeout(timer);
      clear();
    },
    pausedFor: (work) => {
      const leftMs = timeLeftMs();
      clearTimeout(timer);
      return work.finally(() => (timeLeftMs = run(leftMs)));
    },
  };
}
