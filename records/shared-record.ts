import type { Metadata } from '../analyzer/api/object.ts';
import { backoff, pause } from '../base/deadline.ts';
import { ONLY_IF_ABSENT, type KubeClient } from '../kube/client.ts';
import { hasCode } from '../kube/errors.ts';
import { metadataOnly } from '../kube/list.ts';
import { CONFIG_MAPS, pathOf } from '../kube/paths.ts';

/** How a list of entries is kept under one key of a ConfigMap. */
export type RecordFormat<Entry> = {
  name: string;
  key: string;
  /** It leaves out what is damaged, and says so. It throws for a later release's format, which is so never replaced. */
  decode: (text: string | undefined, onDamage?: () => void) => Entry[];
  encode: (entries: readonly Entry[]) => string;
};

export type Edit<Entry> = (entries: Entry[]) => Entry[];

export type RecordSettings = {
  client: KubeClient;
  namespace: string;
  readTimeoutMs: number;
  /** Hears of edits that were given up, and of damage that a write has replaced. */
  onFailure?: (error: unknown) => void;
};

/** What the cluster holds. With no `resourceVersion`, there is no such ConfigMap. */
export type StoredRecord<Entry> = { entries: Entry[]; damaged: boolean; resourceVersion?: string };

type ConfigMap = { metadata: Metadata; data?: Record<string, string> };
type PendingEdit<Entry> = { edit: Edit<Entry>; done: () => void };

const WRITE_TIMEOUT_MS = 5000;
/** While replicas share a large release, one of them may lose the race many times in a row. */
const MAX_ATTEMPTS = 30;
/** The most edits that may wait on a stalled API server. */
const MAX_PENDING = 1000;

/**
 * A list that replicas keep together, as best they can. It is one ConfigMap, since RBAC can then grant writing to that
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

  /** It lists, since whoever reviews may already list these ConfigMaps, for their templates. */
  async stored(signal?: AbortSignal): Promise<StoredRecord<Entry>> {
    const { client, namespace, readTimeoutMs: timeoutMs } = this.#settings;
    const { name, key, decode } = this.#format;
    const options = { query: { fieldSelector: `metadata.name=${name}` }, signal, timeoutMs };
    const [found] = (await client.get<{ items: ConfigMap[] }>(pathOf(CONFIG_MAPS, { namespace }), options)).items;
    let damaged = false;
    const entries = decode(found?.data?.[key], () => (damaged = true));
    return { entries, damaged, resourceVersion: found?.metadata.resourceVersion };
  }

  /** The entries, with what this process has yet to write. */
  async read(signal?: AbortSignal): Promise<Entry[]> {
    const pending = [...this.#pending];
    return edited((await this.stored(signal)).entries, pending);
  }

  /** Resolves when the edit has been written, or given up. It never rejects, so it need not be awaited. */
  edit(edit: Edit<Entry>): Promise<void> {
    if (this.#pending.length >= MAX_PENDING) {
      this.#settings.onFailure?.(new Error(`${MAX_PENDING} writes to ConfigMap ${this.#format.name} are waiting`));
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
        if (hasCode(error, 409) && attempt < MAX_ATTEMPTS) {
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
    const { client, namespace, onFailure } = this.#settings;
    const { name, key, encode } = this.#format;
    const { entries, damaged, resourceVersion = ONLY_IF_ABSENT } = await this.stored();
    const result = edited(entries, batch);
    if (result.length === entries.length && result.every((entry, at) => entry === entries[at])) return;
    const metadata = { namespace, name, resourceVersion };
    const body = { apiVersion: 'v1', kind: 'ConfigMap', metadata, data: { [key]: encode(result) } };
    const options = { force: true, timeoutMs: WRITE_TIMEOUT_MS, accept: metadataOnly('PartialObjectMetadata') };
    await client.apply(pathOf(CONFIG_MAPS, metadata), body, options);
    if (damaged) onFailure?.(new Error(`ConfigMap ${name} was damaged, and what could not be read of it is gone`));
  }
}

function edited<Entry>(entries: Entry[], batch: readonly PendingEdit<Entry>[]): Entry[] {
  return batch.reduce((result, { edit }) => edit(result), entries);
}
