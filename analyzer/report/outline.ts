// What the text and Markdown reports say, and in what order. Each lays it out in its own way.
import { stringifyJson } from '../../base/json.ts';
import { capped, counted } from '../../base/text.ts';
import { SEVERITIES, UNCHECKED_PARTS, uncheckedMessage, type Finding } from '../api/finding.ts';
import type { Verdict } from '../api/verdict.ts';
import { countFindings, groupByCause, isNotSafe, type Cause } from './causes.ts';
import type { Note } from './json.ts';
import { mergeVersions, tallySeverities } from './line.ts';
import { migrationNotes, sharedNotes, type SharedNote } from './notes.ts';
import { describeLeftOut, FEW_FINDINGS, largestFitting, reportQuota, type Selection } from './selection.ts';
import { allowanceOf, verdictTable, type VerdictTable } from './verdict-table.ts';
import { NO_WAY_FORWARD, wayForwardOf, type WayForward } from './way-forward.ts';

const MAX_VALUE_LENGTH = 160;

/**
 * The value is shown beside the names of stored objects, so its label says that it is an example, and not one of
 * theirs.
 */
export const OFFENDING_LABEL = 'example of an offending value';

/** The default report has at most this many lines, which leaves a command room for some of its own under 120. */
const MAX_REPORT_LINES = 105;

export type ReportOptions = {
  /** Leaves nothing out: lists every finding, the safe ones too, and shows each example whole. */
  verbose?: boolean;
  /** With `false`, the report does not say how to get past a denial, for a caller that words its own advice. */
  wayForward?: boolean;
  /** What else to tell of the CRDs, beside the notes of their verdicts. */
  notes?: readonly Note[];
};

export type Outline = {
  /** The worst first. */
  verdicts: Verdict[];
  changed: Verdict[];
  /** It has no rows unless several CRDs changed. */
  table: VerdictTable;
  /** Of the findings that are not safe. */
  causes: Cause[];
  /** Whether the findings are too many to list CRD by CRD. */
  large: boolean;
  notes: SharedNote[];
  sharedReason?: string;
  wayForward: WayForward;
};

/** With `grouped`, the report counts as large however few its findings are. */
export function outlineOf(given: readonly Verdict[], options: ReportOptions, grouped = false): Outline {
  const { verbose = false, wayForward: leads = true } = options;
  const { verdicts, sharedReason } = withSharedReason(worstCrdsFirst(given));
  const changed = verdicts.filter(({ findings }) => findings.length > 0);
  const causes = groupByCause(changed, isNotSafe);
  const large = grouped || countFindings(causes) > FEW_FINDINGS;
  const wayForward = leads ? wayForwardOf(verdicts, verbose) : NO_WAY_FORWARD;
  const migrations = migrationNotes(changed, (finding) => !large && (verbose || isNotSafe(finding)));
  const notes = [...migrations, ...sharedNotes(verdicts, options.notes)];
  const table = verdictTable(changed.length > 1 ? verdicts : [], wayForward.hashes);
  return { verdicts, changed, table, causes, large, notes, sharedReason, wayForward };
}

/** The report of the largest selection that fits. A small report lists its findings whatever is selected. */
export function fitReport(
  { table, notes, causes, large }: Outline,
  render: (selection: Selection, leftOut: string) => string,
  fits: (report: string) => boolean = () => true,
): string {
  const contents = { crds: table.rows.length, notes: notes.length, causes: large ? causes : [] };
  return largestFitting(contents, {
    quota: reportQuota,
    render: (selection) => render(selection, describeLeftOut(contents, selection)),
    fits: (report) => report.split('\n').length - 1 <= MAX_REPORT_LINES && fits(report),
  });
}

/** All of the table and the notes. The sections of a verbose report have every finding, so its causes need none. */
export function verboseSelection({ table, notes, causes, large }: Outline): Selection {
  return { crds: table.rows.length, notes: notes.length, findings: large ? causes.map(() => 0) : [] };
}

/** Whether the whole release is allowed, and a count of the CRDs that are denied, or else of those that changed. */
export function releaseOutcome({ verdicts, changed }: Outline): { allowed: boolean; tally: string } {
  const denied = verdicts.filter(({ allowed }) => !allowed).length;
  const all = counted(verdicts.length, 'CRD');
  if (denied > 0) return { allowed: false, tally: `${denied} of ${all}` };
  return {
    allowed: true,
    tally: changed.length === 0 ? `no changes in ${all}` : `${changed.length} of ${all} changed`,
  };
}

/** The denied CRDs, then the rest by their worst finding. Within each, those where something is hurt come first. */
export function worstCrdsFirst(verdicts: readonly Verdict[]): Verdict[] {
  const hurts = ({ findings }: Verdict): number => Number(findings.some(({ evidence }) => evidence === 'hurt'));
  return verdicts.toSorted((a, b) => rank(a) - rank(b) || hurts(b) - hurts(a));
}

function rank({ allowed, findings }: Verdict): number {
  if (!allowed) return -1;
  if (findings.length === 0) return SEVERITIES.length;
  return SEVERITIES.findIndex((severity) => findings.some((finding) => finding.severity === severity));
}

/** The tally of a verdict, and what the severities alone do not explain: what let it through, or the mode. */
export function describeVerdict(verdict: Verdict): string {
  const { allowed, mode, findings } = verdict;
  const tally = tallySeverities(mergeVersions(findings));
  const allowance = allowanceOf(verdict);
  if (allowance) return `${tally} (${allowance})`;
  const dangerous = findings.some(({ severity }) => severity === 'dangerous');
  return allowed === dangerous ? `${tally} (${allowed ? 'allowed' : 'denied'} in ${mode} mode)` : tally;
}

export function offendingValue({ offending }: Finding): string | undefined {
  return offending === undefined ? undefined : capped(stringifyJson(offending), MAX_VALUE_LENGTH);
}

/**
 * Offline, every tightening is unchecked for the same reason. When several findings share one reason and none has
 * another, this gives it as `sharedReason`, for the report to state once, and words their messages without it.
 */
function withSharedReason(verdicts: Verdict[]): { verdicts: Verdict[]; sharedReason?: string } {
  const lines = mergeVersions(verdicts.flatMap(({ findings }) => findings));
  const [first, ...others] = lines.flatMap((finding) => finding[UNCHECKED_PARTS]?.reason ?? []);
  if (others.length === 0 || others.some((reason) => reason !== first)) return { verdicts };
  const worded = verdicts.map((verdict) => ({ ...verdict, findings: verdict.findings.map(withoutReason) }));
  return { verdicts: worded, sharedReason: first };
}

function withoutReason(finding: Finding): Finding {
  const parts = finding[UNCHECKED_PARTS];
  return parts ? { ...finding, message: uncheckedMessage(parts.change) } : finding;
}
