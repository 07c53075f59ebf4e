import { jsonEqual } from '../../../base/json.ts';
import type { Finding } from '../../api/finding.ts';
import type { Admission, Problem } from '../../model/admit.ts';
import type { Failure } from '../../model/life/failure.ts';
import type { Outcome } from '../../model/life/operations.ts';
import { problemKey } from '../../model/problem.ts';

/** A failure that is new. That of a template has only the fields of a `Problem`. */
export type NewFailure = Problem &
  Partial<Failure> & {
    /** The object had this fault before, but the server forgave it. */
    wasForgiven?: boolean;
  };

/** What is newly wrong with one object or template, in one version. */
export type Harm = {
  version: string;
  failures: NewFailure[];
  unchecked: Problem[];
  /** Words what follows from one of the failures. It is called only for the first object that a finding hurts. */
  explain?: (failure: NewFailure, finding: Finding) => string[];
};

/** Whether the API server would drop the value, rather than reject the object. */
export function isLoss({ keyword, effect }: NewFailure): boolean {
  return effect ? effect === 'hidden' || effect === 'erased' : keyword === 'pruned' || keyword === 'nullable';
}

export function stopsOperation({ effect }: NewFailure): boolean {
  return effect === 'frozen' || effect === 'unappliable';
}

export function isKeptWhole({ errors, pruned }: Admission): boolean {
  return errors.length === 0 && pruned.length === 0;
}

/** The problems that creating an object has under the new CRD, and did not have under the old one. */
export function newProblems(after: Admission, before: Admission | undefined): Omit<Harm, 'version'> {
  const failures = [...after.pruned, ...after.errors];
  if (!before) return { failures, unchecked: after.unchecked };
  const known = new Set([...before.pruned, ...before.errors].map(keyOf));
  return {
    failures: failures.filter((failure) => !known.has(keyOf(failure))),
    unchecked: newlyUnchecked(after.unchecked, before.unchecked, () => jsonEqual(before.stored, after.stored)),
  };
}

/** The failures of a stored object's operations under the new CRD that they did not have under the old one. */
export function newFailures(after: Outcome, before: Outcome): Omit<Harm, 'version'> {
  const known = new Map(before.failures.map((failure) => [keyOf(failure), failure]));
  const lost = new Set(before.failures.filter(isLoss).map(({ field }) => field));
  const hidden = new Set(before.failures.flatMap(({ effect, field }) => (effect === 'hidden' ? field : [])));
  const couldApply = !before.failures.some(({ effect, manager }) => effect === 'unappliable' && manager === undefined);
  const failures = after.failures.flatMap((failure): NewFailure[] => {
    if (isLoss(failure))
      return isAtOrBelowAny(failure.field, failure.effect === 'hidden' ? hidden : lost) ? [] : [failure];
    // The check of who uses a version reports its managers.
    if (failure.effect === 'unappliable' && (!couldApply || failure.keyword === 'version')) return [];
    const earlier = known.get(keyOf(failure));
    if (!earlier) return [failure];
    return earlier.effect === 'invalid' && failure.effect === 'frozen' ? [{ ...failure, wasForgiven: true }] : [];
  });
  const same = (): boolean => jsonEqual(before.updated, after.updated) && jsonEqual(before.read, after.read);
  // A finding describes the first failure that it explains, and a frozen object is the worst news.
  failures.sort((a, b) => Number(b.effect === 'frozen') - Number(a.effect === 'frozen'));
  return { failures, unchecked: newlyUnchecked(after.unchecked, before.unchecked, same) };
}

/**
 * A rule that we cannot evaluate still gives the same answer on the same object. But where the work on the whole object
 * was given up, nothing shows that the two CRDs agree about the rest.
 */
function newlyUnchecked(after: Problem[], before: Problem[], isSameObject: () => boolean): Problem[] {
  if (after.length === 0 || before.length === 0 || !isSameObject()) return after;
  const known = new Set(before.map(keyOf));
  return after.filter((problem) => problem.keyword === 'limit' || !known.has(keyOf(problem)));
}

function keyOf(failure: NewFailure): string {
  return `${problemKey(failure)}\n${failure.effect === 'unappliable' ? `apply ${failure.manager}` : ''}`;
}

function isAtOrBelowAny(field: string, ancestors: Set<string>): boolean {
  if (ancestors.size === 0) return false;
  return ancestors.has(field) || [...field.matchAll(/[.[]/g)].some(({ index }) => ancestors.has(field.slice(0, index)));
}
