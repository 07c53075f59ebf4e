import { inSeconds } from '../../base/text.ts';
import type { JournalEntry, JournalFinding } from '../../records/journal/format.ts';
import { table } from '../table.ts';

const HEADINGS = ['TIME', 'CRD', 'CHANGE', 'VERDICT', 'USER'];

/** A row for each entry, with its findings below it. */
export function journalLines(entries: readonly JournalEntry[]): string[] {
  const [head = '', ...rows] = table([HEADINGS, ...entries.map(cellsOf)]);
  return [head, ...entries.flatMap((entry, at) => [rows[at] ?? '', ...detailsOf(entry).map((line) => `  ${line}`)])];
}

function cellsOf(entry: JournalEntry): string[] {
  const { time, crd, from, to = 'deletion', user } = entry;
  return [inSeconds(time), crd, `${from} -> ${to}`, describeVerdict(entry), user];
}

function describeVerdict({ verdict, allowed, allowedBy, wouldDeny }: JournalEntry): string {
  if (wouldDeny) return 'would be denied';
  if (verdict === 'error') return allowed ? 'error, allowed' : 'error, denied';
  return allowedBy === 'conditional-approval' ? 'approved if unharmed' : verdict;
}

function detailsOf(entry: JournalEntry): string[] {
  const { findings, moreFindings, count, firstTime, backup, backupFailure } = entry;
  return [
    ...findings.map(findingLine),
    ...(moreFindings ? [`and ${moreFindings} more`] : []),
    ...(backup ? [`backup ${backup.id}; to undo: ${backup.restore}`] : []),
    ...(backupFailure ? [`no backup could be made: ${backupFailure}`] : []),
    ...(count && firstTime ? [`asked ${count} times since ${inSeconds(firstTime)}`] : []),
  ];
}

function findingLine({ severity, version, path, message, rule }: JournalFinding): string {
  const location = [version, path].filter(Boolean).join(' ');
  return `${[severity, location, message].filter(Boolean).join(': ')} [${rule}]`;
}
