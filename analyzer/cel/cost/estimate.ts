// The estimate that the API server makes of a rule when its CRD is written. It is not a bound on what the rule costs at
// run time, which `bound.ts` gives: it can be far above that, or below.
import type { Budget } from '../../model/budget.ts';
import { codePointLength } from '../../model/text.ts';
import { childrenOf, type Expr, type Macro } from '../ast.ts';
import { calleeOf, type Checked } from '../check/check.ts';
import type { Declaration } from '../check/declaration.ts';
import { celType, DYN, parameterOf, sameType, type CelType } from '../check/types.ts';
import { declarationAt, either, eitherMembers, exactly, extended, isScalarType, KEYS } from './estimated-size.ts';
import { literalInteger, MEMBERS, NO_ROUTE, resultSize, UNBOUNDED, UNKNOWN_SIZE, upTo } from './estimated-size.ts';
import type { Operand, SizedCall, SizeRange } from './estimated-size.ts';
import { isOptionalMacro } from './plan.ts';
import { APPENDING, callCostOf, COST_OF, LOOP_COSTS, scan, type Measure } from './table.ts';

export type Estimate = {
  cost: number;
  /** The nodes of the schema whose size was looked up. */
  sized: Set<Declaration>;
  /** The first part that costs without end because the server cannot tell its size. */
  unsized?: Expr;
};

export type EstimateOptions = {
  self: Declaration;
  budget: Budget;
  /** Estimates as if this node's size were at most 1, to learn how much that size matters. */
  shrunk?: Declaration;
};

type Variable = Pick<Operand, 'route' | 'boundSize' | 'members'>;
type EstimateScope = Checked & EstimateOptions & { variables: ReadonlyMap<string, Variable>; found: Estimate };
type Part = Omit<Operand, 'type' | 'route'> & Partial<Operand>;

/** No size that comes from a schema gets a cost near this. */
const ENDLESS = UNBOUNDED / 100;

export function estimateCost(expr: Expr, checked: Checked, options: EstimateOptions): Estimate {
  const found: Estimate = { cost: 0, sized: new Set() };
  found.cost = estimate(expr, { ...checked, ...options, variables: new Map(), found }).cost;
  return found;
}

function estimate(expr: Expr, scope: EstimateScope): Operand {
  scope.budget.spend(1);
  const { cost, size, ...rest } = estimateNode(expr, scope);
  const capped = size && { min: Math.min(size.min, UNBOUNDED), max: Math.min(size.max, UNBOUNDED) };
  return { route: NO_ROUTE, ...rest, expr, type: scope.typeOf(expr), cost: Math.min(cost, UNBOUNDED), size: capped };
}

/** An operand whose size is looked up at once, before another part can change its route. */
function sized(expr: Expr, scope: EstimateScope): Operand {
  const operand = estimate(expr, scope);
  return { ...operand, size: knownSize(operand, scope) };
}

function knownSize(operand: Operand, scope: EstimateScope): SizeRange | undefined {
  const size = operand.size ?? declaredSize(operand, scope);
  return size ?? (isScalarType(operand.type) ? exactly(1) : operand.boundSize);
}

function declaredSize({ route }: Variable, { self, shrunk, found }: EstimateScope): SizeRange | undefined {
  const declaration = declarationAt(route, self);
  if (!declaration) return undefined;
  found.sized.add(declaration);
  return upTo(declaration === shrunk ? Math.min(declaration.size, 1) : declaration.size);
}

const sizeOf = (operand: Partial<Operand> | undefined): SizeRange => operand?.size ?? UNKNOWN_SIZE;
const costOf = (operands: Operand[]): number => operands.reduce((sum, { cost }) => sum + cost, 0);

function spanOf(operands: Operand[]): SizeRange {
  return operands.length === 0 ? exactly(0) : operands.map(sizeOf).reduce(either);
}

function estimateNode(expr: Expr, scope: EstimateScope): Part {
  const parts = (): Operand[] => childrenOf(expr).map((child) => sized(child, scope));
  switch (expr.kind) {
    case 'literal':
      return { cost: 0, size: exactly(typeof expr.value === 'string' ? codePointLength(expr.value) : 1) };
    case 'ident':
      return { cost: COST_OF.read, ...(scope.variables.get(expr.name) ?? { route: extended(NO_ROUTE, expr.name) }) };
    case 'has':
      return { cost: estimate(expr.target, scope).cost };
    case 'select': {
      const { cost, type, route } = estimate(expr.target, scope);
      if (expr.optional) return { cost: cost + COST_OF.call };
      // A dotted name of a type, such as `net.IP`, is one variable.
      if (scope.typeOf(expr).name === 'type' && type.name === 'dyn') return { cost, route: extended(NO_ROUTE, '') };
      const access = type.name === 'map' || type.fieldType ? COST_OF.access : 0;
      return { cost: cost + access, route: extended(route, expr.field) };
    }
    case 'and':
    case 'or':
      return { cost: costOf(parts()) };
    case 'conditional': {
      const [condition, ...branches] = parts();
      const cost = (condition?.cost ?? 0) + Math.max(...branches.map((branch) => branch.cost));
      return { cost, size: spanOf(branches), members: eitherMembers(branches[0]?.members, branches[1]?.members) };
    }
    case 'list': {
      const items = parts();
      const members = { isList: true, key: exactly(1), value: spanOf(items) };
      return { cost: COST_OF.list + costOf(items), size: exactly(items.length), members };
    }
    case 'map': {
      const all = parts();
      const half = (parity: number): SizeRange => spanOf(all.filter((_, index) => index % 2 === parity));
      const members = { isList: false, key: half(0), value: half(1) };
      return { cost: COST_OF.map + costOf(all), size: exactly(all.length / 2), members };
    }
    case 'macro':
      return isOptionalMacro(expr) ? optionalMacro(expr, scope) : loop(expr, scope);
    default:
      return call(expr, scope);
  }
}

function call(expr: Expr, scope: EstimateScope): Part {
  const name = calleeOf(expr);
  const operands = (expr.kind === 'call' ? expr.args : childrenOf(expr)).map((child) => sized(child, scope));
  // The receiver comes last, which matters to the routes.
  if (expr.kind === 'call' && expr.target) operands.unshift(sized(expr.target, scope));
  const [first, second] = operands;
  const { cost, size } = priced(expr, operands, scope);
  const part = { cost: cost + costOf(operands), size };
  if (name === 'dyn') return { ...part, size: first?.size, members: first?.members };
  if (name === '+') return { ...part, members: eitherMembers(first?.members, second?.members) };
  if (name !== '[]' || !first || first.type.name === 'optional') return part;
  return { ...part, route: extended(first.route, MEMBERS), size: first.members?.value };
}

/** The call itself, at the price of the dearest signature that fits. */
function priced(expr: Expr, operands: Operand[], scope: EstimateScope): Pick<Operand, 'cost' | 'size'> {
  const name = calleeOf(expr);
  const { formula, estimate: differing, ofResult } = callCostOf(name);
  const [first] = operands;
  const itemSize = (): SizeRange | undefined => {
    if (!first || first.type.parameters.length === 0) return undefined;
    const route =
      first.route.length > 0
        ? { steps: first.route.steps.slice(0, first.route.length), length: first.route.length }
        : undefined;
    return (route && declaredSize({ route: extended(route, MEMBERS) }, scope)) ?? UNKNOWN_SIZE;
  };
  const sizedCall: SizedCall = { operands, sizes: operands.map(sizeOf), itemSize };
  let [cost, size]: [number, SizeRange | undefined] = [0, undefined];
  for (const { parameters } of scope.signaturesAt(expr)) {
    const taken = expr.kind === 'macro' ? parameters.slice(1) : parameters;
    const result = resultSize(name, taken[0]?.name, sizedCall);
    if (result) size = size ? either(size, result) : result;
    const measured = operands.map((operand, index) => ({ ...operand, taken: taken[index] ?? DYN }));
    const given = ofResult ? [{ type: DYN, taken: DYN, size: result }] : measured;
    cost = Math.max(cost, flatEquality(name, operands) ?? (differing ?? formula)(given, measureOf(name, itemSize)));
  }
  if (cost > ENDLESS) scope.found.unsized ??= operands.find((each) => sizeOf(each).max > ENDLESS)?.expr ?? first?.expr;
  return { cost, size };
}

const FORMAT_SIZE = 64;
const ADDRESS_SIZE = 16;

/** `==` has a price of its own for the types that Kubernetes adds, and `!=` does not. */
function flatEquality(name: string, [a, b]: Operand[]): number | undefined {
  if (name !== '==' || !a || !b || !sameType(a.type, b.type)) return undefined;
  if (a.type.name === 'URL') return scan(b.size?.max ?? 1);
  if (a.type.name === 'NamedFormat') return scan(FORMAT_SIZE);
  return ['IP', 'CIDR', 'Quantity', 'Semver'].includes(a.type.name) ? COST_OF.call : undefined;
}

/** An operand, and the type that one signature takes it for. */
type Measured = Partial<Operand> & { type: CelType; taken: CelType };

function measureOf(name: string, itemSize: SizedCall['itemSize']): Measure<Measured> {
  const isText = (type?: CelType): boolean => type?.name === 'string' || type?.name === 'bytes';
  const size = (operand?: Measured): number =>
    name.startsWith('contains') && operand?.taken.name === 'CIDR' ? ADDRESS_SIZE : sizeOf(operand).max;
  return {
    size,
    lesserSize: (a, b) => Math.min(size(a), size(b)),
    traversal(operand) {
      if (!operand?.type.parameters.length) return scan(size(operand));
      return size(operand) * (1 + (isText(parameterOf(operand.type)) ? scan(itemSize()?.max ?? 0) : 0));
    },
    hasKind: (operand, kind) => operand?.taken.name === kind,
    isText: (operand) => isText(operand?.taken),
    isAddress: (operand) => operand?.taken.name === 'IP' || operand?.taken.name === 'CIDR',
    holdsText: (list) => isText(list?.taken.parameters[0]),
    amount: (operand) => Math.max(literalInteger(operand) ?? UNBOUNDED, 0),
  };
}

function binding(scope: EstimateScope, names: string[], values: Variable[]): EstimateScope {
  const bound = names.map((name, index) => [name, values[index] ?? { route: NO_ROUTE }] as const);
  return { ...scope, variables: new Map([...scope.variables, ...bound]) };
}

/** The server writes this out as a test, then a loop of no rounds that binds the variable to the value. */
function optionalMacro(expr: Macro, scope: EstimateScope): Part {
  const { cost, type } = estimate(expr.target, scope);
  const inner = binding(scope, expr.variables, [
    { route: NO_ROUTE, boundSize: isScalarType(type) ? exactly(1) : undefined },
  ]);
  const bodies = expr.args.map((body) => sized(body, inner));
  const wrapping = expr.name === 'optMap' ? COST_OF.call : 0;
  const isScalar = isScalarType(scope.typeOf(expr));
  return {
    cost: 2 * (cost + COST_OF.call) + COST_OF.list + costOf(bodies) + wrapping,
    size: isScalar ? either(exactly(1), wrapping ? exactly(1) : spanOf(bodies)) : UNKNOWN_SIZE,
  };
}

function loop(expr: Macro, scope: EstimateScope): Part {
  const { name, variables, args } = expr;
  const range = name === 'sortBy' ? sized(expr.target, scope) : estimate(expr.target, scope);
  const inner = binding(scope, variables, loopVariables(range, variables.length));
  const parts = args.map((argument) => sized(argument, inner));
  const item =
    name === 'filter'
      ? { type: parameterOf(scope.typeOf(expr)), cost: 0, route: NO_ROUTE, ...inner.variables.get(variables[0] ?? '') }
      : undefined;
  const added = item ? (knownSize(item, scope) ?? UNKNOWN_SIZE) : sizeOf(parts.at(-1));
  // The server looks the range up only now, so the body may have changed its route.
  const rounds =
    (name === 'sortBy' ? (declaredSize(range, scope) ?? range.size) : knownSize(range, scope)) ?? UNKNOWN_SIZE;
  if (rounds.max > ENDLESS) scope.found.unsized ??= expr.target;
  const { round, kept, end } = LOOP_COSTS[name] ?? APPENDING;
  const cost = range.cost + rounds.max * (round + kept + costOf(parts)) + end;
  if (scope.typeOf(expr).name === 'bool') return { cost };
  if (name.startsWith('transformMap')) return { cost: cost + COST_OF.map, size: rounds };
  if (name !== 'sortBy') {
    return {
      cost: cost + COST_OF.list,
      size: rounds,
      members: { isList: true, key: exactly(1), value: upTo(added.max) },
    };
  }
  const sorting = priced(expr, [{ type: celType('list', DYN), cost: 0, route: NO_ROUTE, size: rounds }], scope);
  return { cost: cost + 2 * COST_OF.list + sorting.cost, size: sorting.size };
}

function loopVariables({ type, route, members }: Operand, count: number): Variable[] {
  const isList = members?.isList ?? type.name === 'list';
  const key = (): Variable => ({ route: extended(route, isList ? '@index' : KEYS), boundSize: members?.key });
  const value = (): Variable => ({ route: extended(route, MEMBERS), boundSize: members?.value });
  return count > 1 ? [key(), value()] : [isList ? value() : key()];
}
