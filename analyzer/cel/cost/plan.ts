// How the API server prepares a rule, as far as that changes the cost. `scope` names the variables.
import { childrenOf, type Expr, type Macro } from '../ast.ts';
import { APPENDING, COST_OF, LOOP_COSTS, type LoopCost } from './table.ts';

const CONVERSIONS = new Set('bool bytes double duration dyn int string timestamp type uint'.split(' '));
const PRIMITIVE_CONVERSIONS = new Set('bool double int string uint'.split(' '));

/** A dotted name that does not start with a variable, such as `net.IP`. */
export function dottedName(expr: Expr, scope: string[]): string | undefined {
  if (expr.kind === 'ident') return scope.includes(expr.name) ? undefined : expr.name;
  if (expr.kind !== 'select') return undefined;
  const prefix = dottedName(expr.target, scope);
  return prefix && `${prefix}.${expr.field}`;
}

/** Whether the server computes the value once, when it compiles the rule, so that it costs nothing. */
export function isConstant(expr: Expr, scope: string[]): boolean {
  const ofConstants = (): boolean => childrenOf(expr).every((child) => isConstant(child, scope));
  switch (expr.kind) {
    case 'literal':
      return true;
    case 'list':
    case 'map':
      return ofConstants();
    case 'call':
      return CONVERSIONS.has(expr.name) && ofConstants();
    case 'binary':
      return expr.operator === 'in' && expr.right.kind === 'list' && expr.right.items.length === 0;
    default:
      return dottedName(expr, scope) !== undefined;
  }
}

/** `x in ['a', 'b']` becomes a lookup in a set, which costs nothing. */
export function isSetLookup(expr: Expr, scope: string[]): boolean {
  if (expr.kind !== 'binary' || expr.operator !== 'in' || expr.right.kind !== 'list') return false;
  return isConstant(expr.right, scope) && childrenOf(expr.right).every(isPrimitive);
}

function isPrimitive(constant: Expr): boolean {
  if (constant.kind === 'literal') return constant.type !== 'null' && constant.type !== 'bytes';
  if (constant.kind !== 'call') return constant.kind === 'binary';
  return constant.name === 'dyn' ? constant.args.every(isPrimitive) : PRIMITIVE_CONVERSIONS.has(constant.name);
}

export function isOptionalMacro({ name }: Macro): boolean {
  return name === 'optMap' || name === 'optFlatMap';
}

/**
 * What a path such as `a.b[c]` costs besides its fields and indexes. That is waived where the path is a branch of `?:`,
 * an index, or the start of a longer path. A path that starts at a `?:` has no such cost, and `has()` takes one off.
 */
export function readCostOf(expr: Expr): number {
  if (expr.kind === 'ident') return COST_OF.read;
  if (expr.kind !== 'select' && expr.kind !== 'index' && expr.kind !== 'has') return 0;
  let start = expr.target;
  while (start.kind === 'select' || start.kind === 'index') start = start.target;
  const isChoice = start.kind === 'conditional' || (start.kind === 'macro' && isOptionalMacro(start));
  return (isChoice ? 0 : COST_OF.read) - (expr.kind === 'has' ? COST_OF.read : 0);
}

/** A loop appends each result as a list of one, which is free if it is a constant. */
export function loopCostOf({ name, variables, args }: Macro, scope: string[]): LoopCost {
  const cost = LOOP_COSTS[name] ?? APPENDING;
  const body = args.at(-1);
  const appendsBody = name === 'map' || name === 'transformList' || name === 'sortBy';
  const isFree = appendsBody && body && isConstant(body, [...scope, ...variables]);
  return isFree ? { ...cost, kept: cost.kept - COST_OF.list } : cost;
}
