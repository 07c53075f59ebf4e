import { capped, counted, named, oneLine } from '../../base/text.ts';
import type { Verdict } from '../api/verdict.ts';
import { briefLines, fitsIn } from './brief.ts';
import { countFindings, groupByCause, isBlocking } from './causes.ts';
import { MAX_DENIAL_LINE, renderDenial } from './denial.ts';
import { describeFinding } from './line.ts';
import { migrationNotes, sharedNotes, subjectOf, type SharedNote } from './notes.ts';
import { worstCrdsFirst } from './outline.ts';
import { FEW_FINDINGS } from './selection.ts';

/** A condition's message holds 4,096 characters. The rest is left for a headline and a way forward. */
const MAX_BUNDLE_DENIAL_LENGTH = 3072;
const MAX_NOTES = 3;
const MAX_NOTE_LENGTH = 256;

/**
 * Why a bundle is denied, in at most `maxLength` characters. Many findings are grouped by cause across the CRDs. It has
 * no way forward, since that differs from caller to caller.
 */
export function renderBundleDenial(verdicts: readonly Verdict[], maxLength = MAX_BUNDLE_DENIAL_LENGTH): string {
  const denied = worstCrdsFirst(verdicts.filter(({ allowed }) => !allowed));
  const [only, ...others] = denied;
  if (!only) return '';
  if (others.length === 0) return renderDenial({ ...only, override: undefined }, maxLength);

  const causes = groupByCause(denied, isBlocking);
  if (countFindings(causes) <= FEW_FINDINGS) {
    const each = denied.map((verdict) => renderDenial({ ...verdict, override: undefined, notes: undefined }));
    const lines = [...each, ...describeBundleNotes(denied)];
    if (fitsIn(lines, maxLength)) return lines.join('\n');
  }
  const names = oneLine(named(denied.map(({ crd }) => crd)));
  const head = capped(`${counted(denied.length, 'CRD')} are denied: ${names}`, MAX_DENIAL_LINE);
  const notes = noteLines([...migrationNotes(denied, () => false), ...sharedNotes(denied)]);
  const indented = (text: string): string => capped(`  ${text}`, MAX_DENIAL_LINE);
  const grouped = briefLines(causes, maxLength - [head, ...notes].join('\n').length, {
    finding: (finding) => indented(`${oneLine(finding.crd)}: ${describeFinding(finding)}`),
    cause: ({ advice }, summary) => indented(`${summary}. ${advice}`),
    rest: (count) => `  and ${count} more`,
  });
  return capped([head, ...grouped, ...notes].join('\n'), maxLength);
}

/** The first few notes of these verdicts, each said once. */
export function describeBundleNotes(verdicts: readonly Verdict[]): string[] {
  return noteLines(sharedNotes(verdicts));
}

function noteLines(notes: SharedNote[]): string[] {
  const line = (note: SharedNote): string =>
    `Note on ${subjectOf(note)}: ${capped(oneLine(note.message), MAX_NOTE_LENGTH)}.`;
  const rest = notes.length - MAX_NOTES;
  return [...notes.slice(0, MAX_NOTES).map(line), ...(rest > 0 ? [`And ${counted(rest, 'more note')}.`] : [])];
}
