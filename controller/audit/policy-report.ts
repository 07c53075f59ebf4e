// The audit as a report of the Kubernetes Policy working group's API, which Policy Reporter and others display.
import { CRD_API_VERSION, CRD_KIND } from '../../analyzer/api/crd.ts';
import type { KubeObject } from '../../analyzer/api/object.ts';
import { EVERY_CRD, type Audit, type AuditFinding } from '../../audit/finding.ts';
import { shownFindings, wholeMessage, type ShownFinding } from '../../audit/report/summary.ts';
import type { JsonObject } from '../../base/json.ts';
import { capped } from '../../base/text.ts';
import type { KubeClient } from '../../kube/client.ts';
import { discover } from '../../kube/discovery.ts';
import { pathOf, type Resource } from '../../kube/paths.ts';

export const POLICY_REPORTS: Resource = { apiVersion: 'wgpolicyk8s.io/v1alpha2', plural: 'clusterpolicyreports' };
export const REPORT_NAME = 'crd-guard';
const FORMAT = '1';

/** These two keep a report within what etcd takes. Its summary counts the results that are left out too. */
export const MAX_RESULTS = 500;
const MAX_MESSAGE_LENGTH = 1024;

const OUTCOMES = ['fail', 'error', 'warn', 'skip', 'pass'] as const;

type Result = JsonObject & { result: (typeof OUTCOMES)[number] };

/** `since` gives the time that a finding was first seen, so that an audit with no news leaves the report as it is. */
export function policyReport(audit: Audit, since: (finding: AuditFinding) => number | undefined): KubeObject {
  const uids = new Map(audit.crds.map(({ name, uid }) => [name, uid]));
  const about = (crd: string): JsonObject => ({
    source: 'crd-guard',
    category: 'CRD health',
    scored: true,
    ...(crd !== EVERY_CRD && {
      resources: [{ apiVersion: CRD_API_VERSION, kind: CRD_KIND, name: crd, uid: uids.get(crd) }],
    }),
  });
  const findings = shownFindings(audit.findings);
  const reported = new Set([...findings, ...audit.unchecked].map(({ crd }) => crd));
  const whole = (crd: string, result: Result['result'], message: string): Result => ({
    ...about(crd),
    policy: 'audit',
    rule: 'audit',
    result,
    message: capped(message, MAX_MESSAGE_LENGTH),
  });
  const results = [
    ...findings.map((finding): Result => ({ ...about(finding.crd), ...resultOf(finding, since(finding)) })),
    ...audit.unchecked.map(({ crd, reason }) => whole(crd, 'error', `unchecked: ${reason}`)),
    ...audit.crds.flatMap(({ name }) => (reported.has(name) ? [] : whole(name, 'pass', 'no findings'))),
  ];
  const having = (outcome: Result['result']): Result[] => results.filter(({ result }) => result === outcome);
  return {
    apiVersion: POLICY_REPORTS.apiVersion,
    kind: 'ClusterPolicyReport',
    metadata: {
      name: REPORT_NAME,
      labels: { 'app.kubernetes.io/managed-by': 'crd-guard' },
      annotations: { 'crd-guard.dev/format': FORMAT },
    },
    summary: Object.fromEntries(OUTCOMES.map((outcome) => [outcome, having(outcome).length])),
    results: OUTCOMES.flatMap(having).slice(0, MAX_RESULTS),
  };
}

function resultOf(finding: ShownFinding, sinceMs: number | undefined): Result {
  const { rule, severity, accepted, versions, path, affected } = finding;
  const isDangerous = severity === 'dangerous';
  return {
    policy: rule,
    rule,
    result: isDangerous ? 'fail' : accepted === undefined ? 'warn' : 'skip',
    severity: isDangerous ? 'high' : 'medium',
    message: capped(wholeMessage(finding), MAX_MESSAGE_LENGTH),
    timestamp: sinceMs === undefined ? undefined : { seconds: Math.floor(sinceMs / 1000), nanos: 0 },
    properties: {
      affected: `${affected.count}`,
      versions: versions.join(',') || undefined,
      path: path && capped(path, 256),
    },
  };
}

/** Does nothing where the API is not installed. */
export async function writePolicyReport(client: KubeClient, report: KubeObject): Promise<void> {
  const resources = await discover(client, POLICY_REPORTS.apiVersion);
  if (!resources.some(({ name }) => name === POLICY_REPORTS.plural)) return;
  await client.apply(pathOf(POLICY_REPORTS, { name: REPORT_NAME }), report, { force: true });
}
