import { counted, inSeconds, named } from '../../base/text.ts';
import type { RestoreReport } from '../../install/restore/report.ts';
import { countsOf } from '../../records/backups/catalog.ts';
import type { OpenBackup } from '../../records/backups/reader.ts';

const MAX_LINES = 20;

export function describeBackup(backup: OpenBackup): string {
  const { id, crd, reason, time, user, onlyLateWrites } = backup.header;
  const { objects, laterWrites } = countsOf(backup);
  const change = `${reason === 'update' ? 'an update' : 'a deletion'}${user ? ` by ${user}` : ''}`;
  const occasion =
    reason === 'on-demand' ? 'on demand' : `${onlyLateWrites ? 'of late writes to' : 'before'} ${change}`;
  const later = laterWrites > 0 ? ` and ${counted(laterWrites, 'later write')}` : '';
  return `Backup ${id} of ${crd}, made ${occasion} at ${inSeconds(time)}, holds ${counted(objects, 'object')}${later}.`;
}

export function plannedWrites(report: RestoreReport): string[] {
  const { created, refilled, relinked } = report;
  const names = (objects: Set<string>): string =>
    `${counted(objects.size, 'object')}: ${named([...objects].sort(), 5)}`;
  return [
    ...(created.size > 0 ? [`create ${names(created)}`] : []),
    ...(refilled.size > 0 ? [`put values back (${report.describeValues()}) in ${names(refilled)}`] : []),
    ...(relinked.size > 0 ? [`give owners or field managers back to ${names(relinked)}`] : []),
  ];
}

/** `fieldsReturned` says that the old CRD was brought back for the sake of some values. */
export function describeDone({ created, refilled, relinked, values }: RestoreReport, fieldsReturned: boolean): string {
  const count = [...values.values()].reduce((a, b) => a + b, 0);
  const parts = [
    ...(created.size > 0 ? [`${counted(created.size, 'object')} created`] : []),
    ...(count > 0 ? [`${counted(count, 'value')} put back in ${counted(refilled.size, 'object')}`] : []),
    ...(relinked.size > 0 ? [`${counted(relinked.size, 'object')} given back owners or field managers`] : []),
  ];
  const note = fieldsReturned ? ' A value that was still stored comes back with its field.' : '';
  return parts.length > 0 ? `Done: ${parts.join(', ')}.` : `Done: no object was written.${note}`;
}

/** A heading and its lines, or nothing if there are none. */
export function section(heading: string, lines: readonly string[], verbose = false): string[] {
  const shown = verbose ? lines : lines.slice(0, MAX_LINES);
  const rest = lines.length > shown.length ? [`and ${lines.length - shown.length} more; --verbose lists all`] : [];
  return lines.length > 0 ? [heading, ...[...shown, ...rest].map((line) => `  ${line}`)] : [];
}

export function hintsFor({ deleted, ownersGone }: RestoreReport): string[] {
  return [
    ...(deleted > 0 ? ['To restore the deleted objects too, add --recreate-deleted'] : []),
    ...(ownersGone > 0 ? ['If an owner has a backup of its own, restore that, and run this again to link them.'] : []),
  ];
}

/** What could not be restored, and what to do about it. `commands` are those that apply to this backup. */
export function shortfalls(
  { undeclared, refused }: RestoreReport,
  commands: { withCrd: string | undefined; export: string },
  verbose: boolean | undefined,
): string[] {
  const refusals = [...refused].map(([name, reason]) => `${name}: ${reason}`).sort();
  const lacking = `The CRD no longer has ${named([...undeclared.parts].sort())}`;
  const canBringBack = undeclared.objects.size > 0 && commands.withCrd;
  return [
    ...section(`The API server refused ${counted(refused.size, 'object')}:`, refusals, verbose),
    ...(undeclared.objects.size > 0 ? [`${lacking}, which ${counted(undeclared.objects.size, 'object')} needed.`] : []),
    ...(canBringBack ? [`To bring the old CRD back first, through the usual review: ${commands.withCrd}`] : []),
    ...(refused.size > 0 || (undeclared.objects.size > 0 && !canBringBack)
      ? [`Remove the cause and run this again, or edit the objects by hand: ${commands.export}`]
      : []),
  ];
}
