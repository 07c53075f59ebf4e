import type { Json } from '../../base/json.ts';
import type { CelRule, Schema } from '../api/schema.ts';
import { Budget, reasonGivenUp } from '../model/budget.ts';
import { memoizeByNode, memoizeByText } from '../model/memo.ts';
import { usesVariable, type Expr } from './ast.ts';
import { parseCel } from './parse.ts';
import { compile } from './runtime/compile.ts';
import { toCel } from './runtime/data.ts';
import { asBoolean, type CelProgram } from './runtime/program.ts';
import { CelError, optional } from './runtime/values.ts';

/** `transition` is set for a rule that reads `oldSelf`. */
export type ParsedRule = { expr: Expr; transition: boolean } | { problem: string };

/**
 * `error` is a failure that the API server would have too, and is `overCost` if the server would stop the rule at
 * `MAX_RULE_COST`. `unknown` means that our evaluator could not decide. `cost` is in the server's units.
 */
export type Evaluation = { cost: number } & (
  | { outcome: 'true' | 'false' }
  | { outcome: 'error'; reason: string; overCost?: true }
  | { outcome: 'unknown'; reason: string }
);

/** The API server stops a rule that costs more than this. */
export const MAX_RULE_COST = 1_000_000;
/** The API server refuses a write whose rules cost more than this together. */
export const MAX_OBJECT_COST = 10_000_000;

export type EvaluateOptions = {
  /** What `oldSelf` is: by default, the same as `self`. */
  oldSelf?: 'self' | 'optional-self' | 'optional-none';
  /** The value that `oldSelf` holds, where it is not the same as `self`. */
  old?: Json;
  /** The value is a whole object. */
  root?: boolean;
  /** The steps taken are also spent from this. */
  budget?: Budget;
};

const MAX_RULE_STEPS = 3_000_000;

const CACHED_CHARACTERS = 500_000;

export const parseRule = memoizeByText(
  (source): ParsedRule => {
    try {
      const expr = parseCel(source);
      return { expr, transition: usesVariable(expr, 'oldSelf') };
    } catch (error) {
      return { problem: reasonGivenUp(error) };
    }
  },
  CACHED_CHARACTERS,
  (source) => source.length,
);

/**
 * `parseRule`, cached on the schema's own rule object. A large schema can hold more rules than the cache by text does,
 * and would otherwise have them parsed again for every object.
 */
export const parsedRule = memoizeByNode(({ rule }: CelRule) => parseRule(rule));

/** A rule that does not compile is cached too, as a program that throws the compiler's error. */
const programOf = memoizeByNode((expr: Expr): CelProgram => {
  try {
    return compile(expr, ['self', 'oldSelf']);
  } catch (error) {
    return () => {
      throw error;
    };
  }
});

/** Evaluates a condition on a normalized value of the schema. */
export function evaluateExpr(expr: Expr, schema: Schema, value: Json, options: EvaluateOptions = {}): Evaluation {
  const { oldSelf = 'self' } = options;
  const budget = new Budget(MAX_RULE_STEPS, options.budget);
  try {
    const self = toCel(value, schema, budget, options.root);
    const old = options.old === undefined ? self : toCel(options.old, schema, budget, options.root);
    const variables = [self, oldSelf === 'self' ? old : optional(oldSelf === 'optional-self' ? old : undefined)];
    const result = programOf(expr)({ variables, budget });
    if (budget.spent > MAX_RULE_COST) {
      return { outcome: 'error', overCost: true, reason: 'it costs too much', cost: budget.spent };
    }
    return { outcome: asBoolean(result) ? 'true' : 'false', cost: budget.spent };
  } catch (error) {
    if (error instanceof CelError) return { outcome: 'error', reason: error.message, cost: budget.spent };
    return { outcome: 'unknown', reason: reasonGivenUp(error), cost: budget.spent };
  }
}
