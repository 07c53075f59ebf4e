import { capped, oneLine } from '../../base/text.ts';
import type { Finding } from '../api/finding.ts';
import type { Verdict } from '../api/verdict.ts';
import { briefLines, fitsIn } from './brief.ts';
import { groupByCause, isBlocking, isNotSafe } from './causes.ts';
import { describeFinding, locationColumn, mergeVersions, tallySeverities } from './line.ts';
import { migrationNotes } from './notes.ts';
import { FEW_FINDINGS } from './selection.ts';
import { allowanceOf } from './verdict-table.ts';
import { describeOverrides } from './way-forward.ts';

export const MAX_DENIAL_LENGTH = 4096;
export const MAX_DENIAL_LINE = 640;
const MAX_WARNING_LENGTH = 256;
const MAX_WARNINGS_LENGTH = 4096;
/** Room kept for the line that counts what was left out. */
const REST_LENGTH = 40;
/** Notes are left out before the findings get less room than this. */
const MIN_FINDINGS_LENGTH = 200;

/**
 * The findings that block the change, worst first, then the command that overrides them. Many findings are grouped by
 * cause, and left out to fit `maxLength`, but that command never is.
 */
export function renderDenial(verdict: Verdict, maxLength = MAX_DENIAL_LENGTH): string {
  const findings = mergeVersions(verdict.findings.filter(isBlocking));
  const head = `${oneLine(verdict.crd)}: ${tallySeverities(findings) || 'denied'}${modeNote(verdict, findings)}`;
  const notes = (verdict.notes ?? []).map((note) => capped(`Note: ${oneLine(note)}.`, MAX_WARNING_LENGTH));
  const overrides = describeOverrides(verdict);
  const spare = maxLength - [head, ...overrides].join('\n').length;
  // The note on an owned CRD says that its deletion is pending, which matters more than the names of its objects.
  const reserved = verdict.keepCommand === undefined ? MIN_FINDINGS_LENGTH : REST_LENGTH;
  const tail = [...notes.filter((_, index) => fitsIn(notes.slice(0, index + 1), spare - reserved)), ...overrides];
  const room = maxLength - [head, ...tail].join('\n').length;
  const indented = (text: string): string => capped(`  ${text}`, Math.min(MAX_DENIAL_LINE, room - REST_LENGTH - 1));

  const location = locationColumn(findings);
  const listed = findings.map((finding) => indented(location(finding) + oneLine(finding.message)));
  if (listed.length <= FEW_FINDINGS && fitsIn(listed, room)) return [head, ...listed, ...tail].join('\n');
  const grouped = briefLines(groupByCause([verdict], isBlocking), room, {
    finding: (finding) => indented(locationColumn([finding])(finding) + oneLine(finding.message)),
    cause: ({ advice }, summary) => indented(`${summary}. ${advice}`),
    rest: (count) => `  and ${count} more`,
  });
  return [head, ...grouped, ...tail].join('\n');
}

/** Warnings for a change that goes through, within what the API server passes on whole. */
export function renderWarnings(verdict: Verdict): string[] {
  return warningsAfter([], verdict);
}

/** The same, after these other warnings, which take from their room. */
export function warningsAfter(others: string[], verdict: Verdict): string[] {
  const warning = (text: string): string => capped(`${oneLine(verdict.crd)}: ${text}`, MAX_WARNING_LENGTH);
  const findings = mergeVersions(verdict.findings.filter(isNotSafe));
  const few = findings.length <= FEW_FINDINGS;
  const own = [
    ...migrationNotes([verdict], (finding) => few && isNotSafe(finding)).map(({ message }) => message),
    ...(findings.length > 0 ? (verdict.notes ?? []) : []),
  ].map((note) => warning(oneLine(note)));
  const notes = [...others, ...own];
  const room = MAX_WARNINGS_LENGTH - notes.join(' ').length;

  const approval = verdict.approved ? `, ${allowanceOf(verdict)}` : '';
  const label = (finding?: Finding): string => (finding?.severity === 'dangerous' ? `dangerous${approval}: ` : '');
  const line = (finding: Finding): string => warning(label(finding) + describeFinding(finding));
  if (few && fitsIn(findings.map(line), room)) return [...notes, ...findings.map(line)];
  const grouped = briefLines(groupByCause([verdict], isNotSafe), room, {
    finding: line,
    cause: (cause, summary) => warning(label(cause.findings[0]) + summary),
    rest: (count) => `and ${count} more: see crd-guard check`,
  });
  return [...notes, ...grouped];
}

function modeNote({ mode }: Verdict, blocking: readonly Finding[]): string {
  return blocking.some(({ severity }) => severity === 'warning') ? ` (${mode} mode denies warnings)` : '';
}
