import { setTimeout } from 'node:timers/promises';
import { messageOf } from '../../base/errors.ts';
import type { Running } from './processes.ts';

type Truthy<T> = Exclude<T, undefined | null | false>;

export type WaitOptions = {
  timeoutMs?: number;
  /** Gives up at once if one of these ends, and shows their output on failure. */
  processes?: Running[];
};

/** Polls until `probe` returns something truthy. A probe that throws is tried again. */
export async function waitFor<T>(
  what: string,
  probe: () => T | Promise<T>,
  options: WaitOptions = {},
): Promise<Truthy<T>> {
  const { timeoutMs = 90_000, processes = [] } = options;
  const end = performance.now() + timeoutMs;
  let last = '';
  for (let delay = 20; performance.now() < end && processes.every((each) => each.running()); delay *= 1.3) {
    try {
      const value = await probe();
      // The check just made is what the type says.
      if (value) return value as Truthy<T>;
    } catch (error) {
      last = `: ${messageOf(error)}`;
    }
    await setTimeout(Math.min(delay, 250));
  }
  const outputs = processes.map((each) => `\n${each.output().slice(-3000)}`).join('');
  throw new Error(`gave up waiting for ${what}${last}${outputs}`);
}
