import type { Crd, CrdVersion } from '../../api/crd.ts';
import type { KubeObject } from '../../api/object.ts';
import type { Budget } from '../budget.ts';
import type { ProblemCollector } from '../problem.ts';
import { FailureCollector, type Effect, type Failures } from './failure.ts';
import type { Manager } from './field-set.ts';

/**
 * An object in etcd. Without a conversion webhook, `object` is what etcd holds, as far as a list shows it. With one, it
 * is the object as that webhook converted it to the version that the operations go through. With no `encodedIn`, it is
 * exactly what a read through that version returns.
 */
export type StoredObject = { object: KubeObject; encodedIn: string | undefined; managers: Manager[] };

export type Outcome = Failures & {
  /** The object as a read returns it, which is an update's `oldSelf`. */
  read: KubeObject;
  /** What an update that changes nothing would send on: `read`, with the defaults of the request's version. */
  updated: KubeObject;
  /** What that update stores, if it was tried. */
  written?: KubeObject;
  /** Whether another version's schema changed the object on the way in, or this one's defaults changed what was read. */
  drifted: boolean;
  /** What the CEL rules of that update cost. */
  cost: number;
};

/** The operations on one stored object through one version, and their outcome so far. */
export type Request = { crd: Crd; version: CrdVersion; stored: StoredObject; outcome: Outcome; budget: Budget };

export function reporter(
  { outcome, budget }: Request,
  effect: Effect,
  version: string,
  manager?: string,
): ProblemCollector {
  return new FailureCollector(outcome, { effect, version, manager }, budget);
}
