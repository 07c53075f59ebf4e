import { objectName } from '../analyzer/api/object.ts';
import { ByteBudget } from '../base/byte-budget.ts';
import { MIB } from '../base/bytes.ts';
import { afterGrace, deadline } from '../base/deadline.ts';
import { counted, named, oneLine } from '../base/text.ts';
import type { KubeClient } from '../kube/client.ts';
import type { EventRecorder } from '../kube/events.ts';
import type { CaptureOptions, HarmfulChange } from '../records/backups/capture.ts';
import { backupOf, describeOutcome, restoreCommand, type BackupOutcome } from '../records/backups/outcome.ts';
import { saveLateWrites } from '../records/late-writes/save.ts';
import { WriteWatch, type LateWrites } from '../records/late-writes/write-watch.ts';
import type { Logger } from '../telemetry/logger.ts';
import type { WebhookMetrics } from './metrics.ts';
import { crdEvent } from './review-event.ts';

const MAX_WATCHED_CHANGES = 64;
/** Shared by the reviews whose CRDs are held for judging, by the size of their bodies, and the hurt objects. */
const MAX_WATCH_BYTES = 16 * MIB;
const SAVE_TIMEOUT_MS = 30_000;
/** At shutdown, the server has this long to close the watch of a change that was just allowed. */
const LAST_WAIT_MS = 2000;
const MAX_NAMED = 5;

export type WatchServices = { client: KubeClient; metrics: WebhookMetrics; log: Logger; recordEvent: EventRecorder };

/** One review's watch. Exactly one of `follow` and `cancel` must be called. */
export type WatchedChange = {
  watch: WriteWatch;
  /** Whether there is room for the watch. The first call takes that room. */
  mayStart: () => boolean;
  /** For a change that goes through. With no `saving`, backups are off. */
  follow: (backup: BackupOutcome | undefined, saving: CaptureOptions | undefined) => void;
  cancel: () => void;
};

/** Bounds the watches for late writes, and tells of what they find. */
export class LateWriteWatches {
  readonly #services: WatchServices;
  readonly #budget = new ByteBudget(MAX_WATCH_BYTES);
  readonly #closing = new AbortController();
  readonly #following = new Set<Promise<void>>();
  /** The writes that have been told of. A change that was tried twice has two watches, and both see them. */
  readonly #reported = new Map<string | undefined, { writes: Set<string | undefined>; watches: number }>();
  #watched = 0;

  constructor(services: WatchServices) {
    this.#services = services;
  }

  open(change: HarmfulChange, reviewBytes: number): WatchedChange {
    const watch = new WriteWatch(this.#services.client, change, this.#budget);
    let hasRoom: boolean | undefined;
    const cancel = (): void => {
      watch.close();
      if (hasRoom) this.#release(reviewBytes);
      hasRoom = false;
    };
    const follow: WatchedChange['follow'] = (backup, saving) => {
      if (hasRoom === false) this.#services.metrics.writeWatches.inc({ result: 'skipped' });
      if (!watch.started) return cancel();
      const done = this.#follow({ change, watch, backup, saving })
        .catch((err: unknown) => this.#services.log.error({ err }, 'could not judge late writes'))
        .finally(() => {
          cancel();
          this.#following.delete(done);
        });
      this.#following.add(done);
    };
    return { watch, mayStart: () => (hasRoom ??= this.#acquire(reviewBytes)), follow, cancel };
  }

  async close(): Promise<void> {
    this.#closing.abort();
    await Promise.all(this.#following);
  }

  #acquire(bytes: number): boolean {
    if (this.#watched >= MAX_WATCHED_CHANGES || !this.#budget.tryAcquire(bytes)) return false;
    this.#watched++;
    return true;
  }

  #release(bytes: number): void {
    this.#watched--;
    this.#budget.release(bytes);
  }

  async #follow(followed: Followed): Promise<void> {
    const { uid } = followed.change.before.metadata;
    const reported = this.#reported.get(uid) ?? { writes: new Set(), watches: 0 };
    this.#reported.set(uid, reported);
    reported.watches++;
    const interrupt = afterGrace(this.#closing.signal, LAST_WAIT_MS);
    try {
      const { result, objects: all } = await followed.watch.lateWrites(interrupt.signal);
      const objects = all.filter(({ metadata }) => !reported.writes.has(metadata?.resourceVersion));
      for (const { metadata } of objects) reported.writes.add(metadata?.resourceVersion);
      if (objects.length > 0) await this.#saveAndTell(followed, { result, objects });
      this.#services.metrics.writeWatches.inc({ result });
    } finally {
      interrupt.clear();
      if (--reported.watches === 0) this.#reported.delete(uid);
    }
  }

  async #saveAndTell({ change, backup, saving }: Followed, late: LateWrites): Promise<void> {
    const { metrics, log, recordEvent } = this.#services;
    const names = [...new Set(late.objects.map(objectName))];
    const { signal, clear } = deadline(SAVE_TIMEOUT_MS, 'the late writes were not saved in time');
    const saved = saving && (await saveLateWrites(change, late.objects, backup, { ...saving, signal }));
    clear();
    // An addition to a backup is not counted as one more.
    if (saved && (saved.result !== 'saved' || backup?.result !== 'saved')) metrics.countBackup(saved);
    metrics.lateWrites.inc(names.length);
    log.warn({ crd: change.before.metadata.name, objects: names.length, backup: backupOf(saved)?.id }, 'late writes');
    await recordEvent(crdEvent(change.before, 'LateWrite', describeLateWrites(change, names, late, saved)));
  }
}

type Followed = {
  change: HarmfulChange;
  watch: WriteWatch;
  backup: BackupOutcome | undefined;
  saving: CaptureOptions | undefined;
};

/** The command comes before the names, which an Event may have to cut short. */
function describeLateWrites(
  { after }: HarmfulChange,
  names: string[],
  { result }: LateWrites,
  saved: BackupOutcome | undefined,
): string {
  const count = (result === 'overflow' ? 'At least ' : '') + counted(names.length, 'object');
  const backup = backupOf(saved);
  const fate = backup
    ? `Saved in backup ${backup.id}. To put back what is lost: ${restoreCommand(backup)}`
    : (saved && describeOutcome(saved)[0]) || 'Backups are off, so nothing was saved';
  const change = after ? 'update' : 'deletion';
  return `${count} written during the ${change}, too late for its review, and hurt by it.\n${fate}\nHurt: ${oneLine(named(names, MAX_NAMED))}`;
}
