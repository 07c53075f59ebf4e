import type { ItemInfo, Store, StoreCall } from '../store/store.ts';
import {
  BACKUP_LABEL,
  decodePart,
  FIRST_SEGMENT,
  partName,
  type BackupHeader,
  type PartRecord,
  type SegmentEnd,
} from './format.ts';

export type Segment = SegmentEnd & { names: string[] };

/** An `incomplete` backup is still being written, or its writer was stopped. */
export type BackupState = 'complete' | 'incomplete' | 'damaged' | 'later-format';

/** What a list of the store shows of a backup. Only a read of it can find a chunk whose content is corrupt. */
export type Backup = {
  id: string;
  /** Absent when none of its items can be understood. */
  header?: BackupHeader;
  state: BackupState;
  /** What is wrong with one that is not complete. */
  problem?: string;
  /** The finished ones, newest first. So the one that was made before the change comes last. */
  segments: Segment[];
  bytes: number;
  /** The names of all its items, with the one that makes it complete first. */
  items: string[];
  /** In milliseconds since the epoch. */
  lastWrite: number;
};

export type WholeBackup = Backup & { header: BackupHeader; state: 'complete' };

/** No writer pauses for this long between two chunks. */
const ABANDONED_AFTER_MS = 60 * 60 * 1000;

/** Oldest first. It reads no chunk. */
export async function listBackups(store: Store, call?: StoreCall): Promise<Backup[]> {
  const byId = new Map<string, ItemInfo[]>();
  for (const item of await store.list({ key: BACKUP_LABEL }, call)) {
    const id = item.labels?.[BACKUP_LABEL] ?? '';
    byId.set(id, [...(byId.get(id) ?? []), item]);
  }
  const backups = [...byId].map(([id, items]) => assemble(store, id, items));
  return backups.sort((a, b) => ((a.header?.time ?? '') < (b.header?.time ?? '') ? -1 : 1));
}

export function isWhole(backup: Backup): backup is WholeBackup {
  return backup.state === 'complete';
}

/** How many objects it was made with, and how many writes were added later. */
export function countsOf({ segments }: Backup): { objects: number; laterWrites: number } {
  const laterWrites = segments.slice(0, -1).reduce((sum, { objects }) => sum + objects, 0);
  return { objects: segments.at(-1)?.objects ?? 0, laterWrites };
}

export async function removeBackup(store: Store, { items }: Backup, call?: StoreCall): Promise<void> {
  for (const name of items) await store.remove(name, call);
}

/** Removes the backups that have expired, by `retentionMs` too if that is given. Resolves to the others. */
export async function removeExpired(
  store: Store,
  {
    signal,
    retentionMs,
    onRemoved,
  }: Pick<StoreCall, 'signal'> & { retentionMs?: number; onRemoved?: (backup: Backup) => void },
): Promise<Backup[]> {
  const kept: Backup[] = [];
  for (const backup of await listBackups(store, { signal })) {
    if (isExpired(backup, Date.now(), retentionMs)) {
      await removeBackup(store, backup, { signal });
      onRemoved?.(backup);
    } else kept.push(backup);
  }
  return kept;
}

/** Whether it is past the retention that it was made with, or past this one. What we cannot understand is kept. */
export function isExpired({ header, state, lastWrite }: Backup, now: number, retentionMs = Infinity): boolean {
  if (header?.expires === undefined || state === 'later-format') return false;
  if (state === 'incomplete' && now - lastWrite > ABANDONED_AFTER_MS) return true;
  return now > Math.min(Date.parse(header.expires), Date.parse(header.time) + retentionMs);
}

function assemble(store: Store, id: string, items: ItemInfo[]): Backup {
  const decoded = items.map((item) => ({ name: item.name, record: decodePart(item) }));
  const records = decoded.flatMap(({ record }) => (typeof record === 'string' ? [] : [record]));
  const names = items.map(({ name }) => name);
  const finished = records.flatMap(({ segment, end }) => (end ? [{ segment, end }] : []));
  // A count that a damaged record gives is never larger than this, so it cannot fill the memory.
  const segmentOf = ({ segment, end }: { segment: string; end: SegmentEnd }): Segment => ({
    ...end,
    names: Array.from({ length: Math.min(end.parts, items.length + 1) }, (_, index) => partName(id, segment, index)),
  });
  const first = finished.filter(({ segment }) => segment === FIRST_SEGMENT).map(segmentOf);
  const later = finished.filter(({ segment }) => segment !== FIRST_SEGMENT).map(segmentOf);
  const segments = [...later.sort((a, b) => Number(b.resourceVersion ?? 0) - Number(a.resourceVersion ?? 0)), ...first];
  const head = first[0]?.names.at(-1);
  return {
    id,
    header: records[0]?.backup,
    ...stateOf(store, decoded, { segments, finished: first.length > 0 }),
    segments: first.length > 0 ? segments : [],
    bytes: records.reduce((sum, { bytes }) => sum + bytes, 0),
    items: names.toSorted((a, b) => Number(b === head) - Number(a === head)),
    lastWrite: Math.max(0, ...records.map(({ time }) => Date.parse(time))),
  };
}

function stateOf(
  store: Store,
  items: { name: string; record: PartRecord | string }[],
  { segments, finished }: { segments: Segment[]; finished: boolean },
): Pick<Backup, 'state' | 'problem'> {
  if (items.some(({ record }) => record === 'later-format')) {
    return { state: 'later-format', problem: 'it was written by a later crd-guard' };
  }
  const garbled = items.find(({ record }) => record === 'damaged');
  if (garbled)
    return { state: 'damaged', problem: `the description on ${store.describe(garbled.name)} cannot be read` };
  if (!finished) return { state: 'incomplete', problem: 'its writer was stopped before the end, or is still at work' };
  const present = new Set(items.map(({ name }) => name));
  const missing = segments.flatMap(({ names }) => names).find((name) => !present.has(name));
  return missing ? { state: 'damaged', problem: `${store.describe(missing)} is missing` } : { state: 'complete' };
}
