import type { Witnesses } from '../analyzer/api/witnesses.ts';
import type { Policy } from '../analyzer/review/policy.ts';
import { messageOf } from '../base/errors.ts';
import type { KubeClient } from '../kube/client.ts';
import { DroppedFields } from '../records/dropped-fields/dropped-fields.ts';
import { Journal, type JournalOperation } from '../records/journal/journal.ts';
import { reviewStore } from '../records/with-records.ts';
import type { Logger } from '../telemetry/logger.ts';
import { isReal, verdictOf, type AnsweredReview } from './answered-review.ts';
import { journalEntry } from './journal-entry.ts';
import type { WebhookMetrics } from './metrics.ts';

/** What the webhook keeps in its namespace for later reviews. Nothing here can fail a review. */
export class WebhookRecords {
  readonly #dropped: DroppedFields;
  readonly #journal: Journal;
  readonly #journalFailed: (operation: JournalOperation, error: unknown) => void;

  constructor(
    { client, namespace }: { client: KubeClient; namespace: string },
    { policy, metrics, log }: { policy: Policy; metrics: WebhookMetrics; log: Logger },
  ) {
    this.#journalFailed = (operation, error) => {
      metrics.journalFailures.inc({ operation });
      log.warn({ operation, error: messageOf(error) }, 'could not keep the journal');
    };
    const { revertWindowMs } = policy;
    const store = reviewStore(client, namespace);
    this.#journal = new Journal(store, { revertWindowMs, onFailure: this.#journalFailed });
    this.#dropped = new DroppedFields(store, (error) =>
      log.warn({ error: messageOf(error) }, 'could not record dropped fields'),
    );
  }

  /** These witnesses, which now also answer from the records. */
  addedTo(witnesses: Witnesses, signal: AbortSignal): Witnesses {
    return this.#journal.addedTo(this.#dropped.addedTo(witnesses, signal), signal);
  }

  /**
   * Records a real change. For one that is allowed, it returns what the answer should wait for: Helm rolls a failed
   * upgrade back at once, and that may reach another replica.
   */
  keep(answered: AnsweredReview, deadline: AbortSignal): Promise<void> | undefined {
    if (!isReal(answered)) return undefined;
    const verdict = verdictOf(answered.decision);
    if (verdict && answered.response.allowed) void this.#dropped.remember(answered.request, verdict);
    try {
      const entry = journalEntry(answered, new Date());
      const written = entry && this.#journal.append(entry, deadline);
      return answered.response.allowed ? written : undefined;
    } catch (error) {
      // A CRD that the review failed on may be one that cannot be hashed either.
      this.#journalFailed('write', error);
      return undefined;
    }
  }

  /** Resolves when the writes on their way have ended. */
  async flush(): Promise<void> {
    await Promise.all([this.#dropped.flush(), this.#journal.flush()]);
  }
}
