import { StringDecoder } from 'node:string_decoder';
import type { Crd } from '../../analyzer/api/crd.ts';
import type { KubeObject } from '../../analyzer/api/object.ts';
import { parseJson } from '../../base/json.ts';
import { DamageError, readChunks } from '../store/chunks.ts';
import type { Store } from '../store/store.ts';
import { isWhole, type Backup, type Segment, type WholeBackup } from './catalog.ts';
import type { SegmentCrds } from './writer.ts';

/** A backup whose every chunk has matched its checksum. */
export type OpenBackup = WholeBackup & {
  /** The CRD that the objects were stored under. */
  before: Crd;
  /** The CRDs that are known to have replaced it, and so to have dropped whatever they lack. */
  successors: Crd[];
  /** Streams the objects anew. One that was saved more than once comes as its newest copy first. */
  objects: () => AsyncGenerator<KubeObject[]>;
};

/** Reads the whole backup once, to check it. Throws a `DamageError` that names the backup unless it is whole. */
export async function openBackup(store: Store, backup: Backup): Promise<OpenBackup> {
  const refuse = (state: string, problem: string | undefined, cause?: unknown): Error =>
    new DamageError(`backup ${backup.id} ${state}: ${problem}`, { cause });
  if (backup.state === 'later-format') throw refuse('cannot be read', backup.problem);
  if (!isWhole(backup)) throw refuse(`is ${backup.state}`, backup.problem);
  const crds: SegmentCrds[] = [];
  for (const segment of backup.segments) {
    const line = await checkedFirstLine(store, segment).catch((error: unknown) => {
      throw error instanceof DamageError ? refuse('is damaged', error.message, error) : error;
    });
    // The checksum shows that this is what a `SegmentWriter` was given.
    crds.push(parseJson(line) as SegmentCrds);
  }
  const before = crds.at(-1)?.before;
  if (before?.metadata.name !== backup.header.crd) throw refuse('is damaged', `it does not hold ${backup.header.crd}`);
  const successors = crds.flatMap(({ after }) => after ?? []).reverse();
  return { ...backup, before, successors, objects: () => objectsIn(store, backup.segments) };
}

async function checkedFirstLine(store: Store, segment: Segment): Promise<string> {
  let first: string | undefined;
  for await (const lines of linesIn(store, segment)) first ??= lines[0];
  return first ?? '{}';
}

async function* objectsIn(store: Store, segments: Segment[]): AsyncGenerator<KubeObject[]> {
  for (const segment of segments) {
    let skip = 1;
    for await (const lines of linesIn(store, segment)) {
      yield lines.slice(skip).map((line) => parseJson(line) as KubeObject);
      skip = 0;
    }
  }
}

/** Yields no empty list. */
async function* linesIn(store: Store, segment: Segment): AsyncGenerator<string[]> {
  const decoder = new StringDecoder();
  let partial = '';
  for await (const bytes of readChunks(store, segment)) {
    const [first = '', ...rest] = decoder.write(bytes).split('\n');
    const lines = [partial + first, ...rest];
    partial = lines.pop() ?? '';
    if (lines.length > 0) yield lines;
  }
}
