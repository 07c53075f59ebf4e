import type { Crd } from '../../analyzer/api/crd.ts';
import type { Verdict } from '../../analyzer/api/verdict.ts';
import type { TypedField, Witnesses } from '../../analyzer/api/witnesses.ts';
import { fieldsDropped } from '../../analyzer/review/returning-fields.ts';
import type { Change } from '../../analyzer/review/review.ts';
import { SharedRecord, type Edit } from '../shared-record.ts';
import type { Store } from '../store/store.ts';
import { decodeRecord, encodeRecord, RECORD_KEY, RECORD_NAME, withFields, type Entry } from './format.ts';

/** Every review that adds a field waits for a read. */
const READ_TIMEOUT_MS = 2000;

/** The fields that updates have dropped from CRDs. The webhook keeps them: a failure only goes to `onFailure`. */
export class DroppedFields {
  readonly #record: SharedRecord<Entry>;

  constructor(store: Store, onFailure?: (error: unknown) => void) {
    const format = { name: RECORD_NAME, key: RECORD_KEY, decode: decodeRecord, encode: encodeRecord };
    this.#record = new SharedRecord(format, { store, readTimeoutMs: READ_TIMEOUT_MS, onFailure });
  }

  /** These witnesses, which now also answer from this record. */
  addedTo(witnesses: Witnesses, signal?: AbortSignal): Witnesses {
    return { ...witnesses, droppedFields: (crd) => this.#recall(crd, signal) };
  }

  async #recall({ metadata }: Crd, signal?: AbortSignal): Promise<TypedField[]> {
    return (await this.#record.read(signal)).find(({ uid }) => uid === metadata.uid)?.fields ?? [];
  }

  /** Notes the fields that an update drops, or forgets a deleted CRD. It never rejects, so it need not be awaited. */
  remember(change: Change, verdict: Verdict): Promise<void> {
    const edit = editFor(change, verdict);
    return edit ? this.#record.edit(edit) : Promise.resolve();
  }

  flush(): Promise<void> {
    return this.#record.flush();
  }
}

function editFor({ before, after }: Change, { findings }: Verdict): Edit<Entry> | undefined {
  const uid = before?.metadata.uid;
  if (!before || uid === undefined) return undefined;
  const crd = before.metadata.name;
  if (!after) return (entries) => entries.filter((entry) => entry.crd !== crd);
  const fields = findings.some(({ keyword }) => keyword === 'pruned') ? fieldsDropped(before, after) : [];
  return fields.length > 0 ? (entries) => withFields(entries, { crd, uid, fields }) : undefined;
}
