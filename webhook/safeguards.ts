import type { Verdict } from '../analyzer/api/verdict.ts';
import type { Witnesses } from '../analyzer/api/witnesses.ts';
import { isHarmExcused } from '../analyzer/review/excused.ts';
import { harmStateOf, mayHurt } from '../analyzer/review/harm-state.ts';
import { backupSettingsOf, type Policy } from '../analyzer/review/policy.ts';
import { Capture, type CaptureOptions, type HarmfulChange } from '../records/backups/capture.ts';
import { refusesChange, withoutBackup, type BackupOutcome } from '../records/backups/outcome.ts';
import type { Store } from '../records/store/store.ts';
import { shortName } from './answered-review.ts';
import { NO_CLUSTER_REASON, UNTRUSTED_REASON } from './evidence.ts';
import type { LateWriteWatches } from './late-writes.ts';
import type { AdmissionRequest } from './request.ts';

export type Reviewed = { verdict: Verdict; backup?: BackupOutcome };

/** Reviews the request against these witnesses. With no signal, it has no deadline. */
export type ReviewWith = (witnesses: Witnesses, signal: AbortSignal | undefined) => Promise<Verdict>;

/** Runs a review, and sees to it that what the change hurts is not lost: it makes the backup and watches for late writes. */
export type Safeguard = (witnesses: Witnesses, review: ReviewWith) => Promise<Reviewed>;

export type SafeguardCluster = { store: Store; watches: LateWriteWatches };

type Call = { trusted: boolean; deadline: AbortSignal; bytes: number };

export function safeguardFor(
  request: AdmissionRequest,
  { trusted, deadline, bytes }: Call,
  { policy, cluster }: { policy: Policy; cluster: SafeguardCluster | undefined },
): Safeguard {
  const { before, after } = request;
  if (!before || request.dryRun) return async (witnesses, review) => ({ verdict: await review(witnesses, deadline) });
  const change = { before, after };
  const settings = backupSettingsOf(policy);
  if (!cluster || !trusted) {
    const failure = { cause: 'error', reason: cluster ? UNTRUSTED_REASON : NO_CLUSTER_REASON, inStore: false } as const;
    return async (witnesses, review) => {
      const verdict = await review(witnesses, deadline);
      const needed = settings.mode !== 'off' && verdict.allowed && mayHurt(verdict);
      return {
        verdict,
        backup: needed ? withoutBackup(before, failure, settings, cluster?.store.location) : undefined,
      };
    };
  }
  const user = shortName(request.user);
  const saving = settings.mode === 'off' ? undefined : { store: cluster.store, settings, user, signal: deadline };
  return async (witnesses, review) => {
    const watched = cluster.watches.open(change, bytes);
    const reviewAndSave = savingReview(change, review, saving && isHarmExcused(change, policy) ? saving : undefined);
    try {
      const first = await reviewAndSave(watched.watch.addedTo(witnesses, watched.mayStart), deadline);
      await watched.watch.untilSetUp();
      const raced = isSettled(first) ? undefined : watched.watch.takeAsEvidence(witnesses);
      const result = raced ? stricter(first, await reviewAndSave(raced, undefined)) : first;
      if (result.verdict.allowed && !refusesChange(result.backup)) watched.follow(result.backup, saving);
      else watched.cancel();
      return result;
    } catch (error) {
      watched.cancel();
      throw error;
    }
  };
}

function savingReview(
  change: HarmfulChange,
  review: ReviewWith,
  saving: CaptureOptions | undefined,
): (...args: Parameters<ReviewWith>) => Promise<Reviewed> {
  return async (witnesses, signal) =>
    saving
      ? new Capture(change, saving).during(witnesses, (tapped) => review(tapped, signal))
      : { verdict: await review(witnesses, signal) };
}

/** One more hurt object would not change this answer. If the change goes through, it is saved as a late write. */
function isSettled({ verdict, backup }: Reviewed): boolean {
  return backup !== undefined || harmStateOf(verdict.findings) === 'hurt';
}

/** The second review saw only the objects that were written during the first, so it cannot lift a denial. */
function stricter(first: Reviewed, second: Reviewed): Reviewed {
  return second.verdict.allowed && !first.verdict.allowed ? first : second;
}
