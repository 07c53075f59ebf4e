import { stringifyJson, type Json } from '../../base/json.ts';
import type { Finding } from '../api/finding.ts';
import type { Claim } from '../proof/claim.ts';
import type { Refutation } from '../proof/refute.ts';
import { ExampleBuilder } from './build.ts';
import { asObject, isHurt, type Trial } from './confirm.ts';
import { breakingVariations } from './vary.ts';

export type Shown = Pick<Finding, 'example' | 'offending'>;

/** An object that the model confirms: the one that the solver describes, or one near it. */
export function findExample(refutation: Refutation, claim: Claim, trial: Trial): Shown | undefined {
  const { root, blamed, solution } = refutation;
  const { budget, nowhere } = root.world;
  const build = (given?: Json): Required<Shown> => {
    const builder = new ExampleBuilder(refutation, given);
    const example = asObject(trial.before, builder.build(root));
    // This bounds the size of all the examples in one report.
    budget.root.spend(stringifyJson(example).length);
    return { example, offending: blamed === root ? example : (builder.values.get(blamed) ?? null) };
  };
  const described = build();
  if (isHurt(described.example, trial, budget)) return described;
  // The solver took for granted whatever it could not translate, so its values need not bear that out.
  if (!nowhere || !solution.literals.get(nowhere)?.length) return undefined;
  for (const value of breakingVariations(described.offending, blamed, claim)) {
    const varied = build(value);
    if (isHurt(varied.example, trial, budget)) return varied;
  }
  return undefined;
}
