import { stringifyJson, type Json } from '../../base/json.ts';
import type { Finding } from '../api/finding.ts';
import type { SchemaClaim } from '../proof/claim.ts';
import { assumesOpaque, type Refutation } from '../proof/refute.ts';
import { asObject, isHurt, type ExampleGoal } from './confirm.ts';
import { ExampleBuilder } from './example-builder.ts';
import { breakingVariations } from './fuzz.ts';

export type Counterexample = Pick<Finding, 'example' | 'offending'>;

/**
 * Builds the object that the solver describes, and returns it if the object model confirms that it is hurt. If not, it
 * tries random variations of that object.
 */
export function findExample(refutation: Refutation, claim: SchemaClaim, goal: ExampleGoal): Counterexample | undefined {
  const { root, blamed } = refutation;
  const { budget } = root.context;
  const build = (given?: Json): Required<Counterexample> => {
    const builder = new ExampleBuilder(refutation, given);
    const example = asObject(goal.before, builder.build(root));
    // This bounds the size of all the examples in one report.
    budget.root.spend(stringifyJson(example).length);
    return { example, offending: blamed === root ? example : (builder.values.get(blamed) ?? null) };
  };
  const described = build();
  if (isHurt(described.example, goal, budget)) return described;
  if (!assumesOpaque(refutation)) return undefined;
  for (const value of breakingVariations(described.offending, blamed, claim)) {
    const varied = build(value);
    if (isHurt(varied.example, goal, budget)) return varied;
  }
  return undefined;
}
