import type { KubeObject } from '../../analyzer/api/object.ts';
import { describeSize, MIB } from '../../base/bytes.ts';
import { parseJson, stringifyJson } from '../../base/json.ts';
import { sha256 } from '../../base/sha256.ts';
import { checksumOf, CHUNK_BYTES, Chunker, chunkItem, DamageError, readChunks } from '../store/chunks.ts';
import type { ItemInfo, NewItem, Store } from '../store/store.ts';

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
};

export const FORMAT = 1;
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

export function keyId(key: HistoryKey): string {
  return sha256(describeKey(key)).slice(0, 24);
}

export function partName(key: HistoryKey, number: number, index: number): string {
  return `crd-guard-history-${keyId(key)}-${number}-${index}`;
}

export function numberOf({ labels }: ItemInfo): number {
  return Number(labels?.[NUMBER_LABEL]);
}

export function serialize(objects: KubeObject[]): { json: Buffer; checksum: string } {
  const json = Buffer.from(stringifyJson(objects));
  if (json.length > MAX_BUNDLE_BYTES) {
    throw new HistoryError(`the bundle is larger than the ${describeSize(MAX_BUNDLE_BYTES)} that history can keep`);
  }
  return { json, checksum: checksumOf(json) };
}

/** The items of one record. The first describes it, and is the only one that is ever changed. */
export async function encode(
  key: HistoryKey,
  revision: Omit<Revision, 'parts' | 'format'>,
  json: Buffer,
): Promise<NewItem[]> {
  const chunker = new Chunker();
  const chunks = [...(await chunker.write(json)), ...(await chunker.end()).chunks];
  const { number, state, ...details } = revision;
  const record = JSON.stringify({ format: FORMAT, key, parts: chunks.length, ...details });
  return chunks.map((chunk, index) =>
    chunkItem(chunk, {
      name: partName(key, number, index),
      type: 'crd-guard.dev/history',
      labels: {
        [HISTORY_LABEL]: keyId(key),
        [NUMBER_LABEL]: `${number}`,
        ...(index === 0 && { [STATE_LABEL]: state }),
      },
      annotations: index === 0 ? { [RECORD_ANNOTATION]: record } : undefined,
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
    return {
      key,
      revision: { ...details, number, state: labels?.[STATE_LABEL] === 'applied' ? 'applied' : 'pending' },
    };
  } catch {
    return undefined;
  }
}

export async function decode(store: Store, key: HistoryKey, revision: Revision): Promise<KubeObject[]> {
  const { number, parts, checksum } = revision;
  const names = Array.from({ length: Math.min(parts, MAX_PARTS) }, (_, index) => partName(key, number, index));
  const json: Buffer[] = [];
  let bytes = 0;
  try {
    for await (const piece of readChunks(store, { names, checksum })) {
      if ((bytes += piece.length) > MAX_BUNDLE_BYTES) throw new DamageError('it is larger than any bundle');
      json.push(piece);
    }
  } catch (cause) {
    if (!(cause instanceof DamageError)) throw cause;
    throw new HistoryError(`revision ${number} is damaged: ${cause.message}`, { cause });
  }
  // The checksum shows that this is the list that `serialize` was given.
  return parseJson(Buffer.concat(json).toString()) as KubeObject[];
}
