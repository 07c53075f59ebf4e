import { capped, counted, oneLine } from '../../base/text.ts';
import type { Finding } from '../api/finding.ts';
import type { Verdict } from '../api/verdict.ts';
import { describeFinding, locationColumn, mergeVersions } from './line.ts';

export const MAX_DENIAL_LENGTH = 4096;
const MAX_DENIAL_LINE = 640;
const MAX_WARNING_LENGTH = 256;
const MAX_WARNINGS_LENGTH = 4096;

/**
 * The findings that block the change, worst first, then the command that overrides them. Findings are left out to fit
 * `maxLength`, but that command never is.
 */
export function renderDenial(verdict: Verdict, maxLength = MAX_DENIAL_LENGTH): string {
  const findings = mergeVersions(verdict.findings.filter((finding) => finding.blocking));
  const head = `${oneLine(verdict.crd)}: ${tallySeverities(findings) || 'denied'}${modeNote(verdict, findings)}`;
  const tail = [...describeNotes(verdict), ...describeOverrides(verdict)];
  const room = maxLength - [head, ...tail].join('\n').length;
  const location = locationColumn(findings);
  const longest = Math.min(MAX_DENIAL_LINE, room - REST_LENGTH - 1);
  const line = (finding: Finding): string => capped(`  ${location(finding)}${oneLine(finding.message)}`, longest);
  return [head, ...fitted(findings, line, room, (rest) => `  and ${rest} more`), ...tail].join('\n');
}

/** Warnings for a change that goes through, within what the API server passes on whole. */
export function renderWarnings(verdict: Verdict): string[] {
  const crd = oneLine(verdict.crd);
  const findings = mergeVersions(verdict.findings.filter(({ severity }) => severity !== 'safe'));
  const line = (finding: Finding): string => {
    const label = finding.severity === 'dangerous' ? `dangerous${verdict.approved ? ', approved' : ''}: ` : '';
    return capped(`${crd}: ${label}${describeFinding(finding)}`, MAX_WARNING_LENGTH);
  };
  const worded = findings.length > 0 ? (verdict.notes ?? []) : [];
  const notes = worded.map((note) => capped(`${crd}: ${oneLine(note)}`, MAX_WARNING_LENGTH));
  const room = MAX_WARNINGS_LENGTH - notes.join(' ').length;
  return [...notes, ...fitted(findings, line, room, (rest) => `and ${rest} more: see crd-guard check`)];
}

export function describeNotes({ notes = [] }: Verdict): string[] {
  return notes.map((note) => capped(`Note: ${oneLine(note)}.`, MAX_WARNING_LENGTH));
}

/** The ways past a denial. The one that excuses no harm comes first. */
export function describeOverrides({ override, conditionalOverride, fingerprint }: Verdict): string[] {
  if (override === undefined) return [];
  return [
    ...(conditionalOverride === undefined ? [] : [`To apply it if nothing is hurt: ${oneLine(conditionalOverride)}`]),
    `To ${fingerprint === undefined ? 'delete' : 'apply'} it anyway: ${oneLine(override)}`,
  ];
}

/** Such as `2 dangerous changes, 1 warning`. */
export function tallySeverities(findings: readonly Finding[]): string {
  const nouns = { dangerous: 'dangerous change', warning: 'warning', safe: 'safe change' };
  return Object.entries(nouns)
    .map(([severity, noun]) => ({ noun, count: findings.filter((finding) => finding.severity === severity).length }))
    .flatMap(({ noun, count }) => (count > 0 ? [counted(count, noun)] : []))
    .join(', ');
}

function modeNote({ mode }: Verdict, blocking: readonly Finding[]): string {
  return blocking.some(({ severity }) => severity === 'warning') ? ` (${mode} mode denies warnings)` : '';
}

/** Room kept for the line that counts what was left out. */
const REST_LENGTH = 40;

function fitted(
  findings: readonly Finding[],
  describe: (finding: Finding) => string,
  room: number,
  describeRest: (count: number) => string,
): string[] {
  const lines: string[] = [];
  let [used, kept] = [0, 0];
  for (const finding of findings) {
    const line = describe(finding);
    used += line.length + 1;
    if (used > room) return [...lines.slice(0, kept), describeRest(findings.length - kept)];
    lines.push(line);
    if (used <= room - REST_LENGTH) kept++;
  }
  return lines;
}
