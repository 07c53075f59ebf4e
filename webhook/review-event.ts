import { CRD_API_VERSION, CRD_KIND, type Crd } from '../analyzer/api/crd.ts';
import type { Verdict } from '../analyzer/api/verdict.ts';
import { renderDenial } from '../analyzer/report/denial.ts';
import { asEnforced } from '../analyzer/review/decide.ts';
import type { Event } from '../kube/events.ts';
import { describeOutcome, refusesChange } from '../records/backups/outcome.ts';
import { backupOutcomeOf, type AnsweredReview } from './answered-review.ts';

type Wording = { reason: string; outcome: string; report: string | undefined };

const MAX_REPORT_LENGTH = 700;
const MIN_REPORT_LENGTH = 300;

export function crdEvent({ metadata: { name, uid } }: Crd, reason: string, message: string): Event {
  const regarding = { apiVersion: CRD_API_VERSION, kind: CRD_KIND, metadata: { name, uid } };
  return { regarding, type: 'Warning', reason, message };
}

/** The Events for a change that was denied, or that went through though the policy objects to it. */
export function eventsFor(answered: AnsweredReview, user: string): Event[] {
  const { crd, operation } = answered.request;
  const subject = `${operation === 'DELETE' ? 'Deletion' : 'Update'} by ${user}`;
  const backup = backupOutcomeOf(answered.decision);
  const note = backup ? describeOutcome(backup).join('\n') : '';
  const wording = refusesChange(backup) ? undefined : wordingOf(answered, note.length);
  const events = wording ? [{ reason: wording.reason, lines: [`${wording.outcome}: ${wording.report}`] }] : [];
  if (backup?.result === 'failed') {
    events.push({ reason: 'BackupFailed', lines: [`${backup.required ? 'denied' : 'allowed'}: ${note}`] });
  } else if (backup && !wording) events.push({ reason: 'BackupSaved', lines: [`allowed: ${note}`] });
  else if (backup) events[0]?.lines.push(note);
  return events.map(({ reason, lines }) => crdEvent(crd, reason, `${subject} ${lines.join('\n')}`));
}

function wordingOf({ request, decision, response }: AnsweredReview, reserved: number): Wording | undefined {
  const room = Math.max(MIN_REPORT_LENGTH, MAX_REPORT_LENGTH - reserved);
  if (decision.kind === 'verdict') return verdictWording(decision.verdict, request.operation === 'DELETE', room);
  if (decision.kind !== 'error') return undefined;
  return response.allowed
    ? { reason: 'ReviewFailed', outcome: 'allowed in warn mode', report: response.warnings?.join('\n') }
    : { reason: 'ReviewFailed', outcome: 'denied', report: response.status?.message?.trimEnd() };
}

function verdictWording(verdict: Verdict, deletion: boolean, room: number): Wording | undefined {
  const worded = (reason: string, outcome: string, reported = verdict): Wording => ({
    reason,
    outcome,
    report: renderDenial(reported, room),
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
