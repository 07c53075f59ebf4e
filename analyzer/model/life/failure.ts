import type { Json } from '../../../base/json.ts';
import type { Budget } from '../budget.ts';
import { readsOldSelf } from '../keywords/cel-rules.ts';
import { ProblemCollector, valueAt, type ObjectPath, type Problem } from '../problem.ts';

/**
 * What goes wrong with a stored object:
 * - `hidden`: a read does not show the value, and the next write erases it.
 * - `erased`: a read shows the value, but the storage version drops it on the next write.
 * - `invalid`: the schema rejects the value, which the server forgives until an edit touches it.
 * - `frozen`: every update is refused, even one that only changes a label or removes a finalizer.
 * - `unappliable`: server-side apply fails or changes the object, for everyone or for one `manager`.
 */
export type Effect = 'hidden' | 'erased' | 'invalid' | 'frozen' | 'unappliable';

export type Cause = {
  effect: Effect;
  /** The version whose schema is at fault, which need not be the one that the request goes through. */
  version: string;
  manager?: string;
};

export type Failure = Problem & Cause & { objectPath: ObjectPath; overCost?: boolean };

export type Failures = { failures: Failure[]; unchecked: Problem[] };

export function isTransitionFailure({ rule }: Problem): boolean {
  return rule !== undefined && readsOldSelf({ rule });
}

/** Adds each problem of one step to `found`, as a failure with that step's cause. */
export class FailureCollector extends ProblemCollector {
  readonly #found: Failures;
  readonly #cause: Cause;
  readonly #forgives: ((path: ObjectPath, keyword: string) => boolean) | undefined;

  /** A rejection that `forgives` accepts has the effect `invalid` instead. */
  constructor(
    found: Failures,
    cause: Cause,
    budget: Budget,
    forgives?: (path: ObjectPath, keyword: string) => boolean,
  ) {
    super(budget);
    this.#found = found;
    this.#cause = cause;
    this.#forgives = forgives;
  }

  override reject(path: ObjectPath, keyword: string, message: string, rule?: string): void {
    const effect = this.#forgives?.(path, keyword) ? 'invalid' : this.#cause.effect;
    this.#add(this.describe(path, keyword, message, rule), path, effect);
  }

  override refuse(path: ObjectPath, keyword: string, message: string, rule?: string): void {
    this.#add(this.describe(path, keyword, message, rule), path, this.#cause.effect);
  }

  override overspend(path: ObjectPath, keyword: string, message: string, rule?: string): void {
    this.#add({ ...this.describe(path, keyword, message, rule), overCost: true }, path, this.#cause.effect);
  }

  override leaveUnchecked(path: ObjectPath, keyword: string, message: string, rule?: string): void {
    this.#found.unchecked.push(this.describe(path, keyword, message, rule));
  }

  #add(problem: Problem & Pick<Failure, 'overCost'>, objectPath: ObjectPath, effect: Effect): void {
    this.#found.failures.push({ ...problem, ...this.#cause, effect, objectPath });
  }
}

/** Collects what pruning takes from a stored object. A default that one version fills in and the next drops is no loss. */
export class LossCollector extends FailureCollector {
  readonly #stored: Json;

  constructor(found: Failures, cause: Cause, stored: Json, budget: Budget) {
    super(found, cause, budget);
    this.#stored = stored;
  }

  override prune(path: ObjectPath, keyword: string, message: string): void {
    if (valueAt(this.#stored, path) !== undefined) this.refuse(path, keyword, message);
  }
}
