import { setMaxListeners } from 'node:events';
import type { Metadata } from '../analyzer/api/object.ts';
import { pause } from '../base/deadline.ts';
import { messageOf } from '../base/errors.ts';
import { canonicalJson } from '../base/json.ts';
import type { Logger } from '../telemetry/logger.ts';
import type { KubeClient } from './client.ts';
import { hasCode } from './errors.ts';
import { createWithNamespace } from './namespace.ts';
import { LEASES, pathOf } from './paths.ts';

export type ElectionOptions = {
  namespace: string;
  name: string;
  /** Unique to this process. */
  identity: string;
  /**
   * How long the others wait after our last renewal. We stop leading after two thirds of it, so terms never overlap.
   */
  durationSeconds: number;
  /** Ends the election, and gives the Lease up. */
  signal: AbortSignal;
  log: Logger;
  /** Told each time that another process is seen to hold the Lease. */
  standingBy: () => void;
};

/** One unbroken spell as the leader. */
export type Term = {
  signal: AbortSignal;
  /**
   * Aborts the signal if the term has run out. Call it before each request: a process that was paused may run other
   * callbacks before the timer that would end its term.
   */
  fence: () => void;
};

type Lease = {
  metadata: Metadata;
  spec?: {
    holderIdentity?: string;
    leaseDurationSeconds?: number;
    acquireTime?: string;
    renewTime?: string;
    leaseTransitions?: number;
  };
};

/** Runs `lead` for each term that this process wins, until the signal aborts. `lead` must end when its term does. */
export async function whileLeading(
  client: KubeClient,
  options: ElectionOptions,
  lead: (term: Term) => Promise<void>,
): Promise<void> {
  const elector = new LeaderElector(client, options);
  while (!options.signal.aborted) {
    if (await elector.claim(options.signal)) await elector.serve(lead);
    await pause(elector.retryMs, options.signal);
  }
  await elector.release();
}

class LeaderElector {
  readonly retryMs: number;
  readonly #client: KubeClient;
  readonly #options: ElectionOptions;
  readonly #path: string;
  /** Clocks differ between machines, so a Lease's age is how long we have seen it stay the same. */
  #seen = { record: '', since: 0 };
  #heldUntil = -Infinity;

  constructor(client: KubeClient, options: ElectionOptions) {
    this.retryMs = (options.durationSeconds * 1000) / 7.5;
    this.#client = client;
    this.#options = options;
    this.#path = pathOf(LEASES, options);
  }

  /** Takes or renews the Lease. False when another holds it, and nothing when the server could not say. */
  async claim(signal: AbortSignal): Promise<boolean | undefined> {
    const { namespace, name, durationSeconds, log } = this.#options;
    const started = performance.now();
    const call = { signal, timeoutMs: Math.round((durationSeconds * 1000) / 3) };
    try {
      const lease = await this.#client.find<Lease>(this.#path, call);
      if (lease && this.#isTaken(lease)) {
        this.#options.standingBy();
        return false;
      }
      const claimed = {
        apiVersion: LEASES.apiVersion,
        kind: 'Lease',
        ...this.#claimed(lease ?? { metadata: { name } }),
      };
      if (lease) await this.#client.replace(this.#path, claimed, call);
      else await createWithNamespace(this.#client, { resource: LEASES, namespace }, claimed, call);
      this.#heldUntil = started + (durationSeconds * 2000) / 3;
      return true;
    } catch (error) {
      if (!signal.aborted && !hasCode(error, 409)) log.warn({ error: messageOf(error) }, 'could not claim the Lease');
      return undefined;
    }
  }

  async serve(lead: (term: Term) => Promise<void>): Promise<void> {
    const { signal: shutdown, identity, log } = this.#options;
    if (shutdown.aborted) return;
    const term = new AbortController();
    setMaxListeners(0, term.signal);
    const end = (): void => term.abort(new Error('no longer the leader'));
    const fence = (): void => (performance.now() < this.#heldUntil ? undefined : end());
    const timer = setInterval(fence, this.retryMs / 4);
    shutdown.addEventListener('abort', end, { signal: term.signal });
    log.info({ identity }, 'became the leader');
    try {
      await Promise.all([lead({ signal: term.signal, fence }), this.#renew(term.signal, fence).finally(end)]);
    } finally {
      end();
      clearInterval(timer);
    }
    if (!shutdown.aborted) log.warn({ identity }, 'lost the Lease');
  }

  /** Gives the Lease up, so that another process need not wait for it to expire. */
  async release(): Promise<void> {
    const call = { timeoutMs: 2000 };
    try {
      const lease = await this.#client.find<Lease>(this.#path, call);
      if (lease?.spec?.holderIdentity !== this.#options.identity) return;
      const spec = { ...lease.spec, holderIdentity: '', leaseDurationSeconds: 1, renewTime: microTime() };
      await this.#client.replace(this.#path, { ...lease, spec }, call);
      this.#options.log.info('released the Lease');
    } catch (error) {
      // A renewal that was cut short may land after our read.
      if (hasCode(error, 409)) return this.release();
      this.#options.log.warn({ error: messageOf(error) }, 'could not release the Lease');
    }
  }

  async #renew(signal: AbortSignal, fence: () => void): Promise<void> {
    do {
      await pause(this.retryMs, signal);
      fence();
    } while (!signal.aborted && (await this.claim(signal)) !== false);
  }

  #isTaken({ spec }: Lease): boolean {
    const record = canonicalJson(spec);
    if (record !== this.#seen.record) this.#seen = { record, since: performance.now() };
    if (!spec?.holderIdentity || spec.holderIdentity === this.#options.identity) return false;
    return performance.now() - this.#seen.since < (spec.leaseDurationSeconds ?? this.#options.durationSeconds) * 1000;
  }

  #claimed({ metadata, spec }: Lease): Lease {
    const { identity, durationSeconds } = this.#options;
    const now = microTime();
    const taken = { holderIdentity: identity, acquireTime: now, leaseTransitions: (spec?.leaseTransitions ?? -1) + 1 };
    const holder = spec?.holderIdentity === identity ? spec : taken;
    return { metadata, spec: { ...holder, leaseDurationSeconds: durationSeconds, renewTime: now } };
  }
}

/** The API server reads a Lease's times with exactly six fractional digits. */
function microTime(): string {
  return new Date().toISOString().replace('Z', '000Z');
}
