import type { Revision } from '../../records/history/history.ts';
import { jittered } from '../runtime/schedule.ts';
import type { Source } from '../sources/source.ts';
import { failuresIn, type PassResults, type Verified } from './results.ts';

/** What one pass leaves for the next, while the spec stays the same. Losing it costs only time. */
export type Memory = Readonly<{
  /** It remembers ETags and rate limits. */
  source?: Source;
  /** When the source is next due, on the monotonic clock. Zero is at once. */
  pollAt: number;
  /** The older revision that the source offers, and that we do not go back to. */
  heldBack?: string;
  /** The Bootstrap's history, with no record pending. */
  records?: Revision[];
  /** The number of a record that could not be read. */
  damaged?: number;
  verified?: Verified;
}>;

export const EMPTY_MEMORY: Memory = { pollAt: 0 };

/** What is known once these results are in. `now` is on the monotonic clock. */
export function nextMemory(memory: Memory, results: PassResults, now: number): Memory {
  const { setup, poll, history, upgrade, restore, migration } = results;
  const verified = verifiedAfter(memory, results);
  const dueAt = (poll ? 0 : memory.pollAt) || now + (jittered(setup?.intervalMs) ?? Infinity);
  return {
    source: setup?.source ?? memory.source,
    // Until a pass ends Ready, each one polls, since the way out may be a new release.
    pollAt: failuresIn(results).length > 0 ? 0 : dueAt,
    heldBack: heldBackAfter(memory, results),
    records: upgrade?.wrote ? upgrade.history?.records : (history?.records ?? memory.records),
    damaged: upgrade?.written ? undefined : (restore?.damaged ?? memory.damaged),
    verified: verified && migration && !migration.failure ? { ...verified, migrated: true } : verified,
  };
}

export function heldBackAfter(memory: Memory, { choice }: PassResults): string | undefined {
  return (choice ?? memory).heldBack;
}

export function verifiedAfter(memory: Memory, { upgrade, restore }: PassResults): Verified | undefined {
  return (upgrade?.wrote ? upgrade : (restore ?? memory)).verified;
}

/** For a pass whose status was not written: the next must find out again all that the status should have said. */
export function unreported(memory: Memory): Memory {
  return { ...memory, pollAt: 0, verified: undefined };
}
