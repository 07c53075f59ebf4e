// One change may be tried more than once: by a client and then by the webhook, or again after a conflict.
import type { Crd } from '../../analyzer/api/crd.ts';
import { specHash } from '../../analyzer/review/fingerprint.ts';
import { countsOf, isWhole, listBackups, type WholeBackup } from './catalog.ts';
import type { BackupHeader } from './format.ts';
import type { Destination } from './writer.ts';

export type EarlierAttempts = {
  /** The backup to add to. It has every hurt object as it was at `resourceVersion`. */
  fresh?: { header: BackupHeader; objects: number; resourceVersion: number };
  /** Backups of attempts that were never stored, since the CRD is still as it was. A new backup replaces them. */
  stale: WholeBackup[];
};

/** A backup never forgets an object, so an older one could bring back many that were deleted on purpose since. */
const FRESH_FOR_MS = 10 * 60 * 1000;

export async function earlierAttempts(
  { store, signal }: Destination,
  { before, after }: { before: Crd; after?: Crd },
): Promise<EarlierAttempts> {
  const { uid, generation } = before.metadata;
  const ofThisSpec = (await listBackups(store, { signal }))
    .filter(isWhole)
    .filter(({ header }) => header.uid === uid && header.generation === generation)
    .filter(({ header }) => header.reason !== 'on-demand' && !header.onlyLateWrites);
  const to = ofThisSpec.length > 0 && after ? specHash(after) : undefined;
  const attempts = ofThisSpec.filter(({ header }) => header.to === to);
  const last = attempts.at(-1);
  if (!last || !isFresh(last, Date.now())) return { stale: attempts };
  // A later segment may hold only what a watch saw, so it does not vouch for the writes before it.
  const resourceVersion = Number(last.segments.at(-1)?.resourceVersion ?? 0);
  return { fresh: { header: last.header, objects: countsOf(last).objects, resourceVersion }, stale: [] };
}

function isFresh({ header: { time, expires } }: WholeBackup, now: number): boolean {
  const age = now - Date.parse(time);
  return age < FRESH_FOR_MS && (expires === undefined || age < Date.parse(expires) - now);
}
