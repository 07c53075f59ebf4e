// The order and the wording that the text and Markdown reports share.
import { stringifyJson } from '../../base/json.ts';
import { capped } from '../../base/text.ts';
import { UNCHECKED_PARTS, uncheckedMessage, type Finding, type Severity } from '../api/finding.ts';
import type { Verdict } from '../api/verdict.ts';
import { mergeVersions } from './line.ts';

const MAX_VALUE_LENGTH = 160;

/**
 * The value is shown beside the names of stored objects, so its label says that it is an example, and not one of
 * theirs.
 */
export const OFFENDING_LABEL = 'example of an offending value';

/** The verdicts that have findings: the denied ones, then the rest by their worst finding. */
export function changedWorstFirst(verdicts: readonly Verdict[]): Verdict[] {
  return verdicts.filter(({ findings }) => findings.length > 0).toSorted((a, b) => rank(a) - rank(b));
}

function rank({ allowed, findings }: Verdict): number {
  const order: Severity[] = ['dangerous', 'warning', 'safe'];
  return allowed ? order.findIndex((severity) => findings.some((finding) => finding.severity === severity)) : -1;
}

/** A note for a verdict that its severities alone do not explain: it was approved, or the mode made the difference. */
export function outcomeNote({ allowed, approved, mode, findings }: Verdict): string {
  const dangerous = findings.some(({ severity }) => severity === 'dangerous');
  if (approved) return ' (approved)';
  return allowed === dangerous ? ` (${allowed ? 'allowed' : 'denied'} in ${mode} mode)` : '';
}

export function offendingValue({ offending }: Finding): string | undefined {
  return offending === undefined ? undefined : capped(stringifyJson(offending), MAX_VALUE_LENGTH);
}

/**
 * Offline, every tightening is unchecked for the same reason. When several findings share one reason and none has
 * another, this gives it as `sharedReason`, for the report to state once, and words their messages without it.
 */
export function withSharedReason(verdicts: Verdict[]): { changed: Verdict[]; sharedReason?: string } {
  const lines = mergeVersions(verdicts.flatMap(({ findings }) => findings));
  const [first, ...others] = lines.flatMap((finding) => finding[UNCHECKED_PARTS]?.reason ?? []);
  if (others.length === 0 || others.some((reason) => reason !== first)) return { changed: verdicts };
  const changed = verdicts.map((verdict) => ({ ...verdict, findings: verdict.findings.map(withoutReason) }));
  return { changed, sharedReason: first };
}

function withoutReason(finding: Finding): Finding {
  const parts = finding[UNCHECKED_PARTS];
  return parts ? { ...finding, message: uncheckedMessage(parts.change) } : finding;
}
