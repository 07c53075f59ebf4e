import type { Deadline } from '../base/deadline.ts';

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;

/**
 * Puts off death by a signal from the call until `clear`, so that a child process can be ended first. It listens no
 * longer than that, since a listener makes Ctrl-C wait for whatever is being computed. After one interrupt, later work
 * is aborted from the start.
 */
export function interruptWatcher(): () => Deadline {
  const interrupted = new AbortController();
  return () => {
    let fatal: NodeJS.Signals | undefined;
    const stopListening = (): void => SIGNALS.forEach((name) => process.off(name, interrupt));
    const interrupt = (name: NodeJS.Signals): void => {
      stopListening();
      // A server has a listener of its own, and shuts down in its own way.
      if (process.listenerCount(name) === 0) fatal = name;
      interrupted.abort();
    };
    for (const name of SIGNALS) process.prependListener(name, interrupt);
    const clear = (): void => {
      stopListening();
      if (fatal) process.kill(process.pid, fatal);
    };
    return { signal: interrupted.signal, clear };
  };
}
