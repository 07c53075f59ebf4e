import { findVersion } from '../../analyzer/api/crd.ts';
import type { KubeObject } from '../../analyzer/api/object.ts';
import type { HarmScan, Witnesses } from '../../analyzer/api/witnesses.ts';
import { keptBy, schemaOf } from '../../analyzer/model/whole-object.ts';
import type { ByteBudget } from '../../base/byte-budget.ts';
import { mapConcurrently } from '../../base/concurrently.ts';
import { deadline, untilAborted } from '../../base/deadline.ts';
import { stringifyJson } from '../../base/json.ts';
import type { KubeClient } from '../../kube/client.ts';
import { hasCode } from '../../kube/errors.ts';
import { customResource, pathOf } from '../../kube/paths.ts';
import { versionOf } from '../../kube/resource-version.ts';
import { watchWrites, type Write } from '../../kube/watch-writes.ts';
import type { HarmfulChange } from '../backups/capture.ts';
import { asStored, withoutEmptyClaims } from './as-stored.ts';

/**
 * How a watch ended. The server `closed` it once the change was stored. After a `timeout`, an update is taken never to
 * have been stored. The others may have missed a write.
 */
export const WATCH_RESULTS = ['closed', 'timeout', 'overflow', 'forbidden', 'error'] as const;
export type WatchResult = (typeof WATCH_RESULTS)[number];

/** `objects` were written after the list, and are hurt. The newest write comes first. */
export type LateWrites = { result: WatchResult; objects: KubeObject[] };

const MAX_LATE_WRITES = 1000;
/** As long as the API server waits for any webhook, and a little more for the write. */
const MAX_WATCH_MS = 35_000;
const MAX_SET_UP_MS = 1000;
const READ_TIMEOUT_MS = 5000;
const READS_IN_FLIGHT = 8;

type HurtWrite = { version: string; object: KubeObject } & Pick<HarmScan, 'isHurt'>;

/** Follows a CRD's objects from where a review's lists left off, and keeps the writes that the change hurts. */
export class WriteWatch {
  readonly #client: KubeClient;
  readonly #change: HarmfulChange;
  readonly #budget: ByteBudget;
  readonly #stop = new AbortController();
  readonly #watches: { setUp: Promise<unknown>; ended: Promise<WatchResult> }[] = [];
  #hurt: HurtWrite[] = [];
  #bytes = 0;
  #overflowed = false;
  #objectsAreGoing = false;

  /** The objects that it keeps are charged to `budget` until `close`. */
  constructor(client: KubeClient, change: HarmfulChange, budget: ByteBudget) {
    this.#client = client;
    this.#change = change;
    this.#budget = budget;
  }

  /** These witnesses, which now start a watch with each list that is evidence of harm, if `mayStart` allows. */
  addedTo(witnesses: Witnesses, mayStart: () => boolean): Witnesses {
    return {
      ...witnesses,
      storedObjects: (crd, version, scan) => {
        const onSnapshot = (since: string): void => {
          if (scan && mayStart()) this.#start(version, since, scan);
        };
        return witnesses.storedObjects(crd, version, scan && { ...scan, onSnapshot });
      },
    };
  }

  get started(): boolean {
    return this.#watches.length > 0;
  }

  /** A watch that reached the server after the update would read through the new schema, and so see no dropped field. */
  async untilSetUp(): Promise<void> {
    const { signal, clear } = deadline(MAX_SET_UP_MS, 'the watch was not set up in time');
    await Promise.race([Promise.all(this.#watches.map(({ setUp }) => setUp)), untilAborted(signal)]);
    clear();
  }

  /** Hands over what has arrived so far, as witnesses that list nothing else. Nothing if no such write is hurt. */
  takeAsEvidence(witnesses: Witnesses): Witnesses | undefined {
    const writes = this.#hurt.splice(0);
    if (writes.length === 0) return undefined;
    const latestIn = (wanted: string): KubeObject[] => {
      const listed = writes.filter(({ version }) => version === wanted);
      return [...new Map(listed.map(({ object }) => [object.metadata?.uid, object])).values()];
    };
    return {
      ...witnesses,
      storedObjects: (crd, version, scan) => (scan ? [latestIn(version)] : witnesses.storedObjects(crd, version)),
    };
  }

  /** Waits for the server to close the watches. If `interrupt` aborts first, the change is taken to have been stored. */
  async lateWrites(interrupt: AbortSignal): Promise<LateWrites> {
    const { signal, clear } = deadline(MAX_WATCH_MS, 'the watch was not closed', interrupt);
    const outOfTime = async (): Promise<WatchResult[]> => {
      await untilAborted(signal);
      return [interrupt.aborted ? 'error' : 'timeout'];
    };
    const results = await Promise.race([Promise.all(this.#watches.map(({ ended }) => ended)), outOfTime()]);
    clear();
    this.#stop.abort();
    const result = results.find((each) => each !== 'closed') ?? 'closed';
    // A deleted CRD stays, with its watches, for as long as one of its objects has a finalizer.
    if (result === 'timeout' && !this.#objectsAreGoing) return { result, objects: [] };
    const confirmed = await mapConcurrently(this.#hurt, READS_IN_FLIGHT, (write) => this.#confirm(write));
    const objects = confirmed.filter((copy) => copy !== undefined);
    return {
      result: this.#overflowed ? 'overflow' : result,
      objects: objects.sort((a, b) => versionOf(b) - versionOf(a)),
    };
  }

  close(): void {
    this.#stop.abort();
    this.#budget.release(this.#bytes);
    [this.#hurt, this.#bytes] = [[], 0];
  }

  #start(version: string, since: string, { isHurt }: HarmScan): void {
    const path = pathOf(customResource(this.#change.before, version));
    let onAnswer = (): void => undefined;
    const answered = new Promise<void>((resolve) => (onAnswer = resolve));
    const follow = async (): Promise<WatchResult> => {
      for await (const write of watchWrites(this.#client, path, since, { signal: this.#stop.signal, onAnswer })) {
        if (this.#counts(write) && isHurt(write.object)) this.#keep({ version, object: write.object, isHurt });
      }
      return 'closed';
    };
    const ended = follow().catch((error: unknown) => (hasCode(error, 403) ? 'forbidden' : 'error'));
    this.#watches.push({ setUp: Promise.race([answered, ended]), ended });
  }

  /** Once a deletion has begun to take the objects, their finalizers and the garbage collector edit those that are left. */
  #counts({ type, object }: Write): boolean {
    if (this.#stop.signal.aborted) return false;
    if (this.#change.after) return type !== 'DELETED';
    this.#objectsAreGoing ||= type === 'DELETED' || object.metadata?.deletionTimestamp !== undefined;
    return type === 'ADDED' || !this.#objectsAreGoing;
  }

  #keep(write: HurtWrite): void {
    const bytes = stringifyJson(write.object).length;
    if (this.#hurt.length >= MAX_LATE_WRITES || !this.#budget.tryAcquire(bytes)) {
      this.#overflowed = true;
      return;
    }
    this.#bytes += bytes;
    this.#hurt.push(write);
  }

  /** The copy to save, if the write is really hurt. The object is listed again, since evidence has no `get`. */
  async #confirm({ version, object, isHurt }: HurtWrite): Promise<KubeObject | undefined> {
    const { before, after } = this.#change;
    const { namespace, name, uid } = object.metadata ?? {};
    const old = findVersion(before, version);
    if (!after || !old) return object;
    // In a backup, a dropped field's default would hide the value that an earlier copy holds.
    const copy = asStored(object, keptBy(after, object), schemaOf(old));
    const path = pathOf(customResource(before, version), { namespace });
    const call = { query: { fieldSelector: `metadata.name=${name}` }, timeoutMs: READ_TIMEOUT_MS };
    const list = await this.#client.get<{ items: KubeObject[] }>(path, call).catch(() => undefined);
    const current = list?.items.find(({ metadata }) => metadata?.uid === uid);
    return isHurt(withoutEmptyClaims(current ? asStored(copy, current, schemaOf(old)) : copy)) ? copy : undefined;
  }
}
