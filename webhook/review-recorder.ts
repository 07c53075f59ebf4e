import { CRD_API_VERSION, CRD_KIND } from '../analyzer/api/crd.ts';
import { renderDenial, tallySeverities } from '../analyzer/report/denial.ts';
import { capped, oneLine } from '../base/text.ts';
import type { Event, EventRecorder } from '../kube/events.ts';
import type { Logger } from '../telemetry/logger.ts';
import type { Decision } from './decision.ts';
import type { ReviewOutcome, WebhookMetrics } from './metrics.ts';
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
const MAX_REPORT_LENGTH = 700;
/** The most Events that may wait on a stalled API server. Past this many, a review leaves only its log line. */
const MAX_PENDING_EVENTS = 100;

/** What each review leaves behind: metrics, a log line and, for a denial or an override, an Event. */
export class ReviewRecorder {
  readonly #metrics: WebhookMetrics;
  readonly #log: Logger;
  readonly #recordEvent: EventRecorder | undefined;
  readonly #pending = new Set<Promise<void>>();

  constructor(metrics: WebhookMetrics, log: Logger, recordEvent: EventRecorder | undefined) {
    this.#metrics = metrics;
    this.#log = log;
    this.#recordEvent = recordEvent;
  }

  record(answered: AnsweredReview): void {
    const outcome = outcomeOf(answered);
    // With no user there is no Event: an untrusted caller can claim to be anyone, and a dry run must have no side
    // effects.
    const user = answered.trusted && !answered.request.dryRun ? name(answered.request.user) : undefined;
    this.#count(answered, outcome);
    this.#logLine(answered, outcome, user);
    const event = user === undefined ? undefined : eventFor(answered, user);
    if (!event || !this.#recordEvent || this.#pending.size >= MAX_PENDING_EVENTS) return;
    const written = this.#recordEvent(event).finally(() => this.#pending.delete(written));
    this.#pending.add(written);
  }

  /** Resolves when the Events on their way have been written. */
  async flush(): Promise<void> {
    await Promise.all(this.#pending);
  }

  #count({ request, decision, trusted, seconds }: AnsweredReview, outcome: ReviewOutcome): void {
    this.#metrics.reviews.inc({ operation: request.operation, verdict: outcome });
    this.#metrics.duration.observe(seconds);
    if (!trusted) this.#metrics.untrusted.inc();
    if (decision.kind === 'verdict') this.#metrics.countFindings(decision.verdict.findings);
  }

  #logLine(
    { request, decision, trusted, seconds }: AnsweredReview,
    outcome: ReviewOutcome,
    user: string | undefined,
  ): void {
    const { uid, operation, dryRun, crd } = request;
    const verdict = decision.kind === 'verdict' ? decision.verdict : undefined;
    const fields = {
      uid,
      operation,
      crd: name(crd.metadata.name),
      verdict: outcome,
      user,
      trusted,
      dryRun,
      mode: verdict?.mode,
      findings: verdict && tallySeverities(verdict.findings),
      fingerprint: verdict?.fingerprint,
      ms: Math.round(seconds * 1000),
    };
    if (decision.kind === 'error') this.#log.error({ ...fields, err: decision.error }, 'review failed');
    else this.#log.info(fields, 'reviewed');
  }
}

function outcomeOf({ decision, response }: AnsweredReview): ReviewOutcome {
  if (decision.kind === 'error') return 'error';
  if (!response.allowed) return 'denied';
  if (decision.kind === 'verdict' && decision.verdict.approved) return 'approved';
  return response.warnings ? 'warned' : 'allowed';
}

function eventFor({ request, decision, response }: AnsweredReview, user: string): Event | undefined {
  const { name: crd, uid } = request.crd.metadata;
  const deletion = request.operation === 'DELETE';
  const event = (reason: string, outcome: string, report: string | undefined): Event => ({
    regarding: { apiVersion: CRD_API_VERSION, kind: CRD_KIND, metadata: { name: crd, uid } },
    type: 'Warning',
    reason,
    message: `${deletion ? 'Deletion' : 'Update'} by ${user} ${outcome}: ${report}`,
  });
  if (decision.kind === 'error') return event('ReviewFailed', 'denied', response.status?.message);
  if (decision.kind !== 'verdict') return undefined;
  const { verdict } = decision;
  if (verdict.allowed && !verdict.approved) return undefined;
  const report = renderDenial(verdict, MAX_REPORT_LENGTH);
  if (!verdict.allowed) return event(deletion ? 'DeletionDenied' : 'ChangeDenied', 'denied', report);
  return deletion
    ? event('DeletionConfirmed', 'allowed by confirmation', report)
    : event('ChangeApproved', `allowed by approval ${verdict.fingerprint}`, report);
}

function name(text: string): string {
  return capped(oneLine(text), MAX_NAME_LENGTH);
}
