import { describeSize } from '../../base/bytes.ts';
import { inSeconds } from '../../base/text.ts';
import { countsOf, type Backup, type BackupState } from '../../records/backups/catalog.ts';
import type { BackupHeader } from '../../records/backups/format.ts';
import { table } from '../table.ts';

/** A backup as `--output json` shows it. */
export type BackupSummary = Partial<BackupHeader> & {
  id: string;
  state: BackupState;
  problem?: string;
  objects: number;
  laterWrites: number;
  bytes: number;
};

const HEADINGS = ['ID', 'CRD', 'REASON', 'STATE', 'OBJECTS', 'SIZE', 'EXPIRES', 'USER'];

export function summaryOf(backup: Backup): BackupSummary {
  const { id, header, state, problem, bytes } = backup;
  return { ...header, id, state, problem, ...countsOf(backup), bytes };
}

/** A row for each backup, and below it what is wrong with it. */
export function backupLines(backups: readonly BackupSummary[]): string[] {
  const [head = '', ...rows] = table([HEADINGS, ...backups.map(cellsOf)]);
  return [head, ...backups.flatMap(({ problem }, at) => [rows[at] ?? '', ...(problem ? [`  ${problem}`] : [])])];
}

function describeReason({ reason, onlyLateWrites, undoes }: Partial<BackupHeader>): string {
  if (undoes) return 'restore';
  return onlyLateWrites ? `${reason} (late writes only)` : (reason ?? '');
}

function cellsOf(backup: BackupSummary): string[] {
  const { id, crd = '', state, objects, laterWrites, bytes, expires = '', user = '' } = backup;
  const count = state === 'incomplete' ? '' : `${objects}${laterWrites > 0 ? ` + ${laterWrites} later` : ''}`;
  return [id, crd, describeReason(backup), state, count, describeSize(bytes), inSeconds(expires), user];
}
