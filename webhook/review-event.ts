import { CRD_API_VERSION, CRD_KIND } from '../analyzer/api/crd.ts';
import type { Verdict } from '../analyzer/api/verdict.ts';
import { renderDenial } from '../analyzer/report/denial.ts';
import { asEnforced } from '../analyzer/review/decide.ts';
import type { Event } from '../kube/events.ts';
import type { AnsweredReview } from './answered-review.ts';

type Wording = { reason: string; outcome: string; report: string | undefined };

const MAX_REPORT_LENGTH = 700;

/** The Event for a change that was denied, or that went through though the policy objects to it. */
export function eventFor(answered: AnsweredReview, user: string): Event | undefined {
  const { crd, operation } = answered.request;
  const wording = wordingOf(answered);
  if (!wording) return undefined;
  const { name, uid } = crd.metadata;
  return {
    regarding: { apiVersion: CRD_API_VERSION, kind: CRD_KIND, metadata: { name, uid } },
    type: 'Warning',
    reason: wording.reason,
    message: `${operation === 'DELETE' ? 'Deletion' : 'Update'} by ${user} ${wording.outcome}: ${wording.report}`,
  };
}

function wordingOf({ request, decision, response }: AnsweredReview): Wording | undefined {
  if (decision.kind === 'verdict') return verdictWording(decision.verdict, request.operation === 'DELETE');
  if (decision.kind !== 'error') return undefined;
  return response.allowed
    ? { reason: 'ReviewFailed', outcome: 'allowed in warn mode', report: response.warnings?.join('\n') }
    : { reason: 'ReviewFailed', outcome: 'denied', report: response.status?.message?.trimEnd() };
}

function verdictWording(verdict: Verdict, deletion: boolean): Wording | undefined {
  const worded = (reason: string, outcome: string, reported = verdict): Wording => ({
    reason,
    outcome,
    report: renderDenial(reported, MAX_REPORT_LENGTH),
  });
  const subject = deletion ? 'Deletion' : 'Change';
  if (!verdict.allowed) return worded(`${subject}Denied`, 'denied');
  if (verdict.wouldDeny) {
    return worded(`${subject}WouldBeDenied`, 'allowed in warn mode, but enforce would deny it', asEnforced(verdict));
  }
  switch (verdict.allowedBy) {
    case 'approval':
      return deletion
        ? worded('DeletionConfirmed', 'allowed by confirmation')
        : worded('ChangeApproved', `allowed by approval ${verdict.fingerprint}`);
    case 'conditional-approval':
      return worded('ChangeApproved', `allowed by conditional approval ${verdict.specHash}, as nothing is hurt`);
    case 'revert':
      return worded('ChangeReverted', 'allowed as a revert');
    case undefined:
      return undefined;
  }
}
