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

/** `error` is a failure that the API server would have too. `unknown` means that our evaluator could not decide. */
export type Evaluation = { outcome: 'true' | 'false' } | { outcome: 'error' | 'unknown'; reason: string };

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

/**
 * The API server gives up on a rule after a million cost units. We charge about as many steps or more, so a rule that
 * it would give up on is unknown here.
 */
const MAX_RULE_STEPS = 1_000_000;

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
    return { outcome: asBoolean(result) ? 'true' : 'false' };
  } catch (error) {
    if (error instanceof CelError) return { outcome: 'error', reason: error.message };
    return { outcome: 'unknown', reason: reasonGivenUp(error) };
  }
}
