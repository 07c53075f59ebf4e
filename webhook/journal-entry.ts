import type { Finding } from '../analyzer/api/finding.ts';
import { specHashes } from '../analyzer/review/fingerprint.ts';
import { capped, oneLine } from '../base/text.ts';
import { backupOf, restoreCommand } from '../records/backups/outcome.ts';
import type { JournalEntry, JournalFinding } from '../records/journal/format.ts';
import { backupOutcomeOf, outcomeOf, shortName, verdictOf, type AnsweredReview } from './answered-review.ts';

const MAX_FINDINGS = 3;
const MAX_TEXT_LENGTH = 200;

/** The journal's entry for an update of a CRD's spec, or a deletion. It holds nothing of the request but short texts. */
export function journalEntry(answered: AnsweredReview, time: Date): JournalEntry | undefined {
  const { request, decision, response } = answered;
  if (request.operation !== 'UPDATE' && request.operation !== 'DELETE') return undefined;
  const { before, after } = request;
  const verdict = verdictOf(decision);
  const findings = verdict?.findings.filter(({ severity }) => severity !== 'safe') ?? [];
  const outcome = backupOutcomeOf(decision);
  const backup = backupOf(outcome);
  const [from = '', to] = after ? specHashes(before, after) : specHashes(before);
  return {
    time: time.toISOString(),
    crd: shortName(before.metadata.name),
    uid: shortName(before.metadata.uid ?? ''),
    operation: after ? 'update' : 'delete',
    user: shortName(request.user),
    allowed: response.allowed,
    verdict: outcomeOf(answered),
    mode: verdict?.mode,
    allowedBy: response.allowed ? verdict?.allowedBy : undefined,
    wouldDeny: verdict?.wouldDeny,
    from,
    to,
    fingerprint: verdict?.fingerprint,
    findings: findings.slice(0, MAX_FINDINGS).map(summarized),
    moreFindings: findings.length > MAX_FINDINGS ? findings.length - MAX_FINDINGS : undefined,
    backup: backup && { id: short(backup.id), restore: restoreCommand(backup) },
    backupFailure: outcome?.result === 'failed' ? short(outcome.failure.reason) : undefined,
  };
}

function summarized({ rule, severity, version, path, message }: Finding): JournalFinding {
  return { rule, severity, version: version && short(version), path: path && short(path), message: short(message) };
}

function short(text: string): string {
  return capped(oneLine(text), MAX_TEXT_LENGTH);
}
