import { InvalidArgumentError } from 'commander';
import { longDurationInMs, parseDate, parseTimestamp } from '../../analyzer/model/formats/time.ts';
import { matchesName } from '../../base/name-pattern.ts';
import { timeOf, type JournalEntry } from '../../records/journal/format.ts';

/** `crd` is a name or a pattern, and `since` is in milliseconds since the epoch. */
export type JournalFilter = { crd?: string; denied?: boolean; since?: number };

export function selectEntries(entries: readonly JournalEntry[], filter: JournalFilter): JournalEntry[] {
  const { crd = '*', denied, since = -Infinity } = filter;
  return entries.filter(
    (entry) => matchesName(crd, entry.crd) && timeOf(entry) >= since && (!denied || enforceDenies(entry)),
  );
}

/** A review that fails is let through in `warn` mode, and in no other. */
function enforceDenies({ allowed, wouldDeny, verdict }: JournalEntry): boolean {
  return !allowed || wouldDeny === true || verdict === 'error';
}

/** The time that `--since` names: a Go duration before `now`, which may start with days, a date in UTC, or a time. */
export function parseSince(text: string, now: number): number {
  const instant = parseDate(text) ?? parseTimestamp(text);
  if (instant !== undefined) return Number(instant / 1_000_000n);
  const agoMs = longDurationInMs(text);
  if (agoMs !== undefined) return now - agoMs;
  throw new InvalidArgumentError(
    'Write a duration such as 30m, 2h or 7d, a date such as 2027-01-31, or a time such as 2027-01-31T09:00:00Z.',
  );
}
