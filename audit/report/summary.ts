import { mergeVersions } from '../../analyzer/report/line.ts';
import { counted } from '../../base/text.ts';
import { isHealthy, uncheckedCrds, type Audit, type AuditFinding } from '../finding.ts';

export type ShownFinding = AuditFinding & { versions: string[] };

/** The findings that a person is shown: one for all the versions that share it, and none that is set to `safe`. */
export function shownFindings(findings: readonly AuditFinding[]): ShownFinding[] {
  return mergeVersions(findings.filter(({ severity }) => severity !== 'safe'));
}

/** A finding as one text, for a place that has no room for its parts. */
export function wholeMessage({ message, accepted, fix }: AuditFinding): string {
  return `${message}${accepted === undefined ? '' : `; accepted: ${accepted}`}. ${fix}`;
}

export type Summary = { verdict: 'Healthy' | 'Unhealthy' | 'Not fully checked'; counts: string };

export function summarize(audit: Audit, strict: boolean): Summary {
  const shown = shownFindings(audit.findings);
  const count = (matches: (finding: AuditFinding) => boolean): number => shown.filter(matches).length;
  const dangerous = count(({ severity }) => severity === 'dangerous');
  const accepted = count((finding) => finding.accepted !== undefined);
  const warnings = shown.length - dangerous;
  const unchecked = uncheckedCrds(audit).size;
  const parts = [
    dangerous > 0 && counted(dangerous, 'dangerous finding'),
    warnings > 0 && counted(warnings, 'warning') + (accepted > 0 ? ` (${accepted} accepted)` : ''),
    unchecked > 0 && `${counted(unchecked, 'CRD')} unchecked`,
  ].filter(Boolean);
  const scope = `${counted(audit.crds.length, 'CRD')} and ${counted(audit.objects, 'object')}`;
  const good = unchecked > 0 ? 'Not fully checked' : 'Healthy';
  return {
    verdict: isHealthy({ ...audit, unchecked: [] }, strict) ? good : 'Unhealthy',
    counts: `${parts.join(', ') || 'no findings'}, among ${scope}.`,
  };
}
