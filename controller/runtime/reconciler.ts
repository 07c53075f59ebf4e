import type { Metadata } from '../../analyzer/api/object.ts';
import { deadline } from '../../base/deadline.ts';
import { messageOf } from '../../base/errors.ts';
import { hasCode } from '../../kube/errors.ts';
import { bootstrapPath, type Bootstrap } from '../api/bootstrap.ts';
import { finalize } from '../pass/finalize.ts';
import { hasFinalizer, removeFinalizer } from '../pass/finalizer.ts';
import { Shelf } from '../pass/packed.ts';
import { Pass, type Memory, type Services } from '../pass/pass.ts';
import { recordEvents, report } from '../pass/report.ts';
import { runPass, type Outcome } from '../pass/run.ts';
import { findCondition } from '../status/conditions.ts';
import { delayAfter, isRetried, jittered, retryDelay } from './schedule.ts';

/** How often a deletion that waits for a person looks whether the objects are gone. */
const DELETION_INTERVAL_MS = 10_000;

/** What is kept for one generation of one Bootstrap. */
type Tracked = Pick<Metadata, 'uid' | 'generation'> & { memory: Memory; superseded: AbortController };

/** Runs the passes of one term, and decides when each Bootstrap is due again. */
export class Reconciler {
  readonly #services: Services;
  readonly #term: AbortSignal;
  readonly #tracked = new Map<string, Tracked>();
  /** How many passes in a row have failed. */
  readonly #failures = new Map<string, number>();

  constructor(services: Services, term: AbortSignal) {
    this.#services = services;
    this.#term = term;
  }

  /** Returns in how many milliseconds the Bootstrap is due again. It never throws. */
  async reconcile(key: string): Promise<number | undefined> {
    const { client, metrics, log } = this.#services;
    const started = performance.now();
    const ended = (failure?: Parameters<typeof metrics.passEnded>[1]): void =>
      metrics.passEnded((performance.now() - started) / 1000, failure);
    try {
      const bootstrap = await client.find<Bootstrap>(bootstrapPath(key));
      const result = bootstrap ? await this.#visit(key, bootstrap) : await this.#forget(key);
      if (result) ended(result.failures[0]);
      return result?.dueInMs;
    } catch (error) {
      if (this.#term.aborted || this.#tracked.get(key)?.superseded.signal.aborted) return retryDelay(1);
      log[hasCode(error, 404, 409) ? 'debug' : 'warn']({ bootstrap: key, error: messageOf(error) }, 'the pass failed');
      ended({ recovery: 'retried' });
      return retryDelay(this.#countFailure(key), 0);
    }
  }

  /** Cuts short a pass that works from an older spec than this one. */
  supersede(key: string, { uid, generation = 0 }: Metadata): void {
    const tracked = this.#tracked.get(key);
    if (!tracked || tracked.uid !== uid || generation <= (tracked.generation ?? 0)) return;
    tracked.superseded.abort(new Error('the spec has changed'));
  }

  async close(): Promise<void> {
    for (const key of this.#tracked.keys()) await this.#forget(key);
  }

  async #visit(key: string, bootstrap: Bootstrap): Promise<(Outcome & { dueInMs?: number }) | undefined> {
    const { metadata, spec } = bootstrap;
    if (metadata.deletionTimestamp && !hasFinalizer(bootstrap)) return this.#forget(key);
    const { memory, superseded } = await this.#track(key, metadata);
    if (spec?.suspend && !metadata.deletionTimestamp) return this.#publish(key, bootstrap);

    const { signal, clear } = deadline(Infinity, '', this.#term, superseded.signal);
    const pass = new Pass(bootstrap, memory, this.#services, signal);
    try {
      const deleted = metadata.deletionTimestamp !== undefined;
      const outcome = deleted
        ? { failures: await finalize(pass), intervalMs: DELETION_INTERVAL_MS }
        : await runPass(pass);
      signal.throwIfAborted();
      if (deleted && outcome.failures.length === 0) {
        await recordEvents(pass);
        await removeFinalizer(this.#services.client, bootstrap);
        return { failures: [] };
      }
      await report(pass, bootstrap.status, outcome.failures);
      this.#publish(key, pass.bootstrap);
      return { ...outcome, dueInMs: this.#schedule(pass, outcome) };
    } catch (error) {
      // The status may lack what this pass learnt, so the next one must learn it again.
      memory.verified = undefined;
      memory.pollAt = 0;
      await recordEvents(pass);
      throw error;
    } finally {
      clear();
      await pass.close();
    }
  }

  #schedule({ key, memory, again }: Pass, { failures, intervalMs }: Outcome): number | undefined {
    const now = performance.now();
    if (failures.length > 0) {
      memory.pollAt = 0;
      if (!failures.some(isRetried)) this.#failures.delete(key);
      return again ? 0 : delayAfter(failures, this.#countFailure(key), intervalMs);
    }
    this.#failures.delete(key);
    memory.pollAt ||= now + (jittered(intervalMs) ?? Infinity);
    return intervalMs === undefined ? undefined : Math.max(0, memory.pollAt - now);
  }

  #countFailure(key: string): number {
    const count = (this.#failures.get(key) ?? 0) + 1;
    this.#failures.set(key, count);
    return count;
  }

  async #track(key: string, { uid, generation }: Metadata): Promise<Tracked> {
    const known = this.#tracked.get(key);
    if (known && known.uid === uid && known.generation === generation) return known;
    await this.#forget(key);
    const tracked: Tracked = {
      uid,
      generation,
      memory: { pollAt: 0, shelf: new Shelf() },
      superseded: new AbortController(),
    };
    this.#tracked.set(key, tracked);
    return tracked;
  }

  #publish(key: string, { spec, status }: Bootstrap): undefined {
    const is = (type: string): boolean => findCondition(status, type)?.status === 'True';
    const state = { ready: is('Ready'), stalled: is('Stalled'), suspended: spec?.suspend ?? false };
    this.#services.metrics.bootstrapIs(key, state);
  }

  async #forget(key: string): Promise<undefined> {
    const tracked = this.#tracked.get(key);
    this.#tracked.delete(key);
    this.#failures.delete(key);
    this.#services.interests.forget(key);
    this.#services.metrics.bootstrapIs(key);
    await tracked?.memory.shelf.clear();
  }
}
