import { CRD_API_VERSION, CRD_KIND } from '../../analyzer/api/crd.ts';
import { locationLabel } from '../../analyzer/report/line.ts';
import { EVERY_CRD, type Audit, type AuditFinding } from '../../audit/finding.ts';
import { shownFindings, wholeMessage } from '../../audit/report/summary.ts';
import type { Event } from '../../kube/events.ts';
import { WEBHOOK_CONFIGURATIONS } from '../../kube/paths.ts';

/** The most Events of one audit, worst first. The log has every finding. */
const MAX_EVENTS = 100;

/** An Event for each of these findings: on its CRD, or on the configuration of the webhook that does not answer. */
export function findingEvents(findings: AuditFinding[], { crds }: Audit): Event[] {
  const uids = new Map(crds.map(({ name, uid }) => [name, uid]));
  const subjectOf = ({ crd, affected }: AuditFinding): Event['regarding'] =>
    crd === EVERY_CRD
      ? {
          apiVersion: WEBHOOK_CONFIGURATIONS.apiVersion,
          kind: 'ValidatingWebhookConfiguration',
          metadata: { name: affected.names[0] },
        }
      : { apiVersion: CRD_API_VERSION, kind: CRD_KIND, metadata: { name: crd, uid: uids.get(crd) } };
  return shownFindings(findings)
    .slice(0, MAX_EVENTS)
    .map((finding) => ({
      regarding: subjectOf(finding),
      type: 'Warning',
      reason: 'AuditFinding',
      message: `${[finding.rule, locationLabel(finding)].filter(Boolean).join(' ')}: ${wholeMessage(finding)}`,
    }));
}
