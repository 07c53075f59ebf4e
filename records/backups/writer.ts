import type { Crd } from '../../analyzer/api/crd.ts';
import type { KubeObject } from '../../analyzer/api/object.ts';
import type { BackupSettings } from '../../analyzer/review/backup-settings.ts';
import { specHash } from '../../analyzer/review/fingerprint.ts';
import { describeSize } from '../../base/bytes.ts';
import { stringifyJson } from '../../base/json.ts';
import { Chunker } from '../store/chunks.ts';
import type { Store } from '../store/store.ts';
import { removeExpired } from './catalog.ts';
import { LimitError } from './failure.ts';
import {
  encodePart,
  FIRST_SEGMENT,
  newBackupId,
  newSegmentName,
  type BackupHeader,
  type SegmentEnd,
} from './format.ts';

/** Where backups go, and within which limits. A folder has no limits. */
export type Destination = { store: Store; settings: BackupSettings; signal?: AbortSignal };

/** The first line of a segment. The others are objects, and of two copies of one the newer comes first. */
export type SegmentCrds = { before?: Crd; after?: Crd };

/** Each write lists the store to see that there is room, so their number is bounded as well as their size. */
const MAX_BACKUPS = 1000;

/** On objects that resemble one another, a higher level takes twice as long to save a few percent. */
const GZIP_LEVEL = 3;
const REMOVAL_TIMEOUT_MS = 5000;

export function newHeader(
  { store, settings }: Destination,
  { before, after }: SegmentCrds & { before: Crd },
  details: Pick<BackupHeader, 'reason' | 'user' | 'onlyLateWrites' | 'undoes'>,
): BackupHeader {
  const now = new Date();
  const { name, uid = '', generation = 0 } = before.metadata;
  const expires = store.location.driver === 'folder' ? undefined : new Date(now.getTime() + settings.retentionMs);
  return {
    id: newBackupId(now),
    crd: name,
    uid,
    generation,
    time: now.toISOString(),
    expires: expires?.toISOString(),
    from: specHash(before),
    to: after && specHash(after),
    ...details,
  };
}

/** Streams one segment of a backup into the store. It counts for nothing until `commit` has resolved. */
export class SegmentWriter {
  readonly header: BackupHeader;
  readonly #destination: Destination;
  readonly #segment: string;
  readonly #chunker = new Chunker(GZIP_LEVEL);
  readonly #attempted: string[] = [];
  #firstLine: SegmentCrds | undefined;

  /** A segment whose `crds` have a `before` starts the backup. Any other is added to it. */
  constructor(destination: Destination, header: BackupHeader, crds: SegmentCrds = {}) {
    this.header = header;
    this.#destination = destination;
    this.#segment = crds.before ? FIRST_SEGMENT : newSegmentName();
    this.#firstLine = crds;
  }

  async add(objects: readonly KubeObject[]): Promise<void> {
    const lines = [...(this.#firstLine ? [this.#firstLine] : []), ...objects].map((each) => `${stringifyJson(each)}\n`);
    this.#firstLine = undefined;
    for (const chunk of await this.#chunker.write(Buffer.from(lines.join('')))) await this.#put(chunk);
  }

  async commit(summary: Pick<SegmentEnd, 'objects' | 'resourceVersion'>): Promise<void> {
    if (this.#firstLine) await this.add([]);
    const { chunks, checksum } = await this.#chunker.end();
    const end = { ...summary, checksum, parts: this.#attempted.length + chunks.length };
    for (const chunk of chunks) await this.#put(chunk, chunk === chunks.at(-1) ? end : undefined);
  }

  /** Removes what was written, even past the deadline. It never rejects: what it leaves behind expires. */
  async discard(): Promise<void> {
    this.#chunker.destroy();
    for (const name of this.#attempted.splice(0).reverse()) {
      await this.#destination.store.remove(name, { timeoutMs: REMOVAL_TIMEOUT_MS }).catch(() => undefined);
    }
  }

  async #put(chunk: Buffer, end?: SegmentEnd): Promise<void> {
    const { store, signal } = this.#destination;
    if (store.location.driver !== 'folder') await this.#assertRoom(chunk.length);
    const record = { backup: this.header, segment: this.#segment, time: new Date().toISOString(), bytes: chunk.length };
    const item = encodePart(chunk, this.#attempted.length, { ...record, end });
    // A write whose answer is lost may still have been stored.
    this.#attempted.push(item.name);
    await store.create(item, { signal });
  }

  /** It asks before each chunk, so that writers who share the store see one another. It never evicts a backup. */
  async #assertRoom(bytes: number): Promise<void> {
    const { store, settings, signal } = this.#destination;
    // No server may run where a command makes backups, so each writer removes what has expired.
    const backups = await removeExpired(store, { signal });
    const own = backups.find(({ id }) => id === this.header.id);
    if ((own?.bytes ?? 0) + bytes > settings.maxBytes) {
      throw new LimitError(`it would be larger than backups.maxSize, ${describeSize(settings.maxBytes)}`);
    }
    if (backups.reduce((sum, each) => sum + each.bytes, bytes) > settings.maxTotalBytes) {
      const limit = describeSize(settings.maxTotalBytes);
      throw new LimitError(`all backups together would be larger than backups.maxTotalSize, ${limit}`);
    }
    if (!own && backups.length >= MAX_BACKUPS) throw new LimitError(`there are ${MAX_BACKUPS} backups already`);
  }
}
