import { counted } from '../../base/text.ts';
import { APPROVE_ANNOTATION, CONDITIONAL_ANNOTATION } from '../api/annotations.ts';
import type { Verdict } from '../api/verdict.ts';
import { firstOf, isNotSafe, type Cause } from './causes.ts';
import { locationLabel, mergeVersions, type MergedFinding } from './line.ts';
import { code, text } from './markdown-text.ts';
import { subjectOf, type SharedNote } from './notes.ts';
import {
  describeVerdict,
  fitReport,
  OFFENDING_LABEL,
  offendingValue,
  outlineOf,
  releaseOutcome,
  verboseSelection,
  type Outline,
  type ReportOptions,
} from './outline.ts';
import type { Selection } from './selection.ts';
import { describeOtherRows } from './verdict-table.ts';
import { overridesOf } from './way-forward.ts';

/** GitHub takes 65,536 characters in a comment. The rest is left for a line that a workflow adds. */
export const MAX_COMMENT_BYTES = 65_000;
/** Rows for each CRD, tried in turn, so that one long table does not push the other CRDs out. */
const ROW_LIMITS = [200, 50, 10, 3];
/** A section takes about ten lines, so for more CRDs than this even a few findings are grouped by cause. */
const MAX_SECTIONS = 5;

/** A pull request comment with the contents of the text report. Even a verbose one is cut to the size of a comment. */
export function renderMarkdown(verdicts: readonly Verdict[], options: ReportOptions = {}): string {
  const grouped = (): Outline => outlineOf(verdicts, { ...options, verbose: false }, true);
  if (options.verbose) return verboseComment(outlineOf(verdicts, options), grouped);
  const sections = verdicts.filter(({ findings }) => findings.some(isNotSafe)).length;
  const comment = shortComment(outlineOf(verdicts, options, sections > MAX_SECTIONS));
  return Buffer.byteLength(comment) <= MAX_COMMENT_BYTES ? comment : shortComment(grouped());
}

function shortComment(outline: Outline, maxBytes = MAX_COMMENT_BYTES): string {
  const { large, changed, table, wayForward } = outline;
  const listed = large ? [] : changed.filter(({ findings }) => findings.some(isNotSafe));
  const body = listed.map((verdict) => section(verdict, verdict.findings.filter(isNotSafe), outline));
  const titles = listed.length === 0 && table.rows.length === 0 ? changed.map(title) : [];
  const commands = large ? wayForward.own.flatMap((verdict) => overrides(verdict, code(verdict.crd))) : [];
  const render = (shown: Selection, leftOut: string): string =>
    joined([
      ...opening(outline, shown),
      ...titles,
      ...body,
      ...causeList(outline, shown.findings),
      ...(leftOut === '' ? [] : [`Left out: ${leftOut}. Run \`crd-guard check --verbose\` for all of it.`]),
      ...releaseSteps(outline),
      ...commands,
    ]);
  return fitReport(outline, render, (comment) => Buffer.byteLength(comment) <= maxBytes);
}

/** If it does not all fit, a `grouped` summary goes first, and rows and then whole sections are left out of the rest. */
function verboseComment(outline: Outline, grouped: () => Outline): string {
  const sections = (rows?: number): string[] =>
    outline.changed.map((verdict) => section(verdict, verdict.findings, outline, rows));
  const all = verboseSelection(outline);
  let blocks = [...opening(outline, all), ...causeList(outline, all.findings), ...releaseSteps(outline), ...sections()];
  if (fitting(blocks) === blocks.length) return joined(blocks);
  const summary = shortComment(grouped(), MAX_COMMENT_BYTES / 2).trimEnd();
  for (const rows of ROW_LIMITS) {
    blocks = [summary, ...sections(rows)];
    if (fitting(blocks) === blocks.length) return joined(blocks);
  }
  const kept = fitting(blocks);
  const rest = `And ${counted(blocks.length - kept, 'more section')}: run \`crd-guard check --verbose\` for the whole report.`;
  return joined([...blocks.slice(0, kept), rest]);
}

function joined(blocks: string[]): string {
  return `${blocks.join('\n\n')}\n`;
}

function fitting(blocks: string[]): number {
  let left = MAX_COMMENT_BYTES - 100;
  const over = blocks.findIndex((block) => (left -= Buffer.byteLength(block) + 2) < 0);
  return over < 0 ? blocks.length : over;
}

function opening(outline: Outline, shown: Selection): string[] {
  const { verdicts, table, notes, sharedReason } = outline;
  const rows = table.rows.slice(0, shown.crds).map(([crd = '', ...cells]) => [code(crd), ...cells.map(plainCell)]);
  return [
    heading(outline),
    ...(table.rows.length > 0 ? [tableOf(table.header, rows)] : []),
    ...(shown.crds < table.rows.length ? [`...${describeOtherRows(verdicts.slice(shown.crds))}.`] : []),
    ...(sharedReason === undefined ? [] : [`Unchecked: ${text(sharedReason)}.`]),
    ...(shown.notes > 0 ? [notes.slice(0, shown.notes).map(noteLine).join('\n')] : []),
  ];
}

/** Our own words, counts and hashes need no escapes, which would only get in the way of a search. */
function plainCell(cell: string): string {
  if (cell === 'denied') return `**${cell}**`;
  return /^[a-z\d ]*$/.test(cell) ? cell : text(cell);
}

function heading(outline: Outline): string {
  const { allowed, tally } = releaseOutcome(outline);
  return `## crd-guard: ${allowed ? `allowed, ${tally}` : `${tally} denied`}`;
}

function tableOf(header: string[], rows: string[][]): string {
  return [header, header.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

function noteLine(note: SharedNote): string {
  return `- Note on ${code(subjectOf(note))}: ${text(note.message)}`;
}

function title(verdict: Verdict): string {
  return `${code(verdict.crd)}: ${describeVerdict(verdict)}`;
}

function section(verdict: Verdict, findings: Verdict['findings'], { wayForward }: Outline, rows = Infinity): string {
  const shown = mergeVersions(findings);
  return [
    `### ${title(verdict)}`,
    tableOf(['Severity', 'Version', 'Path', 'Change', 'Rule'], shown.slice(0, rows).map(row)),
    ...(shown.length > rows ? [`And ${shown.length - rows} more.`] : []),
    ...(wayForward.own.includes(verdict) ? overrides(verdict, 'the CRD') : []),
  ].join('\n\n');
}

function severityOf({ severity }: MergedFinding): string {
  return severity === 'dangerous' ? `**${severity}**` : severity;
}

function row(finding: MergedFinding): string[] {
  const { severity, versions, path, message, rule } = finding;
  const value = severity === 'dangerous' ? offendingValue(finding) : undefined;
  return [
    severityOf(finding),
    text(versions.join(', ')),
    path === undefined ? '' : code(path),
    text(message) + (value === undefined ? '' : ` (${OFFENDING_LABEL}: ${code(value)})`),
    code(rule),
  ];
}

function causeList({ causes, changed }: Outline, counts: readonly number[]): string[] {
  const lines = causes
    .slice(0, counts.length)
    .flatMap((cause, index) => causeItem(cause, counts[index], changed.length > 1));
  return lines.length > 0 ? ['### Causes', lines.join('\n')] : [];
}

function causeItem(cause: Cause, count: number | undefined, withCrd: boolean): string[] {
  const shown = firstOf(cause, count);
  const rest = cause.findings.length - shown.length;
  const item = (finding: MergedFinding): string => {
    const place = [withCrd ? finding.crd : '', locationLabel(finding)].filter(Boolean).map(code);
    return `  - ${[severityOf(finding), ...place].join(' ')}: ${text(finding.message)}`;
  };
  return [
    `- **${text(cause.name)}**: ${cause.tally} (${cause.rules.map(code).join(', ')}). ${text(cause.advice)}.`,
    ...shown.map(item),
    ...(shown.length > 0 && rest > 0 ? [`  - and ${rest} more`] : []),
  ];
}

function releaseSteps({ wayForward: { steps } }: Outline): string[] {
  return steps.map(({ purpose, command }) => `${purpose}: ${code(command)}`);
}

/** `where` names the CRD that takes the annotation. */
function overrides(verdict: Verdict, where: string): string[] {
  const { override, fingerprint, specHash } = verdict;
  return overridesOf(verdict).map(({ purpose, command }) => {
    if (fingerprint === undefined) return `${purpose}, run ${code(command)}.`;
    const annotation =
      command === override ? `${APPROVE_ANNOTATION}: "${fingerprint}"` : `${CONDITIONAL_ANNOTATION}: "${specHash}"`;
    return `${purpose}, commit the annotation ${code(annotation)} on ${where}, or run ${code(command)}.`;
  });
}
