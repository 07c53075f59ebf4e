import { tallySeverities } from '../analyzer/report/line.ts';
import type { EventRecorder } from '../kube/events.ts';
import { backupOf } from '../records/backups/outcome.ts';
import type { ReviewOutcome } from '../records/journal/format.ts';
import type { Logger } from '../telemetry/logger.ts';
import { backupOutcomeOf, isReal, outcomeOf, shortName, verdictOf, type AnsweredReview } from './answered-review.ts';
import type { WebhookMetrics } from './metrics.ts';
import { eventsFor } from './review-event.ts';

/** The most Events that may wait on a stalled API server. Past this many, a review leaves only its log line. */
const MAX_PENDING_EVENTS = 100;

/** What each review leaves behind: metrics, a log line and, if the policy objects to the change, an Event. */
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

  /** `held` is what the answer still waits for. */
  record(answered: AnsweredReview, held?: Promise<void>): void {
    const outcome = outcomeOf(answered);
    const user = isReal(answered) ? shortName(answered.request.user) : undefined;
    this.#count(answered, outcome);
    void this.#time(answered.seconds, held);
    this.#logLine(answered, outcome, user);
    for (const event of user === undefined ? [] : eventsFor(answered, user)) {
      if (!this.#recordEvent || this.#pending.size >= MAX_PENDING_EVENTS) return;
      const written = this.#recordEvent(event).finally(() => this.#pending.delete(written));
      this.#pending.add(written);
    }
  }

  /** Resolves when the Events on their way have been written. */
  async flush(): Promise<void> {
    await Promise.all(this.#pending);
  }

  async #time(seconds: number, held: Promise<void> | undefined): Promise<void> {
    const start = performance.now();
    await held;
    this.#metrics.duration.observe(seconds + (performance.now() - start) / 1000);
  }

  #count({ request, decision, trusted }: AnsweredReview, outcome: ReviewOutcome): void {
    this.#metrics.reviews.inc({ operation: request.operation, verdict: outcome });
    if (verdictOf(decision)?.wouldDeny) this.#metrics.wouldDeny.inc({ operation: request.operation });
    if (!trusted) this.#metrics.untrusted.inc();
    if (decision.kind === 'verdict') this.#metrics.countFindings(decision.verdict.findings);
    const backup = backupOutcomeOf(decision);
    if (backup && trusted) this.#metrics.countBackup(backup);
  }

  #logLine(
    { request, decision, trusted, seconds }: AnsweredReview,
    outcome: ReviewOutcome,
    user: string | undefined,
  ): void {
    const { uid, operation, dryRun, crd } = request;
    const verdict = verdictOf(decision);
    const backup = backupOutcomeOf(decision);
    const fields = {
      uid,
      operation,
      crd: shortName(crd.metadata.name),
      verdict: outcome,
      allowedBy: verdict?.allowedBy,
      wouldDeny: verdict?.wouldDeny,
      user,
      trusted,
      dryRun,
      mode: verdict?.mode,
      findings: verdict && tallySeverities(verdict.findings),
      fingerprint: verdict?.fingerprint,
      specHash: verdict?.specHash,
      backup: backupOf(backup)?.id,
      ms: Math.round(seconds * 1000),
    };
    if (decision.kind === 'error') this.#log.error({ ...fields, err: decision.error }, 'review failed');
    else this.#log.info(fields, 'reviewed');
    if (backup && backup.result !== 'saved' && trusted) {
      this.#log.warn(
        { uid, crd: fields.crd, cause: backup.failure.cause, error: backup.failure.reason },
        'backup failed',
      );
    }
  }
}
