// What became of the backup for a change, in the words that the webhook, the controller and the commands share.
import type { Crd } from '../../analyzer/api/crd.ts';
import type { BackupSettings } from '../../analyzer/review/backup-settings.ts';
import { capped, counted, inSeconds, oneLine } from '../../base/text.ts';
import { storeCommand } from '../store/command.ts';
import type { StoreLocation } from '../store/store.ts';
import { FAILURE_CAUSES, type BackupFailure } from './failure.ts';
import type { BackupHeader } from './format.ts';
import { validReceipt, type Receipt } from './receipt.ts';

export type BackupOutcome = { crd: string } & (
  | { result: 'saved'; header: BackupHeader; objects: number; location: StoreLocation }
  /** None could be made, but there is a recent one. It lacks what was written since. */
  | { result: 'stand-in'; failure: BackupFailure; receipt: Receipt }
  /** `required` says that the change may not go through. `location` is where the backup was to go. */
  | { result: 'failed'; failure: BackupFailure; required: boolean; location: StoreLocation | undefined }
);

export type BackupRef = { crd: string; id: string; location: StoreLocation };

const MAX_REASON_LENGTH = 400;
export const SUGGESTED_FOLDER: StoreLocation = { driver: 'folder', path: 'crd-guard-backups' };

/** The outcome when the backup for a change to this CRD could not be made. */
export function withoutBackup(
  before: Crd,
  failure: BackupFailure,
  { mode }: BackupSettings,
  location: StoreLocation | undefined,
): BackupOutcome {
  const [crd, receipt] = [before.metadata.name, validReceipt(before, Date.now())];
  if (receipt) return { crd, result: 'stand-in', failure, receipt };
  return { crd, result: 'failed', failure, required: mode === 'required', location };
}

/** The outcomes as a metric tells them apart. */
export const RESULT_LABELS = ['saved', 'stand_in', ...FAILURE_CAUSES] as const;

export function resultLabel(outcome: BackupOutcome): (typeof RESULT_LABELS)[number] {
  return outcome.result === 'failed' ? outcome.failure.cause : outcome.result === 'saved' ? 'saved' : 'stand_in';
}

export function refusesChange(outcome: BackupOutcome | undefined): outcome is BackupOutcome & { result: 'failed' } {
  return outcome?.result === 'failed' && outcome.required;
}

/** The backup that can undo the change, if there is one. */
export function backupOf(outcome: BackupOutcome | undefined): BackupRef | undefined {
  if (outcome?.result === 'saved') return { crd: outcome.crd, id: outcome.header.id, location: outcome.location };
  return outcome?.result === 'stand-in' ? { ...outcome.receipt, crd: outcome.crd } : undefined;
}

export function restoreCommand({ crd, id, location }: BackupRef): string {
  return storeCommand(['restore', crd, id], location);
}

/** One or two lines. A command always ends its line. */
export function describeOutcome(outcome: BackupOutcome): string[] {
  const crd = oneLine(outcome.crd);
  const backup = backupOf(outcome);
  const undo = backup ? [`to undo this change: ${restoreCommand(backup)}`] : [];
  if (outcome.result === 'saved') {
    return [`${crd}: saved the old CRD and ${counted(outcome.objects, 'object')} as backup ${backup?.id}`, ...undo];
  }
  const reason = capped(oneLine(outcome.failure.reason), MAX_REASON_LENGTH);
  if (outcome.result === 'stand-in') {
    const made = oneLine(`backup ${backup?.id}, made at ${inSeconds(outcome.receipt.time)}`);
    return [`${crd}: ${made}, stands in for one that could not be made: ${reason}`, ...undo];
  }
  if (!outcome.required) return [`${crd}: NO BACKUP was made, so this change cannot be undone: ${reason}`];
  const command = storeCommand(['backup', crd], outcome.failure.inStore ? SUGGESTED_FOLDER : outcome.location);
  return [
    `${crd}: denied, because backups are required and this one could not be made: ${reason}`,
    `Make it by hand, then try again: ${command}`,
  ];
}
