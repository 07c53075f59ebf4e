// Follows a rule with extents in place of values, and adds up the most that each part can cost.
import type { Schema } from '../../api/schema.ts';
import { Budget } from '../../model/budget.ts';
import { memoizeByNode } from '../../model/memo.ts';
import { childrenOf, type CelLiteral, type Expr, type Macro } from '../ast.ts';
import { extentMeasure, fieldOf, integer, listOf, mapOf, memberOf, sumOver, text, union } from './extent.ts';
import { collection, isText, SCALAR, type Extent, type Members } from './extent.ts';
import { isConstant, isOptionalMacro, isSetLookup, loopCostOf, readCostOf } from './plan.ts';
import { resultOf } from './result-extent.ts';
import { extentOf, spaceOf } from './schema-extent.ts';
import { callCostOf, COST_OF, nominal } from './table.ts';

type Bound = { cost: number; extent: Extent };

/** `extents` are those of the variables that `names` lists. Calls whose overload is left open are added to `untyped`. */
type BoundScope = { names: string[]; extents: Extent[]; budget: Budget; untyped?: Set<Expr> };

export const MAX_BOUND_STEPS = 2_000_000;

/** The most that a condition can cost, where `self` and `oldSelf` have this extent. May throw `Undecidable`. */
export function boundCost(expr: Expr, self: Extent, budget: Budget, untyped?: Set<Expr>): number {
  return bound(expr, { names: ['self', 'oldSelf'], extents: [self, self], budget, untyped }).cost;
}

const untypedCallsOf = memoizeByNode((expr: Expr) =>
  memoizeByNode((schema: Schema) => {
    const calls = new Set<Expr>();
    const budget = new Budget(MAX_BOUND_STEPS);
    // Only types matter here, and in no space at all there is no sum to tighten.
    boundCost(expr, extentOf(schema, { ...spaceOf(), bytes: 0 }, budget), budget, calls);
    return calls;
  }),
);

/** The calls that the server prices without knowing their overload, because their operands have the type `dyn`. */
export function untypedCalls(expr: Expr, schema: Schema): Set<Expr> {
  return untypedCallsOf(expr)(schema);
}

function bound(expr: Expr, scope: BoundScope, readCost = readCostOf(expr)): Bound {
  scope.budget.spend(1);
  const { cost, extent } = boundNode(expr, scope);
  return { cost: isConstant(expr, scope.names) ? 0 : cost + readCost, extent };
}

function boundNode(expr: Expr, scope: BoundScope): Bound {
  switch (expr.kind) {
    case 'literal':
      return { cost: 0, extent: literalExtent(expr) };
    case 'ident':
      return { cost: 0, extent: scope.extents[scope.names.lastIndexOf(expr.name)] ?? SCALAR };
    case 'select':
    case 'has': {
      const { cost, extent } = bound(expr.target, scope, 0);
      return { cost: cost + COST_OF.access, extent: expr.kind === 'has' ? SCALAR : fieldOf(extent, expr.field) };
    }
    case 'index': {
      const [target, index] = [bound(expr.target, scope, 0), bound(expr.index, scope, 0)];
      return { cost: target.cost + index.cost + COST_OF.access, extent: memberOf(target.extent).item };
    }
    case 'conditional': {
      const [ifTrue, ifFalse] = [bound(expr.ifTrue, scope, 0), bound(expr.ifFalse, scope, 0)];
      const cost = bound(expr.condition, scope).cost + Math.max(ifTrue.cost, ifFalse.cost);
      return { cost, extent: union([ifTrue.extent, ifFalse.extent], scope.budget) };
    }
    case 'macro':
      return isOptionalMacro(expr) ? boundOptionalMacro(expr, scope) : boundLoop(expr, scope);
    default: {
      const operands = childrenOf(expr).map((child) => bound(child, scope));
      const extents = operands.map(({ extent }) => extent);
      const { cost, extent } = boundOperation(expr, extents, scope);
      return { cost: operands.reduce((sum, operand) => sum + operand.cost, cost), extent };
    }
  }
}

function literalExtent({ type, value }: CelLiteral): Extent {
  if (type === 'string' || type === 'bytes') return text(value.length, type);
  return type === 'int' ? integer(Math.abs(Number(value))) : SCALAR;
}

/** The cost of a node without that of its operands. */
function boundOperation(expr: Expr, operands: Extent[], scope: BoundScope): Bound {
  const { budget } = scope;
  switch (expr.kind) {
    case 'list':
      return { cost: COST_OF.list, extent: listOf(operands.length, union(operands, budget)) };
    case 'map': {
      const [keys, items] = [operands.filter((_, i) => i % 2 === 0), operands.filter((_, i) => i % 2 === 1)];
      return { cost: COST_OF.map, extent: mapOf(keys.length, union(keys, budget), union(items, budget)) };
    }
    case 'not':
    case 'negate':
      return boundCall(expr, expr.kind === 'not' ? '!' : '-', operands, scope);
    case 'binary':
      return isSetLookup(expr, scope.names)
        ? { cost: 0, extent: SCALAR }
        : boundCall(expr, expr.operator, operands, scope);
    case 'call':
      return boundCall(expr, expr.name, operands, scope);
    default:
      return { cost: 0, extent: SCALAR };
  }
}

function boundCall(expr: Expr, name: string, operands: Extent[], { budget, untyped }: BoundScope): Bound {
  const extent = resultOf(name, operands, budget);
  const { formula, ofResult, chosenBy, untyped: open = nominal } = callCostOf(name);
  const deciding =
    chosenBy === 'items' ? [memberOf(operands[0] ?? SCALAR).item] : (chosenBy ?? []).map((i) => operands[i] ?? SCALAR);
  const isUntyped = deciding.some((one) => one.untyped) && deciding.every((one) => one.untyped || !isText(one));
  if (isUntyped) untyped?.add(expr);
  return { cost: (isUntyped ? open : formula)(ofResult ? [extent] : operands, extentMeasure(budget)), extent };
}

/** The bounds of a macro's arguments, the body first, when its variables have these extents. */
function boundArguments({ variables, args }: Macro, extents: Extent[], scope: BoundScope): Bound[] {
  const inner = { ...scope, names: [...scope.names, ...variables], extents: [...scope.extents, ...extents] };
  return args.map((argument) => bound(argument, inner)).reverse();
}

function boundOptionalMacro(expr: Macro, scope: BoundScope): Bound {
  const target = bound(expr.target, scope);
  const [body = target] = boundArguments(expr, [target.extent], scope);
  return { cost: 2 * (target.cost + COST_OF.call) + body.cost + COST_OF.call, extent: body.extent };
}

function boundLoop(expr: Macro, scope: BoundScope): Bound {
  const { cost: start, extent: target } = bound(expr.target, scope);
  const { round, kept, end } = loopCostOf(expr, scope.names);
  const single = (item: Extent, key: Extent): Extent =>
    target.kinds.includes('map') ? (target.kinds.includes('list') ? union([key, item], scope.budget) : key) : item;
  // The first round that is asked for is that of the largest member.
  let largest: Extent | undefined;
  const roundCost = (item: Extent, key: Extent): number => {
    const bounds = boundArguments(expr, expr.variables.length > 1 ? [key, item] : [single(item, key)], scope);
    largest ??= bounds[0]?.extent;
    return bounds.reduce((sum, { cost }) => sum + cost, round + kept);
  };
  // Stopping early costs less than the round that it saves.
  const cost = start + end + sumOver(target, roundCost, scope.budget);
  const body = largest ?? SCALAR;
  switch (expr.name) {
    case 'filter': {
      const at: Members['at'] = (share) => {
        const { key, item } = memberOf(target, share);
        return { key: integer(target.size), item: single(item, key) };
      };
      return { cost, extent: collection('list', target.size, { room: target.members?.room ?? 0, at }) };
    }
    case 'map':
    case 'transformList':
      return { cost, extent: listOf(target.size, body) };
    case 'sortBy':
      return { cost: cost + boundCall(expr, expr.name, [listOf(target.size, body)], scope).cost, extent: target };
    case 'transformMap':
      return { cost, extent: mapOf(target.size, memberOf(target).key, body) };
    case 'transformMapEntry':
      return { cost, extent: mapOf(target.size * body.size, memberOf(body).key, memberOf(body).item) };
    default:
      return { cost, extent: SCALAR };
  }
}
