import type { Witnesses } from '../../analyzer/api/witnesses.ts';
import { mayHurt } from '../../analyzer/review/harm-state.ts';
import { backupSettingsOf, type Policy } from '../../analyzer/review/policy.ts';
import { review } from '../../analyzer/review/review.ts';
import { Capture, type CaptureOptions, type HarmfulChange } from '../../records/backups/capture.ts';
import { describeOutcome, refusesChange, type BackupOutcome } from '../../records/backups/outcome.ts';
import { BundleError } from './errors.ts';
import { withRoomFor } from './memory.ts';
import type { BundleOptions, PlannedCrd } from './plan.ts';

/** Where a client keeps the backups of its own changes, and how it tells of each. */
export type BackupTarget = Pick<CaptureOptions, 'store' | 'user' | 'undoes'> & {
  onOutcome: (outcome: BackupOutcome) => void | Promise<void>;
};

export type BackupOptions = { backups?: BackupTarget; witnesses: Witnesses; policy: Policy; signal?: AbortSignal };

/**
 * Saves what a change that is about to be made hurts. It lists the objects anew, since the review may be a while ago.
 * It throws if backups are required and this one could not be made.
 */
export async function backUp(change: HarmfulChange, options: BackupOptions): Promise<void> {
  const { backups, witnesses, policy, signal } = options;
  const settings = backupSettingsOf(policy);
  if (!backups || settings.mode === 'off') return;
  const capture = new Capture(change, { ...backups, settings, signal });
  const { backup } = await capture.during(
    witnesses,
    (tapped) => review(change, tapped, policy, { signal, serverValidates: true }),
    () => true,
  );
  signal?.throwIfAborted();
  if (backup) await backups.onOutcome(backup);
  if (!refusesChange(backup)) return;
  throw new BundleError('BackupFailed', describeOutcome(backup).join('\n'), { stalled: true, crd: backup.crd });
}

/** The same for a planned CRD, if its review found harm or could not rule it out. */
export async function backUpPlanned(planned: PlannedCrd, options: BundleOptions): Promise<void> {
  if (!planned.verdict || !mayHurt(planned.verdict)) return;
  await withRoomFor(planned.shipped.whole, options, async () => {
    const { live, after } = planned.unpack();
    if (live && after) await backUp({ before: live, after }, options);
  });
}
