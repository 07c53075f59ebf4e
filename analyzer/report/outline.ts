// What the reports for people, in text and in Markdown, say alike.
import { stringifyJson } from '../../base/json.ts';
import { capped } from '../../base/text.ts';
import type { Finding, Severity } from '../api/finding.ts';
import type { Verdict } from '../api/verdict.ts';
import { mergeVersions } from './line.ts';

const MAX_VALUE_LENGTH = 160;

/** It stands beside the names of stored objects, but comes from none of them. */
export const OFFENDING_LABEL = 'example of an offending value';

/** The verdicts that have findings: the denied ones, then the rest by their worst finding. */
export function changedWorstFirst(verdicts: readonly Verdict[]): Verdict[] {
  return verdicts.filter(({ findings }) => findings.length > 0).toSorted((a, b) => rank(a) - rank(b));
}

function rank({ allowed, findings }: Verdict): number {
  const order: Severity[] = ['dangerous', 'warning', 'safe'];
  return allowed ? order.findIndex((severity) => findings.some((finding) => finding.severity === severity)) : -1;
}

/** Why the outcome is not the one that the severities suggest. */
export function standing({ allowed, approved, mode, findings }: Verdict): string {
  const dangerous = findings.some(({ severity }) => severity === 'dangerous');
  if (approved) return ' (approved)';
  return allowed === dangerous ? ` (${allowed ? 'allowed' : 'denied'} in ${mode} mode)` : '';
}

export function offendingValue({ offending }: Finding): string | undefined {
  return offending === undefined ? undefined : capped(stringifyJson(offending), MAX_VALUE_LENGTH);
}

/** When several findings are unchecked, all for one reason, takes that `gap` off their messages to be said once. */
export function withSharedGap(verdicts: Verdict[]): { changed: Verdict[]; gap?: string } {
  const marker = '; unchecked: ';
  const gapOf = ({ evidence, message }: Finding): string | undefined =>
    evidence === 'unchecked' && message.includes(marker) ? message.split(marker).at(-1) : undefined;
  const gaps = mergeVersions(verdicts.flatMap(({ findings }) => findings)).flatMap((finding) => gapOf(finding) ?? []);
  const [gap] = gaps;
  if (gap === undefined || gaps.length === 1 || gaps.some((other) => other !== gap)) return { changed: verdicts };
  const shortened = (finding: Finding): Finding =>
    gapOf(finding) ? { ...finding, message: finding.message.slice(0, -`: ${gap}`.length) } : finding;
  return { changed: verdicts.map((verdict) => ({ ...verdict, findings: verdict.findings.map(shortened) })), gap };
}
