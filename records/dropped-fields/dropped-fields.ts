import type { Crd } from '../../analyzer/api/crd.ts';
import type { Metadata } from '../../analyzer/api/object.ts';
import type { Verdict } from '../../analyzer/api/verdict.ts';
import type { TypedField, Witnesses } from '../../analyzer/api/witnesses.ts';
import { fieldsDropped } from '../../analyzer/review/returning-fields.ts';
import type { Change } from '../../analyzer/review/review.ts';
import { backoff, pause } from '../../base/deadline.ts';
import type { KubeClient } from '../../kube/client.ts';
import { hasCode } from '../../kube/errors.ts';
import { CONFIG_MAPS, pathOf } from '../../kube/paths.ts';
import { decodeRecord, encodeRecord, RECORD_KEY, RECORD_NAME, withFields, type Entry } from './format.ts';

type Edit = (entries: Entry[]) => Entry[];
type ConfigMap = { metadata: Metadata; data?: Record<string, string> };

const READ_TIMEOUT_MS = 2000;
const WRITE_TIMEOUT_MS = 5000;
const MAX_ATTEMPTS = 6;
/** The most edits that may wait on a stalled API server. */
const MAX_PENDING = 200;
/** A resource version that makes an apply create-only: it is ignored for a new object, and conflicts with an old one. */
const ONLY_IF_ABSENT = '1';

/**
 * The fields that updates have dropped from CRDs. They share one ConfigMap, since RBAC can then grant writing to that
 * one alone. The webhook keeps it, as best it can: a failure only goes to `onFailure`.
 */
export class DroppedFields {
  readonly #client: KubeClient;
  readonly #namespace: string;
  readonly #onFailure: ((error: unknown) => void) | undefined;
  readonly #pending: Edit[] = [];
  #writing = Promise.resolve();

  constructor(client: KubeClient, namespace: string, onFailure?: (error: unknown) => void) {
    this.#client = client;
    this.#namespace = namespace;
    this.#onFailure = onFailure;
  }

  /** These witnesses, which now also answer from this record. */
  addedTo(witnesses: Witnesses, signal?: AbortSignal): Witnesses {
    return { ...witnesses, droppedFields: (crd) => this.#recall(crd, signal) };
  }

  /** It includes what this process has yet to write. */
  async #recall({ metadata }: Crd, signal?: AbortSignal): Promise<TypedField[]> {
    const edits = [...this.#pending];
    const { entries } = await this.#read(signal);
    return edited(entries, edits).find(({ uid }) => uid === metadata.uid)?.fields ?? [];
  }

  /** Notes the fields that an update drops, or forgets a deleted CRD. It never rejects, so it need not be awaited. */
  remember(change: Change, verdict: Verdict): Promise<void> {
    const edit = this.#pending.length < MAX_PENDING && editFor(change, verdict);
    if (!edit) return Promise.resolve();
    this.#pending.push(edit);
    return (this.#writing = this.#writing.then(() => this.#writePending()));
  }

  /** Resolves when the edits on their way have been written, or given up. */
  flush(): Promise<void> {
    return this.#writing;
  }

  async #writePending(): Promise<void> {
    const edits = [...this.#pending];
    if (edits.length === 0) return;
    await this.#write(edits).catch((error: unknown) => this.#onFailure?.(error));
    this.#pending.splice(0, edits.length);
  }

  async #write(edits: Edit[]): Promise<void> {
    const place = { namespace: this.#namespace, name: RECORD_NAME };
    for (let attempt = 1; ; attempt++) {
      const { entries, resourceVersion = ONLY_IF_ABSENT } = await this.#read();
      const text = encodeRecord(edited(entries, edits));
      if (text === encodeRecord(entries)) return;
      const metadata = { ...place, resourceVersion };
      const body = { apiVersion: 'v1', kind: 'ConfigMap', metadata, data: { [RECORD_KEY]: text } };
      try {
        await this.#client.apply(pathOf(CONFIG_MAPS, place), body, { force: true, timeoutMs: WRITE_TIMEOUT_MS });
        return;
      } catch (error) {
        if (!hasCode(error, 409) || attempt === MAX_ATTEMPTS) throw error;
        await pause(backoff(attempt, 10, 500));
      }
    }
  }

  /** It lists, since whoever reviews may already list these ConfigMaps, for their templates. */
  async #read(signal?: AbortSignal): Promise<{ entries: Entry[]; resourceVersion?: string }> {
    const path = pathOf(CONFIG_MAPS, { namespace: this.#namespace });
    const options = { query: { fieldSelector: `metadata.name=${RECORD_NAME}` }, signal, timeoutMs: READ_TIMEOUT_MS };
    const [found] = (await this.#client.get<{ items: ConfigMap[] }>(path, options)).items;
    return { entries: decodeRecord(found?.data?.[RECORD_KEY]), resourceVersion: found?.metadata.resourceVersion };
  }
}

function editFor({ before, after }: Change, { findings }: Verdict): Edit | undefined {
  const uid = before?.metadata.uid;
  if (!before || uid === undefined) return undefined;
  const crd = before.metadata.name;
  if (!after) return (entries) => entries.filter((entry) => entry.crd !== crd);
  const fields = findings.some(({ keyword }) => keyword === 'pruned') ? fieldsDropped(before, after) : [];
  return fields.length > 0 ? (entries) => withFields(entries, { crd, uid, fields }) : undefined;
}

function edited(entries: Entry[], edits: readonly Edit[]): Entry[] {
  return edits.reduce((result, edit) => edit(result), entries);
}
