// The table of CRDs and verdicts, as cells that each format lays out.
import { counted } from '../../base/text.ts';
import { APPROVE_ANNOTATION, CONDITIONAL_ANNOTATION } from '../api/annotations.ts';
import type { Finding } from '../api/finding.ts';
import type { AllowedBy, Verdict } from '../api/verdict.ts';
import { harmStateOf } from '../review/harm-state.ts';
import { isNotSafe } from './causes.ts';
import { mergeVersions } from './line.ts';

export type VerdictTable = { header: string[]; rows: string[][] };

const ALLOWED_BY: Record<AllowedBy, string> = {
  approval: 'approved',
  'conditional-approval': 'approved if unharmed',
  revert: 'allowed as a revert',
};

/** What let a change through despite its findings, if anything did. */
export function allowanceOf({ approved, allowedBy }: Verdict): string | undefined {
  return allowedBy || approved ? ALLOWED_BY[allowedBy ?? 'approval'] : undefined;
}

type Column = [header: string, cell: (verdict: Verdict, merged: Finding[]) => string | undefined];

const counting =
  (wanted: (finding: Finding) => boolean): Column[1] =>
  (_, merged) =>
    String(merged.filter(wanted).length || '');

const COLUMNS: Column[] = [
  ['CRD', ({ crd }) => crd],
  ['Verdict', outcomeOf],
  ['Harm', harmOf],
  ['Dangerous', counting(({ severity }) => severity === 'dangerous')],
  ['Warnings', counting(({ severity, accepted }) => severity === 'warning' && accepted === undefined)],
  ['Accepted', counting(({ accepted }) => accepted !== undefined)],
  ['Safe', counting(({ severity }) => severity === 'safe')],
];

const HASH_COLUMNS: Column[] = [
  [
    CONDITIONAL_ANNOTATION,
    ({ override, conditionalOverride, specHash }) => override && conditionalOverride && specHash,
  ],
  [APPROVE_ANNOTATION, ({ override, fingerprint }) => override && fingerprint],
];

/** A row for each verdict. A column with nothing in it is left out. */
export function verdictTable(verdicts: readonly Verdict[], hashes: boolean): VerdictTable {
  const columns = hashes ? [...COLUMNS, ...HASH_COLUMNS] : COLUMNS;
  const rows = verdicts.map((verdict) => {
    const merged = mergeVersions(verdict.findings);
    return columns.map(([, cell]) => cell(verdict, merged) ?? '');
  });
  const used = columns.map((_, index) => rows.some((row) => row[index] !== ''));
  const kept = (cells: string[]): string[] => cells.filter((_, index) => used[index]);
  return { header: kept(columns.map(([header]) => header)), rows: rows.map(kept) };
}

/** Stands for the rows that are left out, such as `and 30 more CRDs: 12 denied, 18 unchanged`. */
export function describeOtherRows(verdicts: readonly Verdict[]): string {
  const counts = new Map<string, number>();
  for (const outcome of verdicts.map(outcomeOf)) counts.set(outcome, (counts.get(outcome) ?? 0) + 1);
  const tally = [...counts].map(([outcome, count]) => `${count} ${outcome}`).join(', ');
  return `and ${counted(verdicts.length, 'more CRD')}: ${tally}`;
}

function outcomeOf(verdict: Verdict): string {
  const { allowed, wouldDeny, findings } = verdict;
  if (!allowed) return 'denied';
  const allowance = allowanceOf(verdict);
  if (allowance) return allowance;
  if (wouldDeny) return 'would be denied';
  return findings.length > 0 ? 'allowed' : 'unchanged';
}

function harmOf({ findings }: Verdict): string | undefined {
  if (!findings.some((finding) => isNotSafe(finding) && (finding.danger ?? finding.evidence))) return undefined;
  return { none: 'none', offline: 'unchecked', unchecked: 'unchecked', hurt: 'found' }[harmStateOf(findings)];
}
