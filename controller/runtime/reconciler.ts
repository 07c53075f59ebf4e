import { findCondition, type Metadata } from '../../analyzer/api/object.ts';
import { deadline } from '../../base/deadline.ts';
import { messageOf } from '../../base/errors.ts';
import { hasCode } from '../../kube/errors.ts';
import { bootstrapPath, type Bootstrap } from '../api/bootstrap.ts';
import type { Failure } from '../api/failure.ts';
import { BundleCache } from '../pass/bundle-cache.ts';
import { conclude, type Conclusion } from '../pass/conclude.ts';
import { hasFinalizer, removeFinalizer } from '../pass/finalizer.ts';
import { EMPTY_MEMORY, unreported, type Memory } from '../pass/memory.ts';
import { openPass, type Pass, type Services } from '../pass/pass.ts';
import { recordEvents, writeStatus } from '../pass/report.ts';
import type { PassResults } from '../pass/results.ts';
import { runPass } from '../pass/run.ts';
import { finalize } from '../pass/stages/finalize.ts';
import { delayAfter, isRetried, retryDelay } from './schedule.ts';

/** How often a deletion that waits for a person looks whether the objects are gone. */
const DELETION_INTERVAL_MS = 10_000;

/** What is kept for one generation of one Bootstrap. */
type Tracked = Pick<Metadata, 'uid' | 'generation'> & {
  memory: Memory;
  cache: Pass['cache'];
  superseded: AbortController;
};

/** How a pass ended, and in how many milliseconds the next is due, if one is. */
type Visit = { failures: Failure[]; dueInMs?: number };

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
      const result = bootstrap ? await this.#visit(key, bootstrap) : this.#forget(key);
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

  /** Cuts short the pass of a Bootstrap that is gone. */
  abandon(key: string): void {
    this.#tracked.get(key)?.superseded.abort(new Error('the Bootstrap is gone'));
  }

  close(): void {
    for (const key of this.#tracked.keys()) this.#forget(key);
  }

  /** Returns nothing for a Bootstrap that gets no pass. */
  async #visit(key: string, bootstrap: Bootstrap): Promise<Visit | undefined> {
    const { metadata, spec } = bootstrap;
    if (metadata.deletionTimestamp && !hasFinalizer(bootstrap)) return this.#forget(key);
    const tracked = this.#track(key, metadata);
    if (spec?.suspend && !metadata.deletionTimestamp) return this.#publish(key, bootstrap);

    const { signal, clear } = deadline(Infinity, '', this.#term, tracked.superseded.signal);
    const pass = openPass(bootstrap, {
      memory: tracked.memory,
      cache: tracked.cache,
      services: this.#services,
      signal,
    });
    let memory = pass.memory;
    try {
      const results: PassResults = metadata.deletionTimestamp
        ? { deletion: await finalize(pass), aborted: signal.aborted }
        : await runPass(pass);
      const conclusion = conclude(pass, results, performance.now());
      memory = conclusion.memory;
      await recordEvents(pass, conclusion.events);
      if (results.aborted) throw signal.reason;
      return await this.#finish(pass, results, conclusion);
    } catch (error) {
      memory = unreported(memory);
      throw error;
    } finally {
      tracked.memory = memory;
      clear();
      await pass.close();
    }
  }

  /** Writes the status and schedules the next pass, or lets a deleted Bootstrap go. */
  async #finish(pass: Pass, results: PassResults, { failures, status, memory }: Conclusion): Promise<Visit> {
    const { key, bootstrap } = pass;
    if (!status) return removeFinalizer(this.#services.client, bootstrap).then(() => ({ failures }));
    await writeStatus(pass, status);
    this.#publish(key, { ...bootstrap, status });

    if (!failures.some(isRetried)) this.#failures.delete(key);
    const intervalMs = results.deletion ? DELETION_INTERVAL_MS : results.setup?.intervalMs;
    if (failures.length === 0) {
      return { failures, dueInMs: intervalMs && Math.max(0, memory.pollAt - performance.now()) };
    }
    // A migration may be just what an upgrade that failed earlier in this pass was waiting for.
    if (results.migration?.migrated?.length) return { failures, dueInMs: 0 };
    return { failures, dueInMs: delayAfter(failures, this.#countFailure(key), intervalMs) };
  }

  #countFailure(key: string): number {
    const count = (this.#failures.get(key) ?? 0) + 1;
    this.#failures.set(key, count);
    return count;
  }

  #track(key: string, { uid, generation }: Metadata): Tracked {
    const known = this.#tracked.get(key);
    if (known && known.uid === uid && known.generation === generation && !known.superseded.signal.aborted) return known;
    this.#forget(key);
    const tracked: Tracked = {
      uid,
      generation,
      memory: EMPTY_MEMORY,
      cache: new BundleCache(),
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

  #forget(key: string): undefined {
    const tracked = this.#tracked.get(key);
    this.#tracked.delete(key);
    this.#failures.delete(key);
    this.#services.watchIndex.forget(key);
    this.#services.metrics.bootstrapIs(key);
    tracked?.cache.clear();
  }
}
