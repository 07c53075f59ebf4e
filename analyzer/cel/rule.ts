import type { Json } from '../../base/json.ts';
import type { CelRule, Schema } from '../api/schema.ts';
import { Budget, reasonGivenUp } from '../model/budget.ts';
import { memoizeByNode, memoizeByText } from '../model/memo.ts';
import { usesVariable, type Expr } from './ast.ts';
import { CostMeter, OverCost } from './cost/meter.ts';
import { MAX_OBJECT_COST, MAX_RULE_COST } from './cost/table.ts';
import { untypedCalls } from './cost/bound.ts';
import { parseCel } from './parse.ts';
import { compile } from './runtime/compile.ts';
import { toCel } from './runtime/data.ts';
import { asBoolean, CelCrash, type CelProgram } from './runtime/program.ts';
import { CelError, optional } from './runtime/values.ts';

/** `transition` is set for a rule that reads `oldSelf`. */
export type ParsedRule = { expr: Expr; transition: boolean } | { problem: string };

/**
 * `error` is a failure that the API server would have too, and is `overCost` if the server would stop the rule at
 * `MAX_RULE_COST`. `unknown` means that our evaluator could not decide. `cost` is in the server's units. Where it
 * depends on the order in which the server reads a map, it is the most that any order costs.
 */
export type Evaluation = { cost: number } & (
  | { outcome: 'true' | 'false' }
  | { outcome: 'error'; reason: string; overCost?: true }
  | { outcome: 'unknown'; reason: string }
);

export { MAX_OBJECT_COST, MAX_RULE_COST };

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

/** Bounds our own work. A rule takes a few steps for a unit of cost, so it normally meets the server's limit first. */
const MAX_RULE_STEPS = 10_000_000;

const DEPENDS_ON_ORDER = `it may cost more than the API server's limit of ${MAX_RULE_COST}, by the order in which a map is read`;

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
const compiledOf = memoizeByNode((expr: Expr): { program: CelProgram; failed?: true } => {
  try {
    return { program: compile(expr, ['self', 'oldSelf']) };
  } catch (error) {
    const program = (): never => {
      throw error;
    };
    return { program, failed: true };
  }
});

/** Whether we know every name and function in a condition. */
export function compiles(expr: Expr): boolean {
  return !compiledOf(expr).failed;
}

/** Evaluates a condition on a normalized value of the schema. */
export function evaluateExpr(expr: Expr, schema: Schema, value: Json, options: EvaluateOptions = {}): Evaluation {
  const { oldSelf = 'self' } = options;
  const budget = new Budget(MAX_RULE_STEPS, options.budget);
  const meter = new CostMeter(budget);
  let untyped: Set<Expr> | undefined;
  const isUntyped = (call: Expr): boolean => (untyped ??= untypedCalls(expr, schema)).has(call);
  try {
    const self = toCel(value, schema, budget, options.root);
    const old = options.old === undefined ? self : toCel(options.old, schema, budget, options.root);
    const variables = [self, oldSelf === 'self' ? old : optional(oldSelf === 'optional-self' ? old : undefined)];
    const holds = asBoolean(compiledOf(expr).program({ variables, deferred: [], budget, meter, isUntyped }));
    const cost = meter.most;
    if (cost <= MAX_RULE_COST) return { outcome: holds ? 'true' : 'false', cost };
    return { outcome: 'unknown', reason: DEPENDS_ON_ORDER, cost };
  } catch (error) {
    const cost = meter.most;
    if (error instanceof OverCost) return { outcome: 'error', overCost: true, reason: error.message, cost };
    if (error instanceof CelError || error instanceof CelCrash)
      return { outcome: 'error', reason: error.message, cost };
    return { outcome: 'unknown', reason: reasonGivenUp(error), cost };
  }
}
