import { backoff, pause } from '../base/deadline.ts';
import { ConflictError, type Store } from './store/store.ts';

/** How a list of entries is kept under one key of an item. */
export type RecordFormat<Entry> = {
  name: string;
  key: string;
  /** It leaves out what is damaged, and says so. It throws for a later release's format, which is so never replaced. */
  decode: (text: string | undefined, onDamage?: () => void) => Entry[];
  encode: (entries: readonly Entry[]) => string;
};

export type Edit<Entry> = (entries: Entry[]) => Entry[];

export type RecordSettings = {
  store: Store;
  readTimeoutMs: number;
  /** Hears of edits that were given up, and of damage that a write has replaced. */
  onFailure?: (error: unknown) => void;
};

/** What the store holds. With no `version`, there is no such item. */
export type StoredRecord<Entry> = { entries: Entry[]; damaged: boolean; version?: string };

type PendingEdit<Entry> = { edit: Edit<Entry>; done: () => void };

const WRITE_TIMEOUT_MS = 5000;
/** While replicas share a large release, one of them may lose the race many times in a row. */
const MAX_ATTEMPTS = 30;
/** The most edits that may wait on a stalled API server. */
const MAX_PENDING = 1000;

/**
 * A list that replicas keep together, as best they can. It is one item, since RBAC can then grant writing to that
 * one alone. Edits that arrive during a write share the next, and a write that lost a race is made again.
 */
export class SharedRecord<Entry> {
  readonly #format: RecordFormat<Entry>;
  readonly #settings: RecordSettings;
  readonly #pending: PendingEdit<Entry>[] = [];
  #writing = Promise.resolve();

  constructor(format: RecordFormat<Entry>, settings: RecordSettings) {
    this.#format = format;
    this.#settings = settings;
  }

  async stored(signal?: AbortSignal): Promise<StoredRecord<Entry>> {
    const { store, readTimeoutMs: timeoutMs } = this.#settings;
    const { name, key, decode } = this.#format;
    const found = await store.get(name, { signal, timeoutMs });
    let damaged = false;
    const entries = decode(found?.data[key]?.toString(), () => (damaged = true));
    return { entries, damaged, version: found?.version };
  }

  /** The entries, with what this process has yet to write. */
  async read(signal?: AbortSignal): Promise<Entry[]> {
    const pending = [...this.#pending];
    return edited((await this.stored(signal)).entries, pending);
  }

  /** Resolves when the edit has been written, or given up. It never rejects, so it need not be awaited. */
  edit(edit: Edit<Entry>): Promise<void> {
    if (this.#pending.length >= MAX_PENDING) {
      this.#settings.onFailure?.(
        new Error(`${MAX_PENDING} writes to ${this.#settings.store.describe(this.#format.name)} are waiting`),
      );
      return Promise.resolve();
    }
    return new Promise((done) => {
      if (this.#pending.push({ edit, done }) === 1) this.#writing = this.#writePending();
    });
  }

  /** Resolves when the edits on their way have been written, or given up. */
  flush(): Promise<void> {
    return this.#writing;
  }

  async #writePending(): Promise<void> {
    for (let attempt = 1; this.#pending.length > 0; attempt++) {
      const batch = [...this.#pending];
      try {
        await this.#write(batch);
      } catch (error) {
        if (error instanceof ConflictError && attempt < MAX_ATTEMPTS) {
          await pause(backoff(attempt, 10, 200));
          continue;
        }
        this.#settings.onFailure?.(error);
      }
      for (const { done } of this.#pending.splice(0, batch.length)) done();
      attempt = 0;
    }
  }

  async #write(batch: PendingEdit<Entry>[]): Promise<void> {
    const { store, onFailure } = this.#settings;
    const { name, key, encode } = this.#format;
    const { entries, damaged, version } = await this.stored();
    const result = edited(entries, batch);
    if (result.length === entries.length && result.every((entry, at) => entry === entries[at])) return;
    await store.replace({ name, version }, { [key]: encode(result) }, { timeoutMs: WRITE_TIMEOUT_MS });
    if (damaged)
      onFailure?.(new Error(`${store.describe(name)} was damaged, and what could not be read of it is gone`));
  }
}

function edited<Entry>(entries: Entry[], batch: readonly PendingEdit<Entry>[]): Entry[] {
  return batch.reduce((result, { edit }) => edit(result), entries);
}
