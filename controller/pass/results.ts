import type { Verdict } from '../../analyzer/api/verdict.ts';
import type { Migration } from '../../install/migration/migrate.ts';
import type { BackupOutcome } from '../../records/backups/outcome.ts';
import type { Revision } from '../../records/history/history.ts';
import type { Failure } from '../api/failure.ts';
import type { Source } from '../sources/source.ts';
import type { Stamp } from '../target/crd-metadata.ts';

/** What each stage of a pass found. A stage that did not run is absent. */
export type PassResults = {
  setup?: SetupResult;
  poll?: StageOutcome;
  history?: HistoryResult;
  choice?: Choice;
  fetch?: StageOutcome;
  upgrade?: UpgradeResult;
  restore?: RestoreResult;
  migration?: MigrationResult;
  deletion?: DeletionResult;
  /** The pass's signal aborted, so stages may be missing, and their failures say nothing about the Bootstrap. */
  aborted?: boolean;
};

/** Of a stage whose product, such as a download, is for the next stage alone, and must not be kept for the whole pass. */
type StageOutcome = { failure?: Failure };

/** A stage that fails still returns what it had found by then, so each part of its result is optional. */
type StageResult<Found> = Partial<Found> & StageOutcome;

export type SetupResult = StageResult<{ source: Source; intervalMs: number }>;

export type HistoryResult = StageResult<{
  /** This Bootstrap's applied records, oldest first. */
  records: Revision[];
  /** The last record went to another cluster than the present target, so it says nothing of this one. */
  retargeted: boolean;
  /** The record of what the target should hold. Absent too when it is damaged. */
  current: Revision;
}>;

/** What to do about the release that the source offers. */
export type Choice = {
  /** For `status.lastAttemptedRevision`. */
  attempted: string | undefined;
  /** The release's revision, when it is older than the applied one and we do not go back to it. */
  heldBack?: string;
};

/** The review of a revision. `fingerprint` approves all that is blocked. */
export type RevisionReview = { revision: string; verdicts: Verdict[]; fingerprint?: string };

/** A dangerous change that went through, and whose word let it. */
export type Override = {
  verdict: Verdict;
  conditional?: boolean;
  by: 'spec' | 'bootstrap-annotation' | 'crd-annotation';
};

/** A revision whose CRDs are all in place and served. */
export type Inventory = {
  revision: string;
  /** The CRDs that are ours to write. `applied` says whether this pass counts as one more apply of that CRD. */
  crds: { name: string; applied: boolean }[];
  /** Our CRDs that an earlier revision had, and this one lacks. */
  dropped: string[];
};

/** What is known of the target. It holds for as long as the CRDs keep their stamps. */
export type Verified = {
  stamps: Stamp[];
  /** The CRDs that are not ours to write. */
  external: string[];
  /** What there is to say about the Bootstrap's templates. */
  remarks: string[];
  /** No CRD has objects left to rewrite. */
  migrated?: boolean;
};

export type InstallCrdsResult = StageResult<{
  review: RevisionReview;
  /** It got past the dry run, so CRDs may have been written, whatever came after. */
  wrote: boolean;
  /** The CRDs that were written, known once all of them were. */
  written: { revision: string; names: string[] };
  overrides: Override[];
  backups: BackupOutcome[];
  inventory: Inventory;
  verified: Verified;
}>;

/** `history` is the history with the new revision in it. */
export type UpgradeResult = InstallCrdsResult & { history?: HistoryResult };

/** `damaged` is the number of a record that could not be read. */
export type RestoreResult = InstallCrdsResult & { damaged?: number };

export type MigrationResult = StageResult<{ migrated: (Migration & { crd: string })[] }>;

export type DeletionResult = StageResult<{
  /** The CRDs that were deleted. */
  pruned: string[];
  backups: BackupOutcome[];
  /** Why `spec.prune` was not acted on. */
  skipped: string;
  /** The CRDs that stay because `spec.prune` is not set. */
  kept: string[];
}>;

/** In the order of the stages. None means Ready, and the first is the Bootstrap's reason. */
export function failuresIn(results: PassResults): Failure[] {
  const { setup, poll, history, fetch, upgrade, restore, migration, deletion } = results;
  const stages = [setup, poll, history, fetch, upgrade, upgrade?.history, restore, migration, deletion];
  const failures = stages.flatMap((stage) => stage?.failure ?? []);
  // Stages that need the same thing, such as the target, fail with the same message.
  return failures.filter((each, index) => failures.findIndex(({ message }) => message === each.message) === index);
}

/** The upgrade's or the restore's. Only one of them gets that far in a pass. */
export function inventoryIn({ upgrade, restore }: PassResults): Inventory | undefined {
  return upgrade?.inventory ?? restore?.inventory;
}
