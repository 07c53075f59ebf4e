import { listVersion, type Crd } from '../../analyzer/api/crd.ts';
import { objectName, type KubeObject } from '../../analyzer/api/object.ts';
import type { Verdict } from '../../analyzer/api/verdict.ts';
import type { HarmScan, ObjectPages, Witnesses } from '../../analyzer/api/witnesses.ts';
import { mayHurt } from '../../analyzer/review/harm-state.ts';
import { afterGrace, untilAborted, type Deadline } from '../../base/deadline.ts';
import { highestVersion, versionOf } from '../../kube/resource-version.ts';
import { removeBackup } from './catalog.ts';
import { earlierAttempts, type EarlierAttempts } from './earlier-attempts.ts';
import { listFailure, storeFailure, type BackupFailure } from './failure.ts';
import type { BackupHeader } from './format.ts';
import { withoutBackup, type BackupOutcome } from './outcome.ts';
import { newHeader, SegmentWriter, type Destination } from './writer.ts';

/** With no `after`, the CRD is being deleted. */
export type HarmfulChange = { before: Crd; after?: Crd };

export type CaptureOptions = Destination & Pick<BackupHeader, 'user' | 'undoes'>;

/** The store gets this long past the deadline, to take the last chunk of a list that ended in time. */
const GRACE_MS = 500;

/**
 * Makes the backup for one change while it is reviewed, so that the objects are listed only once. If someone has just
 * made one for the same change, it adds what was written since to that one.
 */
export class Capture {
  readonly #change: HarmfulChange;
  readonly #options: CaptureOptions;
  readonly #grace: Deadline;
  #earlier: Promise<EarlierAttempts> | undefined;
  #writer: SegmentWriter | undefined;
  #failure: BackupFailure | undefined;
  /** Of each list that ended, the highest resource version in it. */
  readonly #listed: number[] = [];
  /** Only where versions differ can an object come in two lists, so only there are names kept. */
  readonly #names: Set<string> | undefined;
  #hurt = 0;
  #saved = 0;

  constructor(change: HarmfulChange, options: CaptureOptions) {
    this.#change = change;
    this.#options = options;
    this.#grace = afterGrace(options.signal, GRACE_MS);
    this.#names = change.after && change.before.spec.versions.length > 1 ? new Set() : undefined;
  }

  /** Runs the review with these witnesses, and completes the backup if `goesThrough`. There is none if nothing is hurt. */
  async during(
    witnesses: Witnesses,
    review: (witnesses: Witnesses) => Promise<Verdict>,
    goesThrough = ({ allowed }: Verdict): boolean => allowed,
  ): Promise<{ verdict: Verdict; backup?: BackupOutcome }> {
    try {
      const verdict = await review({
        ...witnesses,
        storedObjects: (crd, version, scan) => {
          const list = (): ObjectPages => witnesses.storedObjects(crd, version, scan);
          return scan ? this.#saving(list, scan) : list();
        },
      });
      return { verdict, backup: goesThrough(verdict) && mayHurt(verdict) ? await this.#finish() : undefined };
    } finally {
      const { signal, clear } = this.#grace;
      const discarded = this.#writer?.discard();
      await Promise.race([discarded, untilAborted(signal)]);
      clear();
    }
  }

  /** A page is saved when the review has judged it and asks for the next. A failure to save never stops the review. */
  async *#saving(list: () => ObjectPages, { isHurt }: HarmScan): AsyncGenerator<readonly KubeObject[]> {
    const { signal } = this.#options;
    // If the list uses up the deadline, it is too late to ask.
    this.#earlierAttempts().catch(() => undefined);
    let highest = 0;
    let ended = false;
    try {
      for await (const page of list()) {
        yield page;
        highest = Math.max(highest, highestVersion(page));
        if (!this.#failure) await this.#save(page.filter(isHurt)).catch((error: unknown) => this.#storeFailed(error));
      }
      this.#listed.push(highest);
      ended = true;
    } catch (error) {
      this.#failure ??= listFailure(error, signal);
      throw error;
    } finally {
      if (!ended) this.#failure ??= listFailure(signal?.reason ?? 'the review ended early', signal);
    }
  }

  async #save(hurt: KubeObject[]): Promise<void> {
    if (hurt.length === 0) return;
    for (const object of this.#names ? hurt : []) this.#names?.add(objectName(object));
    this.#hurt = this.#names?.size ?? this.#hurt + hurt.length;
    const { fresh } = await this.#earlierAttempts();
    const unsaved = fresh ? hurt.filter((object) => versionOf(object) > fresh.resourceVersion) : hurt;
    if (unsaved.length === 0) return;
    this.#writer ??= fresh ? new SegmentWriter(this.#destination(), fresh.header) : this.#newBackup();
    this.#saved = fresh ? this.#saved + unsaved.length : this.#hurt;
    await this.#writer.add(unsaved);
  }

  #newBackup(): SegmentWriter {
    const [{ user, undoes }, { before, after }] = [this.#options, this.#change];
    const header = newHeader(this.#options, this.#change, { reason: after ? 'update' : 'deletion', user, undoes });
    return new SegmentWriter(this.#destination(), header, { before, after });
  }

  async #finish(): Promise<BackupOutcome | undefined> {
    const { before } = this.#change;
    const { store, settings } = this.#options;
    if (this.#listed.length === 0 && !listVersion(before)) {
      this.#failure = { cause: 'error', reason: 'no version is served, so no object can be read', inStore: false };
    }
    if (!this.#failure && this.#hurt === 0) return undefined;
    const made = this.#failure ? undefined : await this.#commit().catch((error: unknown) => this.#storeFailed(error));
    const { fresh, stale = [] } = (await this.#earlierAttempts().catch(() => undefined)) ?? {};
    const [crd, { location }] = [before.metadata.name, store];
    const failure = this.#failure;
    const objects = Math.max(this.#hurt, fresh?.objects ?? 0);
    if (failure && !fresh) return withoutBackup(before, failure, settings, location);
    if (failure && fresh && this.#saved > 0) {
      return { crd, result: 'stand-in', failure, receipt: { ...fresh.header, objects: fresh.objects, location } };
    }
    for (const old of stale) await removeBackup(store, old, this.#grace).catch(() => undefined);
    const header = made ?? fresh?.header;
    return header && { crd, result: 'saved', header, objects, location };
  }

  async #commit(): Promise<BackupHeader | undefined> {
    const writer = this.#writer;
    await writer?.commit({ objects: this.#saved, resourceVersion: `${Math.min(...this.#listed)}` });
    this.#writer = undefined;
    return writer?.header;
  }

  #storeFailed(error: unknown): undefined {
    this.#failure ??= storeFailure(error, this.#grace.signal);
  }

  #earlierAttempts(): Promise<EarlierAttempts> {
    return (this.#earlier ??= earlierAttempts(this.#destination(), this.#change));
  }

  #destination(): Destination {
    return { ...this.#options, signal: this.#grace.signal };
  }
}
