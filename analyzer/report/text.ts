import { stringifyJson } from '../../base/json.ts';
import { counted, oneLine } from '../../base/text.ts';
import type { Finding } from '../api/finding.ts';
import type { Verdict } from '../api/verdict.ts';
import { describeNotes, describeOverrides, tallySeverities } from './denial.ts';
import { locationColumn, mergeVersions } from './line.ts';
import { changedWorstFirst, OFFENDING_LABEL, offendingValue, outcomeNote, withSharedReason } from './outline.ts';
import { painter, type Paint } from './style.ts';

export type TextOptions = {
  color?: boolean;
  /** Lists the safe changes, and shows each example whole. */
  verbose?: boolean;
  /** With `false`, the report does not say how to get past a denial, for a caller that words its own advice. */
  wayForward?: boolean;
};

const LABEL_WIDTH = 'dangerous'.length;
const DETAIL_INDENT = ' '.repeat(LABEL_WIDTH + 4);

/** The report for people. It ends with a line break. */
export function renderText(verdicts: readonly Verdict[], options: TextOptions = {}): string {
  const { color, verbose = false, wayForward = true } = options;
  const paint = painter(color);
  const { changed, sharedReason } = withSharedReason(changedWorstFirst(verdicts));
  const sections = changed.map((verdict) => [
    ...renderVerdict(verdict, paint, verbose),
    ...(wayForward ? describeOverrides(verdict) : []),
  ]);
  const body = sections.map((lines) => lines.join('\n') + (lines.length > 1 ? '\n' : ''));
  const end = [
    ...(sharedReason === undefined ? [] : [`Unchecked: ${oneLine(sharedReason)}.`]),
    conclusion(verdicts, changed.length, paint),
  ];
  return `${[body.join('\n').trimEnd(), end.join('\n')].filter(Boolean).join('\n\n')}\n`;
}

function renderVerdict(verdict: Verdict, paint: Paint, verbose: boolean): string[] {
  const findings = mergeVersions(verdict.findings);
  const shown = findings.filter(({ severity }) => verbose || severity !== 'safe');
  const location = locationColumn(shown);
  return [
    `${paint('bold', oneLine(verdict.crd))}: ${tallySeverities(findings)}${outcomeNote(verdict)}`,
    ...shown.flatMap((finding) => [
      `  ${paint(finding.severity, finding.severity.padEnd(LABEL_WIDTH))}  ${location(finding)}` +
        `${oneLine(finding.message)} ${paint('dim', `[${finding.rule}]`)}`,
      ...details(finding, verbose).map((line) => DETAIL_INDENT + paint('dim', oneLine(line))),
    ]),
    ...(shown.length > 0 ? describeNotes(verdict) : []),
  ];
}

function details(finding: Finding, verbose: boolean): string[] {
  const value = verbose || finding.severity === 'dangerous' ? offendingValue(finding) : undefined;
  return [
    ...(value === undefined ? [] : [`${OFFENDING_LABEL}: ${value}`]),
    ...(verbose && finding.example ? [`example object: ${stringifyJson(finding.example)}`] : []),
  ];
}

function conclusion(verdicts: readonly Verdict[], changed: number, paint: Paint): string {
  const denied = verdicts.filter(({ allowed }) => !allowed).length;
  const all = counted(verdicts.length, 'CRD');
  if (denied > 0) return `${paint('dangerous', 'Denied')}: ${denied} of ${all}.`;
  return `${paint('safe', 'Allowed')}: ${changed === 0 ? `no changes in ${all}` : `${changed} of ${all} changed`}.`;
}
