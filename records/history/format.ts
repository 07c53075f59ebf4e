import { promisify } from 'node:util';
import { gunzip, gzip } from 'node:zlib';
import type { KubeObject, Metadata } from '../../analyzer/api/object.ts';
import { describeSize, MIB } from '../../base/bytes.ts';
import { parseJson, stringifyJson } from '../../base/json.ts';
import { sha256 } from '../../base/sha256.ts';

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

export type Part = { metadata: Metadata & { name: string }; data?: { bundle?: string } };

export const FORMAT = 1;
export const HISTORY_LABEL = 'crd-guard.dev/history';
export const STATE_LABEL = 'crd-guard.dev/history-state';
const NUMBER_LABEL = 'crd-guard.dev/history-number';
const RECORD_ANNOTATION = 'crd-guard.dev/history-record';

/** A Secret holds 1 MiB at most. */
const PART_BYTES = 900 * 1024;
export const MAX_BUNDLE_BYTES = 128 * MIB;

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

export function numberOf({ metadata }: Part): number {
  return Number(metadata.labels?.[NUMBER_LABEL]);
}

export function serialize(objects: KubeObject[]): { json: Buffer; checksum: string } {
  const json = Buffer.from(stringifyJson(objects));
  if (json.length > MAX_BUNDLE_BYTES) {
    throw new HistoryError(`the bundle is larger than the ${describeSize(MAX_BUNDLE_BYTES)} that history can keep`);
  }
  return { json, checksum: `sha256:${sha256(json)}` };
}

/** The Secrets of one record. The first describes it, and is the only one that is ever changed. */
export async function encode(
  key: HistoryKey,
  revision: Omit<Revision, 'parts' | 'format'>,
  json: Buffer,
): Promise<(KubeObject & Part)[]> {
  const packed = await promisify(gzip)(json);
  const parts = Math.ceil(packed.length / PART_BYTES);
  const { number, state, ...details } = revision;
  const record = JSON.stringify({ format: FORMAT, key, parts, ...details });
  return Array.from({ length: parts }, (_, index) => ({
    apiVersion: 'v1',
    kind: 'Secret',
    metadata: {
      name: partName(key, number, index),
      labels: {
        [HISTORY_LABEL]: keyId(key),
        [NUMBER_LABEL]: `${number}`,
        ...(index === 0 && { [STATE_LABEL]: state }),
      },
      annotations: index === 0 ? { [RECORD_ANNOTATION]: record } : undefined,
    },
    type: 'crd-guard.dev/history',
    immutable: true,
    data: { bundle: packed.subarray(index * PART_BYTES, (index + 1) * PART_BYTES).toString('base64') },
  }));
}

/** What the first Secret of a record says. Nothing for any other Secret, or for a description that is damaged. */
export function readHead(part: Part): { key: HistoryKey; revision: Revision } | undefined {
  const { labels, annotations } = part.metadata;
  try {
    const { key, ...details }: { key: HistoryKey } & Revision = JSON.parse(annotations?.[RECORD_ANNOTATION] ?? '');
    const number = numberOf(part);
    if (part.metadata.name !== partName(key, number, 0)) return undefined;
    return {
      key,
      revision: { ...details, number, state: labels?.[STATE_LABEL] === 'applied' ? 'applied' : 'pending' },
    };
  } catch {
    return undefined;
  }
}

export async function decode(revision: Revision, parts: Part[]): Promise<KubeObject[]> {
  const packed = Buffer.concat(parts.map(({ data }) => Buffer.from(data?.bundle ?? '', 'base64')));
  const json = await promisify(gunzip)(packed, { maxOutputLength: MAX_BUNDLE_BYTES }).catch(() => undefined);
  if (!json || `sha256:${sha256(json)}` !== revision.checksum) {
    throw new HistoryError(`revision ${revision.number} is damaged: it does not match its checksum`);
  }
  // The checksum shows that this is the list that `serialize` was given.
  return parseJson(json.toString()) as KubeObject[];
}
