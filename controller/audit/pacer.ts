import type { Metadata } from '../../analyzer/api/object.ts';
import { pause } from '../../base/deadline.ts';

export type PacerOptions = {
  /** How long after a change to any CRD a deploy is taken to go on. */
  quietMs: number;
  /** Whether the controller is at work on a Bootstrap. */
  isBusy: () => boolean;
  signal: AbortSignal;
};

/** An audit rests this many times as long as it has worked, so it takes at most a fifth of a core. */
const REST_FACTOR = 4;
const MAX_REST_MS = 10_000;
const BUSY_CHECK_MS = 100;

/** Holds an audit back while a deploy is under way, and spreads its work out at other times. */
export class AuditPacer {
  readonly #options: PacerOptions;
  readonly #specs = new Map<string, string>();
  #changedAt = performance.now();
  #workingSince: number | undefined;

  constructor(options: PacerOptions) {
    this.#options = options;
  }

  /** `metadata` is absent for a CRD that is gone. A write that leaves the spec alone is no deploy. */
  sawCrd(name: string, metadata?: Metadata): void {
    const spec = metadata && `${metadata.uid} ${metadata.generation}`;
    if (spec !== this.#specs.get(name)) this.#changedAt = performance.now();
    if (spec === undefined) this.#specs.delete(name);
    else this.#specs.set(name, spec);
  }

  /** The time until the next `pace` is not work. */
  rest(): void {
    this.#workingSince = undefined;
  }

  /** Resolves when the next piece of work may start. */
  readonly pace = async (): Promise<void> => {
    const { quietMs, isBusy, signal } = this.#options;
    const worked = performance.now() - (this.#workingSince ?? performance.now());
    let waitMs = Math.min(REST_FACTOR * worked, MAX_REST_MS);
    do {
      await pause(waitMs, signal);
      signal.throwIfAborted();
      waitMs = Math.max(this.#changedAt + quietMs - performance.now(), isBusy() ? BUSY_CHECK_MS : 0);
    } while (waitMs > 0);
    this.#workingSince = performance.now();
  };
}
