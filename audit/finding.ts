import { SEVERITIES, type Affected, type Finding, type Severity } from '../analyzer/api/finding.ts';
import { hasExpired, matchesFinding } from '../analyzer/review/accept.ts';
import { AUDIT_RULES, type AuditRule } from '../analyzer/review/audit-rules.ts';
import { policyFor, type Policy } from '../analyzer/review/policy.ts';
import { getOwn } from '../base/json.ts';

/** The `crd` of a finding that concerns them all. */
export const EVERY_CRD = '*';

export type AuditFinding = Pick<Finding, 'severity' | 'crd' | 'version' | 'path' | 'managers' | 'accepted'> & {
  rule: AuditRule;
  /** What is wrong, and with which objects. It never holds a stored value. */
  message: string;
  /** The step that mends it. A command comes last, so that it can be copied to the end of the line. */
  fix: string;
  affected: Affected;
  /** How many of the affected objects are deleted, and cannot go. */
  terminating?: number;
};

/** What a rule saw in one CRD. It gives a severity only where that is lower than the rule's own. */
export type Fault = Omit<AuditFinding, 'crd' | 'severity' | 'accepted'> & { severity?: Severity };

/** Something that could not be read or judged, so that nothing is known of it. */
export type Unchecked = { crd: string; reason: string };

/** The webhook is not registered, was `probed` with a dry run, or could not be. */
export type GuardState = 'absent' | 'probed' | 'unknown';

export type Audit = {
  /** Worst first. */
  findings: AuditFinding[];
  unchecked: Unchecked[];
  /** What to know of the audit itself. A note does not make a cluster unhealthy. */
  notes: string[];
  crds: { name: string; uid: string | undefined }[];
  objects: number;
  guard: GuardState;
};

/** Unlike in a review, a setting counts even where objects are hurt: that harm is done, and nothing is let through. */
export function withPolicy(crd: string, { rule, severity: lowered, ...fault }: Fault, policy: Policy): AuditFinding {
  const configured = getOwn(policyFor(policy, crd).rules, rule)?.severity;
  const severity = configured ?? lowered ?? AUDIT_RULES[rankOf(rule)]?.severity ?? 'dangerous';
  const finding = { rule, severity, crd, ...fault };
  const entry = policy.accept?.find((each) => matchesFinding(each, finding) && !hasExpired(each, Date.now()));
  return entry && severity !== 'safe' ? { ...finding, severity: 'warning', accepted: entry.reason } : finding;
}

/** Whether anyone should be told of it. */
export function needsAttention({ severity, accepted }: AuditFinding): boolean {
  return severity !== 'safe' && accepted === undefined;
}

/** One CRD may be unchecked for several reasons. */
export function uncheckedCrds({ unchecked }: Audit): Set<string> {
  return new Set(unchecked.map(({ crd }) => crd));
}

export function isHealthy({ findings, unchecked }: Pick<Audit, 'findings' | 'unchecked'>, strict = false): boolean {
  const counts = (finding: AuditFinding): boolean =>
    strict ? needsAttention(finding) : finding.severity === 'dangerous';
  return unchecked.length === 0 && !findings.some(counts);
}

/** Objects that are stuck terminating come first, since each also holds up its namespace and its owner. */
export function worstFirst(a: AuditFinding, b: AuditFinding): number {
  return (
    SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity) ||
    Number(!a.terminating) - Number(!b.terminating) ||
    rankOf(a.rule) - rankOf(b.rule) ||
    a.crd.localeCompare(b.crd, 'en')
  );
}

function rankOf(rule: AuditRule): number {
  return AUDIT_RULES.findIndex(({ id }) => id === rule);
}
