import { stringifyJson } from '../../base/json.ts';
import { capped, oneLine } from '../../base/text.ts';
import type { Finding } from '../api/finding.ts';
import type { Verdict } from '../api/verdict.ts';
import { firstOf, isNotSafe, type Cause } from './causes.ts';
import { locationColumn, locationLabel, mergeVersions } from './line.ts';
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
import { painter, type Paint } from './style.ts';
import { alignedRows, elided, wrapped } from './text-layout.ts';
import { describeOtherRows } from './verdict-table.ts';
import { describeOverrides, describeStep } from './way-forward.ts';

export type TextOptions = ReportOptions & { color?: boolean };

type Page = Outline & { paint: Paint; verbose: boolean };

const LABEL_WIDTH = 'dangerous'.length;
const DETAIL_INDENT = ' '.repeat(LABEL_WIDTH + 4);
/** The most characters of a name or path, and of a message or note, unless the report is verbose. */
const MAX_NAME_LENGTH = 120;
const MAX_MESSAGE_LENGTH = 480;
/** Where a finding under a cause is wrapped. */
const WRAP_WIDTH = 160;

/**
 * The report for people: a table of the CRDs, notes, the findings, and the way forward. Many findings are grouped by
 * cause, and unless it is verbose the report leaves out what it must to stay short. It ends with a line break.
 */
export function renderText(verdicts: readonly Verdict[], options: TextOptions = {}): string {
  const page = { ...outlineOf(verdicts, options), paint: painter(options.color), verbose: options.verbose ?? false };
  const sections = page.changed.flatMap((verdict) => section(verdict, page));
  const render = (shown: Selection, leftOut: string): string => {
    const blocks = [
      table(page, shown.crds),
      page.notes.slice(0, shown.notes).map((note) => noteLine(note, page)),
      ...sections,
      ...page.causes
        .slice(0, shown.findings.length)
        .map((cause, index) => causeLines(cause, shown.findings[index], page)),
      leftOut === '' ? [] : [`Left out: ${leftOut}. Use --verbose for all of it.`],
      wayForward(page),
      conclusion(page),
    ];
    return `${blocks.flatMap((lines) => (lines.length > 0 ? [lines.join('\n')] : [])).join('\n\n')}\n`;
  };
  return page.verbose ? render(verboseSelection(page), '') : fitReport(page, render);
}

function name(text: string, { verbose }: Page): string {
  return verbose ? oneLine(text) : elided(oneLine(text), MAX_NAME_LENGTH);
}

function sentence(text: string, { verbose }: Page): string {
  return verbose ? oneLine(text) : capped(oneLine(text), MAX_MESSAGE_LENGTH);
}

function table(page: Page, count: number): string[] {
  const { header, rows } = page.table;
  if (rows.length === 0) return [];
  const cells = rows.slice(0, count).map((row) => row.map((cell) => name(cell, page) || '-'));
  const [head = '', ...lines] = alignedRows([header, ...cells]);
  return [
    page.paint('bold', head),
    ...lines.map((line, index) => (page.verdicts[index]?.allowed ? line : page.paint('dangerous', line))),
    ...(count < rows.length ? [describeOtherRows(page.verdicts.slice(count))] : []),
  ];
}

function noteLine(note: SharedNote, page: Page): string {
  return `note: ${subjectOf(note, page.verbose)}: ${sentence(note.message, page)}`;
}

/** One CRD with its findings, as a block of lines, or as none if the table and the causes tell of it. */
function section(verdict: Verdict, page: Page): string[][] {
  const { paint, verbose, large } = page;
  const grouped = large && !verbose;
  const shown = grouped ? [] : mergeVersions(verdict.findings).filter((finding) => verbose || isNotSafe(finding));
  if (shown.length === 0 && page.table.rows.length > 0) return [];
  const location = locationColumn(shown, (label) => name(label, page));
  const lines = [
    `${paint('bold', name(verdict.crd, page))}: ${describeVerdict(verdict)}`,
    ...shown.flatMap((finding) => [
      `  ${label(finding, paint)}  ${location(finding)}${sentence(finding.message, page)} ${paint('dim', `[${finding.rule}]`)}`,
      ...details(finding, verbose).map((line) => DETAIL_INDENT + paint('dim', oneLine(line))),
    ]),
    ...(!grouped && page.wayForward.own.includes(verdict) ? describeOverrides(verdict) : []),
  ];
  return [lines];
}

function label({ severity }: Finding, paint: Paint): string {
  return paint(severity, severity.padEnd(LABEL_WIDTH));
}

function details(finding: Finding, verbose: boolean): string[] {
  const value = verbose || finding.severity === 'dangerous' ? offendingValue(finding) : undefined;
  return [
    ...(value === undefined ? [] : [`${OFFENDING_LABEL}: ${value}`]),
    ...(verbose && finding.example ? [`example object: ${stringifyJson(finding.example)}`] : []),
  ];
}

function causeLines(cause: Cause, count: number | undefined, page: Page): string[] {
  const { paint } = page;
  const shown = firstOf(cause, count);
  const rest = cause.findings.length - shown.length;
  return [
    `${paint('bold', cause.name)}: ${cause.tally} ${paint('dim', `[${cause.rules.join(', ')}]`)}`,
    `  What to do: ${cause.advice}`,
    ...shown.flatMap((finding) => groupedFinding(finding, page)),
    ...(shown.length > 0 && rest > 0 ? [`  and ${rest} more`] : []),
  ];
}

function groupedFinding(finding: Finding, page: Page): string[] {
  const place = [page.changed.length > 1 ? finding.crd : '', locationLabel(finding)].map((part) => name(part, page));
  const text = [place.join(' ').trim(), sentence(finding.message, page)].filter(Boolean).join(': ');
  const [first, ...rest] = wrapped(text, WRAP_WIDTH);
  return [`  ${label(finding, page.paint)}  ${first}`, ...rest.map((line) => DETAIL_INDENT + line)];
}

function wayForward({ wayForward: { own, steps }, large, verbose }: Page): string[] {
  return [...steps.map(describeStep), ...(large && !verbose ? own.flatMap(describeOverrides) : [])];
}

function conclusion(page: Page): string[] {
  const { sharedReason, paint } = page;
  const { allowed, tally } = releaseOutcome(page);
  return [
    ...(sharedReason === undefined ? [] : [`Unchecked: ${sentence(sharedReason, page)}.`]),
    `${allowed ? paint('safe', 'Allowed') : paint('dangerous', 'Denied')}: ${tally}.`,
  ];
}
