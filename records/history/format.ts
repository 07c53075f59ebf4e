import type { KubeObject } from '../../analyzer/api/object.ts';
import { describeSize, MIB } from '../../base/bytes.ts';
import { stringifyJson } from '../../base/json.ts';
import { Packed } from '../../base/packed.ts';
import { sha256 } from '../../base/sha256.ts';
import { putAway, type Spool } from '../../base/spool.ts';
import { CHUNK_BYTES, Chunker, chunkItem, DamageError, readChunks } from '../store/chunks.ts';
import type { ItemInfo, NewItem, Store } from '../store/store.ts';
import { listItems } from './list-items.ts';
import { readRun, runAnnotations, type Run } from './run.ts';

/** Whose history it is. `namespace` is a Bootstrap's, and is absent for `apply --name`. */
export type HistoryKey = { name: string; namespace?: string };

export type Revision = {
  /** Counts from 1 within a history. */
  number: number;
  state: 'pending' | 'applied';
  /** The source's name for the bundle. */
  revision: string;
  description: string;
  /** Whatever else the writer wants to find again. */
  notes: Record<string, string>;
  time: string;
  /** Of the bundle's JSON, before compression. */
  checksum: string;
  crds: number;
  resources: number;
  parts: number;
  format: number;
  /** Hooks were run, so the cluster's CRDs cannot show that the run got to its end. */
  ranHooks?: boolean;
  run: Run;
};

/** Where a value of a chart came from. The value itself is not kept. */
export type ValueOrigin = { chart: string; path: string; origin: string };

/** What a record keeps beside the objects that were applied. `namespace` is for the hooks that name none. */
export type Attachments = { hooks: KubeObject[]; namespace?: string; values: ValueOrigin[] };

type Serialized = { chunks: Buffer[]; checksum: string };

/** In format 2 the last item of the list is the attachments. A record without any is written in format 1. */
export const FORMATS = { plain: 1, withAttachments: 2 };
export const HISTORY_LABEL = 'crd-guard.dev/history';
export const STATE_LABEL = 'crd-guard.dev/history-state';
const NUMBER_LABEL = 'crd-guard.dev/history-number';
const RECORD_ANNOTATION = 'crd-guard.dev/history-record';

export const MAX_BUNDLE_BYTES = 128 * MIB;
const MAX_PARTS = Math.ceil(MAX_BUNDLE_BYTES / CHUNK_BYTES);

export class HistoryError extends Error {
  override readonly name = 'HistoryError';
}

/** `namespace/name` for a Bootstrap. A name holds no slash, so no two keys read the same. */
export function describeKey({ name, namespace }: HistoryKey): string {
  return namespace === undefined ? name : `${namespace}/${name}`;
}

export function isApplied({ state }: Revision): boolean {
  return state === 'applied';
}

export function isReadable({ format }: Revision): boolean {
  return Object.values(FORMATS).includes(format);
}

export function keyId(key: HistoryKey): string {
  return sha256(describeKey(key)).slice(0, 24);
}

export function partName(key: HistoryKey, number: number, index: number): string {
  return `crd-guard-history-${keyId(key)}-${number}-${index}`;
}

export function numberOf({ labels }: ItemInfo): number {
  return Number(labels?.[NUMBER_LABEL]);
}

/** A record holds the objects as one JSON list. They are serialized and compressed one at a time. */
export async function serialize(
  objects: readonly (KubeObject | Packed<KubeObject> | Attachments)[],
): Promise<Serialized> {
  const chunker = new Chunker();
  const chunks: Buffer[] = [];
  let bytes = 1;
  for (const [index, object] of objects.entries()) {
    const json = object instanceof Packed ? object.json.read() : Buffer.from(stringifyJson(object));
    if ((bytes += json.length + 1) > MAX_BUNDLE_BYTES) {
      chunker.destroy();
      throw new HistoryError(`the bundle is larger than the ${describeSize(MAX_BUNDLE_BYTES)} that history can keep`);
    }
    chunks.push(...(await chunker.write(Buffer.concat([Buffer.from(index === 0 ? '[' : ','), json]))));
  }
  chunks.push(...(await chunker.write(Buffer.from(objects.length === 0 ? '[]' : ']'))));
  const { chunks: last, checksum } = await chunker.end();
  return { chunks: [...chunks, ...last], checksum };
}

/** The items of one record. The first describes it, and is the only one that is ever changed. */
export function encode(key: HistoryKey, revision: Omit<Revision, 'parts'>, chunks: Buffer[]): NewItem[] {
  const { number, state, format, run, ...details } = revision;
  const record = JSON.stringify({ format, key, parts: chunks.length, ...details });
  const annotations = { [RECORD_ANNOTATION]: record, ...(run.aliveUntil && runAnnotations(run)) };
  return chunks.map((chunk, index) =>
    chunkItem(chunk, {
      name: partName(key, number, index),
      type: 'crd-guard.dev/history',
      labels: {
        [HISTORY_LABEL]: keyId(key),
        [NUMBER_LABEL]: `${number}`,
        ...(index === 0 && { [STATE_LABEL]: state }),
      },
      annotations: index === 0 ? annotations : undefined,
    }),
  );
}

/** What the first item of a record says. Nothing for any other item, or for a description that is damaged. */
export function readHead(part: ItemInfo): { key: HistoryKey; revision: Revision } | undefined {
  const { labels, annotations } = part;
  try {
    const { key, ...details }: { key: HistoryKey } & Revision = JSON.parse(annotations?.[RECORD_ANNOTATION] ?? '');
    const number = numberOf(part);
    if (part.name !== partName(key, number, 0)) return undefined;
    const state = labels?.[STATE_LABEL] === 'applied' ? 'applied' : 'pending';
    return { key, revision: { ...details, number, state, run: readRun(annotations) } };
  } catch {
    return undefined;
  }
}

export async function decode(
  store: Store,
  key: HistoryKey,
  { number, parts, checksum }: Revision,
  spool: Spool | undefined,
): Promise<Packed<KubeObject>[]> {
  const names = Array.from({ length: Math.min(parts, MAX_PARTS) }, (_, index) => partName(key, number, index));
  const objects: Packed<KubeObject>[] = [];
  try {
    // Nothing is parsed until the checksum has shown that this is the list that `serialize` was given.
    for await (const json of listItems(bounded(readChunks(store, { names, checksum })))) {
      objects.push(new Packed(putAway(json, spool)));
    }
  } catch (cause) {
    if (!(cause instanceof DamageError)) throw cause;
    throw new HistoryError(`revision ${number} is damaged: ${cause.message}`, { cause });
  }
  return objects;
}

async function* bounded(pieces: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let bytes = 0;
  for await (const piece of pieces) {
    if ((bytes += piece.length) > MAX_BUNDLE_BYTES) throw new DamageError('it is larger than any bundle');
    yield piece;
  }
}
