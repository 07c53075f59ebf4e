import type { Verdict } from '../analyzer/api/verdict.ts';
import { capped, oneLine } from '../base/text.ts';
import { PROBE_ANSWER } from '../kube/guard-probe.ts';
import type { BackupOutcome } from '../records/backups/outcome.ts';
import type { ReviewOutcome } from '../records/journal/format.ts';
import type { Decision } from './decision.ts';
import type { AdmissionRequest } from './request.ts';
import type { AdmissionResponse } from './response.ts';

export type AnsweredReview = {
  request: AdmissionRequest;
  decision: Decision;
  response: AdmissionResponse;
  trusted: boolean;
  seconds: number;
};

const MAX_NAME_LENGTH = 256;

/** Only a real request is recorded in the cluster: an untrusted caller can claim anything, and a dry run does nothing. */
export function isReal({ trusted, request }: AnsweredReview): boolean {
  return trusted && !request.dryRun;
}

export function verdictOf(decision: Decision): Verdict | undefined {
  return decision.kind === 'verdict' ? decision.verdict : undefined;
}

export function backupOutcomeOf(decision: Decision): BackupOutcome | undefined {
  return decision.kind === 'verdict' ? decision.backup : undefined;
}

export function outcomeOf({ decision, response }: AnsweredReview): ReviewOutcome {
  if (decision.kind === 'error') return 'error';
  if (!response.allowed) return 'denied';
  const allowedBy = verdictOf(decision)?.allowedBy;
  if (allowedBy) return allowedBy === 'revert' ? 'reverted' : 'approved';
  return response.warnings?.some((text) => text !== PROBE_ANSWER) ? 'warned' : 'allowed';
}

export function shortName(text: string): string {
  return capped(oneLine(text), MAX_NAME_LENGTH);
}
