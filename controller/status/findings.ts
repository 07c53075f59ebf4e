import { describeFinding, mergeVersions } from '../../analyzer/report/line.ts';
import { capped } from '../../base/text.ts';
import type { BootstrapStatus } from '../api/bootstrap.ts';
import type { RevisionReview } from '../pass/results.ts';

const MAX_FINDINGS = 50;
const MAX_TEXT_LENGTH = 640;

/** The status with a revision's review. The revision is pending until `withInventory` says that it is applied. */
export function withFindings(
  status: BootstrapStatus,
  { revision, verdicts, fingerprint }: RevisionReview,
): BootstrapStatus {
  const pending = { ...status, pendingRevision: revision, pendingFingerprint: fingerprint };
  // A second look at a revision whose CRDs are in place finds no change, which does not undo what the first found.
  if (verdicts.length === 0 && revision === (status.pendingRevision ?? status.lastAppliedRevision)) return pending;
  const all = verdicts.flatMap(({ findings }) => findings);
  const dangerous = all.filter(({ severity }) => severity === 'dangerous');
  const shown = [...dangerous, ...all.filter(({ severity }) => severity === 'warning')].slice(0, MAX_FINDINGS);
  const findings = shown.map(({ crd, rule, severity, version, path, message, affected }) => ({
    crd,
    rule,
    severity,
    version,
    path: path && capped(path, MAX_TEXT_LENGTH),
    message: capped(message, MAX_TEXT_LENGTH),
    affected,
  }));
  const lines = mergeVersions(dangerous).map((each) =>
    capped(`${each.crd}: ${describeFinding(each)}`, MAX_TEXT_LENGTH),
  );
  const rest = lines.length > MAX_FINDINGS ? [`and ${lines.length - MAX_FINDINGS} more`] : [];
  return {
    ...pending,
    findings: findings.length > 0 ? findings : undefined,
    breakingChanges: lines.length > 0 ? [...lines.slice(0, MAX_FINDINGS), ...rest] : undefined,
  };
}

/** Ends the pending revision, if there is one. Its findings stay if it was applied, and go if it was withdrawn. */
export function withNothingPending(status: BootstrapStatus, fate: 'applied' | 'withdrawn'): BootstrapStatus {
  if (status.pendingRevision === undefined) return status;
  const closed = { ...status, pendingRevision: undefined, pendingFingerprint: undefined };
  return fate === 'applied' ? closed : { ...closed, findings: undefined, breakingChanges: undefined };
}
