import { InputError } from '../../analyzer/api/errors.ts';
import type { JsonObject } from '../../base/json.ts';
import type { Chart } from '../../sources/charts/chart.ts';
import { describeProblems, valuesProblems, type ValuesProblem } from '../../sources/packs/check-values.ts';

type Options = {
  skipSchema?: boolean;
  /** Which problems count. By default all do. */
  counts?: (problem: ValuesProblem) => boolean;
};

/** Refuses a pack whose schema is broken, or whose values do not match it. */
export async function checkValues(chart: Chart, values: JsonObject, options: Options): Promise<void> {
  const { skipSchema, counts = () => true } = options;
  if (skipSchema) return;
  const refuse = (cause: string): never => {
    throw new InputError(`${cause} (--skip-schema goes on without this check)`);
  };
  const problems = await valuesProblems(chart, values).catch((error: unknown) => {
    if (!(error instanceof InputError)) throw error;
    return refuse(error.message);
  });
  if (problems.some(counts)) refuse(describeProblems(problems.filter(counts)));
}
