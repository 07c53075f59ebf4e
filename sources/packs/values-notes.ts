// What a Bootstrap makes of a pack's values. It has no `--skip-schema`, so they stop it only where they matter.
import { InputError } from '../../analyzer/api/errors.ts';
import { memberOf, type Json, type JsonObject } from '../../base/json.ts';
import type { Chart } from '../charts/chart.ts';
import { describeProblems, valuesProblems, type ValuesProblem } from './check-values.ts';

/**
 * Throws for a broken schema, for a fault in the values that were `given`, and for any problem if the values will `shape`
 * CRDs. Other problems, such as a password that only the pack's Deployment needs, are returned as notes.
 */
export async function valuesNotes(root: Chart, given: JsonObject, shape: boolean): Promise<string[]> {
  const problems = await valuesProblems(root, given);
  const fatal = shape ? problems : problems.filter((problem) => isGiven(problem, given));
  if (fatal.length > 0) throw new InputError(describeProblems(fatal));
  return problems.length > 0 ? [`${describeProblems(problems)}; only crds/ was read, which needs none of that`] : [];
}

function isGiven(problem: ValuesProblem, given: JsonObject): boolean {
  const path = 'violation' in problem ? problem.violation.path : [];
  return path.length > 0 && path.reduce<Json | undefined>(memberOf, given) !== undefined;
}
