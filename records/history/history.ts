import { CRD_KIND } from '../../analyzer/api/crd.ts';
import type { KubeObject } from '../../analyzer/api/object.ts';
import { Packed } from '../../base/packed.ts';
import type { Spool } from '../../base/spool.ts';
import { ConflictError, type ItemInfo, type Store } from '../store/store.ts';
import {
  decode,
  describeKey,
  encode,
  FORMATS,
  HISTORY_LABEL,
  HistoryError,
  isApplied,
  isReadable,
  keyId,
  numberOf,
  partName,
  readHead,
  serialize,
  STATE_LABEL,
  type Attachments,
  type HistoryKey,
  type Revision,
} from './format.ts';
import { alive, runAnnotations, tracked, type Run } from './run.ts';

export type { HistoryKey, Revision };

export type RecordDetails = Pick<Revision, 'revision' | 'ranHooks'> & {
  description?: string;
  notes?: Record<string, string>;
  attachments?: Attachments;
  /** Keeps the record told that the run is alive, and of its failure. */
  tracksRun?: boolean;
};

/** A bundle's objects. Packed ones are CRDs. */
type Bundle = readonly KubeObject[] | readonly Packed<KubeObject>[];

export const KEPT_REVISIONS = 5;

/** The bundles applied under one key. Any write may be the last before a crash. */
export class History {
  readonly key: HistoryKey;
  readonly #store: Store;
  readonly #spool: Spool | undefined;

  /** The objects that are read are kept in `spool`, or else in memory. */
  constructor(store: Store, { name, namespace }: HistoryKey, spool?: Spool) {
    this.key = { name, namespace };
    this.#store = store;
    this.#spool = spool;
  }

  /** Oldest first. It reads no bundle. */
  async list(): Promise<Revision[]> {
    return revisionsIn(await this.#parts());
  }

  async latest(): Promise<Revision | undefined> {
    return (await this.list()).findLast(isApplied);
  }

  async read(revision: Revision): Promise<KubeObject[]> {
    return (await this.readPacked(revision)).map((object) => object.unpack());
  }

  async readPacked(revision: Revision): Promise<Packed<KubeObject>[]> {
    return (await this.open(revision)).objects;
  }

  async open(revision: Revision): Promise<{ objects: Packed<KubeObject>[]; attachments: Attachments }> {
    const { number, format } = revision;
    if (!isReadable(revision)) {
      throw new HistoryError(`revision ${number} is in history format ${format}, which needs a newer crd-guard`);
    }
    const objects = await decode(this.#store, this.key, revision, this.#spool);
    const last = format === FORMATS.withAttachments ? objects.pop() : undefined;
    return { objects, attachments: last ? new Packed<Attachments>(last.json).unpack() : { hooks: [], values: [] } };
  }

  /**
   * Writes the bundle down as pending, runs `apply`, and marks it applied. If `apply` throws, the record stays pending
   * for `settle`. A bundle that is already the latest is not recorded again, unless hooks run.
   */
  async record<T>(objects: Bundle, details: RecordDetails, apply: () => Promise<T>): Promise<T> {
    const begun = await this.#begin(objects, details);
    if (!begun) return apply();
    const result = await (details.tracksRun ? tracked(apply, (run) => this.#note(begun, run)) : apply());
    await this.#markApplied(begun.number, begun.uid);
    await this.#sweep(await this.#parts());
    return result;
  }

  /** Notes that what the latest revision applied has been deleted. The revisions stay, for a rollback. */
  async markDeleted(): Promise<void> {
    const latest = await this.latest();
    if (latest) await this.#note(latest, { deletedAt: new Date().toISOString() });
  }

  /** Ends each pending record: applied if it is whole and the target holds it, else removed. */
  async settle(isHeld: (objects: Packed<KubeObject>[]) => Promise<boolean>): Promise<void> {
    const stored = await this.#parts();
    const pending = revisionsIn(stored).filter((revision) => !isApplied(revision) && isReadable(revision));
    for (const revision of pending) {
      const objects = await this.readPacked(revision).catch((error: unknown) => {
        if (!(error instanceof HistoryError)) throw error;
      });
      if (objects && !revision.ranHooks && (await isHeld(objects))) await this.#markApplied(revision.number);
      else await this.#store.remove(partName(this.key, revision.number, 0));
    }
    await this.#sweep(pending.length > 0 ? await this.#parts() : stored);
  }

  async clear(): Promise<void> {
    for (const { name } of await this.#parts()) await this.#store.remove(name);
  }

  async #begin(objects: Bundle, details: RecordDetails): Promise<{ number: number; uid?: string } | undefined> {
    const { revision, description = '', notes = {}, ranHooks, attachments } = details;
    const attached = attachments && attachments.hooks.length + attachments.values.length > 0 ? [attachments] : [];
    const { chunks, checksum } = await serialize([...objects, ...attached]);
    const stored = await this.#parts();
    const latest = revisionsIn(stored).findLast(isApplied);
    const sameNotes = Object.entries(notes).every(([key, value]) => latest?.notes[key] === value);
    const isLatest =
      latest?.checksum === checksum && latest.revision === revision && sameNotes && !latest.run.deletedAt;
    if (isLatest && !ranHooks) return undefined;

    const number = Math.max(0, ...stored.map((part) => numberOf(part) || 0)) + 1;
    const crds = objects.filter((object) => object instanceof Packed || object.kind === CRD_KIND).length;
    const facts = { time: new Date().toISOString(), checksum, crds, resources: objects.length - crds };
    const format = attached.length > 0 ? FORMATS.withAttachments : FORMATS.plain;
    const head = { number, format, revision, description, notes, ranHooks, run: details.tracksRun ? alive() : {} };
    const parts = encode(this.key, { ...head, state: 'pending', ...facts }, chunks);
    const created: ItemInfo[] = [];
    try {
      // The first part goes first: creating it is what reserves the number.
      for (const part of parts) created.push(await this.#store.create(part));
    } catch (cause) {
      if (!(cause instanceof ConflictError)) throw cause;
      throw new HistoryError(`another run is applying ${describeKey(this.key)}; try again when it ends`, { cause });
    }
    return { number, uid: created[0]?.uid };
  }

  #note({ number, uid }: { number: number; uid?: string }, run: Run): Promise<void> {
    return this.#store.amend({ name: partName(this.key, number, 0), uid, annotations: runAnnotations(run) });
  }

  /** The `uid` guards against another run that removed our pending record, and reused its number. */
  async #markApplied(number: number, uid?: string): Promise<void> {
    try {
      await this.#store.amend({ name: partName(this.key, number, 0), uid, labels: { [STATE_LABEL]: 'applied' } });
    } catch (cause) {
      if (!(cause instanceof ConflictError)) throw cause;
      const message = `another run applied ${describeKey(this.key)} at the same time; apply the one that should win again`;
      throw new HistoryError(message, { cause });
    }
  }

  /**
   * Removes the oldest revisions, and parts whose record is gone. Items are listed by name, so a record loses its
   * first part first, and a crash never leaves a record that is listed but incomplete.
   */
  async #sweep(stored: ItemInfo[]): Promise<void> {
    const revisions = revisionsIn(stored);
    const expired = revisions.filter(isApplied).slice(0, -KEPT_REVISIONS);
    const described = stored.filter(({ labels }) => labels?.[STATE_LABEL]).map(numberOf);
    const kept = described.filter((number) => !expired.some((revision) => revision.number === number));
    for (const part of stored) if (!kept.includes(numberOf(part))) await this.#store.remove(part.name);
  }

  #parts(): Promise<ItemInfo[]> {
    return this.#store.list({ key: HISTORY_LABEL, value: keyId(this.key) });
  }
}

/** The newest revision, applied or not, of every key that has a history in the store. */
export async function newestRevisions(store: Store): Promise<{ key: HistoryKey; revision: Revision }[]> {
  const heads = (await store.list({ key: STATE_LABEL })).flatMap((part) => readHead(part) ?? []);
  const oldestFirst = heads.toSorted((a, b) => a.revision.number - b.revision.number);
  return [...new Map(oldestFirst.map((head) => [describeKey(head.key), head])).values()];
}

function revisionsIn(stored: ItemInfo[]): Revision[] {
  return stored.flatMap((part) => readHead(part)?.revision ?? []).toSorted((a, b) => a.number - b.number);
}
