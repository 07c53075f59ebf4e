import { fitting } from '../entry-list.ts';
import { encodeJournal, timeOf, type JournalEntry } from './format.ts';

export const MAX_ENTRIES = 1000;
/** Every change reads and writes the whole journal, so it stays well under what a ConfigMap can hold. */
export const MAX_JOURNAL_BYTES = 384 * 1024;
/** Of each CRD, this many updates that replaced its spec are kept, and as many other entries. */
export const MAX_ENTRIES_PER_CRD = 50;

/** The entries with one more, in order of time. A retry takes the place of the entry that it repeats, and counts it. */
export function withEntry(entries: readonly JournalEntry[], entry: JournalEntry): JournalEntry[] {
  const last = entries.findLast((each) => each.uid === entry.uid && (isRetry(each, entry) || replacedSpec(each)));
  const repeated = last && isRetry(last, entry) ? last : undefined;
  const added = repeated ? counting(repeated, entry) : entry;
  const others = entries.filter((each) => each !== repeated);
  // Another replica may have written a later entry first.
  return others.toSpliced(others.findLastIndex((each) => timeOf(each) <= timeOf(added)) + 1, 0, added);
}

/**
 * The entries that fit the bounds. Those that a revert needs, the specs replaced since `revertsSince`, have the first
 * claim on the room: each CRD's latest, then each one's second latest, and so on. The newest of the rest fill it up.
 */
export function retained(entries: readonly JournalEntry[], revertsSince: number): JournalEntry[] {
  const seen = new Map<string, number>();
  const ranked = entries.toReversed().flatMap((entry) => {
    const group = `${replacedSpec(entry)} ${entry.crd}`;
    const newer = seen.get(group) ?? 0;
    seen.set(group, newer + 1);
    const needed = replacedSpec(entry) && timeOf(entry) >= revertsSince;
    return newer < MAX_ENTRIES_PER_CRD ? [{ entry, rank: needed ? newer : MAX_ENTRIES_PER_CRD }] : [];
  });
  const byClaim = ranked.sort((a, b) => a.rank - b.rank).map(({ entry }) => entry);
  const kept = new Set(fitting(byClaim.slice(0, MAX_ENTRIES), MAX_JOURNAL_BYTES - encodeJournal([]).length));
  return entries.filter((entry) => kept.has(entry));
}

/** A change to descriptions or to a `caBundle` alone leaves the hash as it was. */
function replacedSpec({ allowed, from, to }: JournalEntry): boolean {
  return allowed && to !== undefined && to !== from;
}

function isRetry(a: JournalEntry, b: JournalEntry): boolean {
  return (['user', 'from', 'to', 'verdict', 'wouldDeny'] as const).every((key) => a[key] === b[key]);
}

function counting(repeated: JournalEntry, entry: JournalEntry): JournalEntry {
  const [earlier, later] = timeOf(repeated) <= timeOf(entry) ? [repeated, entry] : [entry, repeated];
  return { ...later, count: (repeated.count ?? 1) + 1, firstTime: repeated.firstTime ?? earlier.time };
}
