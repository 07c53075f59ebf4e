import type { Crd } from '../../analyzer/api/crd.ts';
import type { EarlierSpec, Witnesses } from '../../analyzer/api/witnesses.ts';
import { DEFAULT_REVERT_WINDOW_MS } from '../../analyzer/review/policy.ts';
import { deadline, untilAborted } from '../../base/deadline.ts';
import { SharedRecord, type StoredRecord } from '../shared-record.ts';
import type { Store } from '../store/store.ts';
import { decodeJournal, encodeJournal, JOURNAL_KEY, JOURNAL_NAME, timeOf, type JournalEntry } from './format.ts';
import { retained, withEntry } from './retention.ts';

export const JOURNAL_OPERATIONS = ['read', 'write', 'wait'] as const;
export type JournalOperation = (typeof JOURNAL_OPERATIONS)[number];

export type JournalOptions = {
  /** For how long a revert needs an entry. */
  revertWindowMs?: number;
  onFailure?: (operation: JournalOperation, error: unknown) => void;
};

const READ_TIMEOUT_MS = 5000;
const MAX_WAIT_MS = 1000;

/** The changes that the webhook has answered. It keeps them as best it can: a failure only goes to `onFailure`. */
export class Journal {
  readonly #record: SharedRecord<JournalEntry>;
  readonly #onFailure: JournalOptions['onFailure'];
  /** A write that outlasted its wait, until it ends. */
  #overdue: Promise<void> | undefined;

  constructor(store: Store, options: JournalOptions = {}) {
    const { revertWindowMs = DEFAULT_REVERT_WINDOW_MS, onFailure } = options;
    const encode = (entries: readonly JournalEntry[]): string =>
      encodeJournal(retained(entries, Date.now() - revertWindowMs));
    this.#onFailure = onFailure;
    this.#record = new SharedRecord(
      { name: JOURNAL_NAME, key: JOURNAL_KEY, decode: decodeJournal, encode },
      { store, readTimeoutMs: READ_TIMEOUT_MS, onFailure: (error) => onFailure?.('write', error) },
    );
  }

  stored(): Promise<StoredRecord<JournalEntry>> {
    return this.#record.stored();
  }

  /** These witnesses, which now also answer from the journal. */
  addedTo(witnesses: Witnesses, signal?: AbortSignal): Witnesses {
    return { ...witnesses, earlierSpecs: (crd) => this.#earlierSpecs(crd, signal) };
  }

  /**
   * Resolves when other replicas can read the entry, or when a short wait for that runs out or `signal` aborts. The
   * write goes on regardless. While an earlier one is overdue, it does not wait at all. It never rejects.
   */
  async append(entry: JournalEntry, signal?: AbortSignal): Promise<void> {
    const written = this.#record.edit((entries) => withEntry(entries, entry));
    if (this.#overdue || signal?.aborted) return;
    const wait = deadline(MAX_WAIT_MS, `an entry was not written within ${MAX_WAIT_MS} ms`, signal);
    await Promise.race([written, untilAborted(wait.signal)]);
    wait.clear();
    if (!wait.signal.aborted || signal?.aborted) return;
    this.#onFailure?.('wait', wait.signal.reason);
    this.#overdue ??= written.then(() => (this.#overdue = undefined));
  }

  flush(): Promise<void> {
    return this.#record.flush();
  }

  /** Only `from` counts: the CRD did have that spec, while an update that was allowed may never have been stored. */
  async #earlierSpecs({ metadata }: Crd, signal?: AbortSignal): Promise<EarlierSpec[]> {
    try {
      const entries = (await this.#record.read(signal)).filter(({ uid }) => uid === metadata.uid);
      return entries.map((entry) => ({ hash: entry.from, heldAt: timeOf(entry) }));
    } catch (error) {
      this.#onFailure?.('read', error);
      throw error;
    }
  }
}
