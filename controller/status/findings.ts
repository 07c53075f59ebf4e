import type { Verdict } from '../../analyzer/api/verdict.ts';
import {
  countFindings,
  groupByCause,
  inReadingOrder,
  isNotSafe,
  worstFirst,
  type Cause,
} from '../../analyzer/report/causes.ts';
import { describeFinding, type MergedFinding } from '../../analyzer/report/line.ts';
import { reportQuota } from '../../analyzer/report/selection.ts';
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
  const shown = worstOf(groupByCause(verdicts, isNotSafe))
    .flatMap((each) => (each.versions.length > 0 ? each.versions.map((version) => ({ ...each, version })) : [each]))
    .slice(0, MAX_FINDINGS);
  const findings = shown.map(({ crd, rule, severity, version, path, message, affected }) => ({
    crd,
    rule,
    severity,
    version,
    path: path && capped(path, MAX_TEXT_LENGTH),
    message: capped(message, MAX_TEXT_LENGTH),
    affected,
  }));
  return {
    ...pending,
    findings: findings.length > 0 ? findings : undefined,
    breakingChanges: breakingChanges(verdicts),
  };
}

function breakingChanges(verdicts: readonly Verdict[]): string[] | undefined {
  const causes = groupByCause(verdicts, ({ severity }) => severity === 'dangerous');
  const lines = worstOf(causes).map((each) => capped(`${each.crd}: ${describeFinding(each)}`, MAX_TEXT_LENGTH));
  const rest = countFindings(causes) - lines.length;
  return lines.length > 0 ? [...lines, ...(rest > 0 ? [`and ${rest} more`] : [])] : undefined;
}

/** All the findings if they fit, as programs read them. Otherwise those of a report, with the causes taking turns. */
function worstOf(causes: readonly Cause[]): MergedFinding[] {
  const quota = countFindings(causes) > MAX_FINDINGS ? reportQuota : () => MAX_FINDINGS;
  const inTurn = causes
    .flatMap((cause) => cause.findings.slice(0, quota(cause)).map((finding, turn) => ({ finding, turn })))
    .sort((a, b) => a.turn - b.turn);
  return inReadingOrder(worstFirst(inTurn.map(({ finding }) => finding)).slice(0, MAX_FINDINGS));
}

/** Ends the pending revision, if there is one. Its findings stay if it was applied, and go if it was withdrawn. */
export function withNothingPending(status: BootstrapStatus, fate: 'applied' | 'withdrawn'): BootstrapStatus {
  if (status.pendingRevision === undefined) return status;
  const closed = { ...status, pendingRevision: undefined, pendingFingerprint: undefined };
  return fate === 'applied' ? closed : { ...closed, findings: undefined, breakingChanges: undefined };
}
