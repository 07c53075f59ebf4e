import { jsonEqual } from '../../../base/json.ts';
import type { Admission, Problem } from '../../model/admit.ts';

/** What is newly wrong with one object. */
export type Harm = { failures: Problem[]; unchecked: Problem[] };

/** Whether the API server would drop the value, rather than reject the object. */
export function isLoss({ keyword }: Problem): boolean {
  return keyword === 'pruned' || keyword === 'nullable';
}

export function isKeptWhole({ errors, pruned }: Admission): boolean {
  return errors.length === 0 && pruned.length === 0;
}

/**
 * The problems that an object has under the new CRD and did not have under the old one. Most objects have none, so
 * `admitBefore` is called only when there are some to compare.
 */
export function newHarm(after: Admission, admitBefore: () => Admission | undefined): Harm {
  if (isKeptWhole(after) && after.unchecked.length === 0) return { failures: [], unchecked: [] };
  const failures = [...after.pruned, ...after.errors];
  const before = admitBefore();
  if (!before) return { failures, unchecked: after.unchecked };
  // A rule that we cannot evaluate still gives the same answer on the same object.
  const sameObject = after.unchecked.length > 0 && jsonEqual(before.stored, after.stored);
  return {
    failures: without(failures, [...before.pruned, ...before.errors]),
    unchecked: sameObject ? without(after.unchecked, before.unchecked) : after.unchecked,
  };
}

function without(problems: Problem[], known: Problem[]): Problem[] {
  if (known.length === 0) return problems;
  const key = ({ field, keyword, rule = '' }: Problem): string => `${keyword}\n${field}\n${rule}`;
  const keys = new Set(known.map(key));
  return problems.filter((problem) => !keys.has(key(problem)));
}
