import { Budget, Undecidable } from '../../model/budget.ts';
import { compilePattern } from '../../model/keywords/pattern.ts';
import type { CelLiteral, Expr, Macro } from '../ast.ts';
import { CostMeter } from '../cost/meter.ts';
import { dottedName, isConstant, isOptionalMacro, isSetLookup, loopCostOf, readCostOf } from '../cost/plan.ts';
import { callCostOf, COST_OF } from '../cost/table.ts';
import { TYPE_NAMES } from '../standard/conversions.ts';
import { REGEX_FUNCTIONS } from '../standard/regex.ts';
import { calling, resolveCall } from './call.ts';
import { runCollector, runOptionalMacro, runQuantifier } from './macros.ts';
import { accessing, fieldFinder, indexFinder, testing } from './paths.ts';
import { asBoolean, attempt, junction, type CelProgram, type Frame } from './program.ts';
import { bytes, CelError, fail, is, itemsOf, list, map, noOverload, uint, type Value } from './values.ts';

type ExprOfKind<K extends Expr['kind']> = Extract<Expr, { kind: K }>;

const STEPS_FOR_A_LIST = 10;
const STEPS_FOR_A_MAP = 30;
const MAX_CONSTANT_STEPS = 1_000_000;

/** Throws `Undecidable` for an unknown name, even in a branch that would never run. `scope` names the variables. */
export function compile(expr: Expr, scope: string[]): CelProgram {
  return compileAtCost(expr, scope, readCostOf(expr));
}

/** For the places in which the server does not charge for starting a path. */
function compileInPath(expr: Expr, scope: string[]): CelProgram {
  return compileAtCost(expr, scope, 0);
}

function compileAtCost(expr: Expr, scope: string[], cost: number): CelProgram {
  // The commonest node needs no wrapper: what holds it spends a step.
  if (expr.kind === 'ident' && scope.includes(expr.name)) return variable(scope.lastIndexOf(expr.name), cost);
  const program = compileNode(expr, scope);
  if (isConstant(expr, scope)) return expr.kind === 'literal' ? program : folded(program);
  return (frame) => {
    frame.budget.spend(1);
    frame.meter.charge(cost);
    return program(frame);
  };
}

function compileNode(expr: Expr, scope: string[]): CelProgram {
  switch (expr.kind) {
    case 'literal':
      return constant(literalValue(expr));
    case 'ident':
      return compileTypeName(expr.name);
    case 'select': {
      const name = dottedName(expr, scope);
      if (name) return compileTypeName(name);
      const { target, field, optional } = expr;
      return accessing(compileInPath(target, scope), fieldFinder(field), optional, `no such key: ${field}`);
    }
    case 'has':
      return testing(compileInPath(expr.target, scope), fieldFinder(expr.field));
    case 'index': {
      const [target, index] = [compileInPath(expr.target, scope), compileInPath(expr.index, scope)];
      return accessing(target, indexFinder(index), expr.optional, 'no such key or index');
    }
    case 'call':
      return compileCall(expr, scope);
    case 'not':
    case 'negate':
      return calling(expr, expr.kind === 'not' ? '!' : '-', [compile(expr.operand, scope)]);
    case 'binary': {
      const [left, right] = [compile(expr.left, scope), compile(expr.right, scope)];
      if (isConstant(expr, scope)) return constant(false);
      return isSetLookup(expr, scope) ? setLookup(left, right) : calling(expr, expr.operator, [left, right]);
    }
    case 'and':
    case 'or': {
      const conditions = expr.operands.map((operand) => compile(operand, scope));
      const decisive = expr.kind === 'or';
      return (frame) => junction(decisive, conditions, frame);
    }
    case 'conditional': {
      const condition = compile(expr.condition, scope);
      const [ifTrue, ifFalse] = [compileInPath(expr.ifTrue, scope), compileInPath(expr.ifFalse, scope)];
      return (frame) => (asBoolean(condition(frame)) ? ifTrue(frame) : ifFalse(frame));
    }
    case 'list':
      return compileList(expr, scope);
    case 'map':
      return compileMap(expr, scope);
    case 'macro':
      return compileMacro(expr, scope);
  }
}

function constant(value: Value): CelProgram {
  return () => value;
}

function variable(slot: number, cost = 0): CelProgram {
  return ({ variables, deferred, meter }) => {
    meter.charge(cost);
    const value = variables[slot];
    return value === undefined ? (deferred[slot]?.() ?? null) : value;
  };
}

function constantFrame(): Frame {
  const budget = new Budget(MAX_CONSTANT_STEPS);
  return { variables: [], deferred: [], budget, meter: new CostMeter(budget), isUntyped: () => false };
}

function folded(program: CelProgram): CelProgram {
  const value = attempt(program, constantFrame());
  return value instanceof CelError ? () => fail(value.message) : constant(value);
}

function setLookup(item: CelProgram, members: CelProgram): CelProgram {
  const items = attempt(members, constantFrame());
  if (items instanceof CelError || !is(items, 'list')) return members;
  const texts = new Set(itemsOf(items));
  const search = resolveCall('in', false, 2);
  return (frame) => {
    const value = item(frame);
    if (typeof value !== 'string') return search([value, items], frame.budget);
    frame.budget.spend(value.length >> 6);
    return texts.has(value);
  };
}

function literalValue({ type, value }: CelLiteral): Value {
  return type === 'uint' ? uint(value) : type === 'bytes' ? bytes(value) : value;
}

function compileTypeName(name: string): CelProgram {
  if (!TYPE_NAMES.has(name)) throw new Undecidable(`${name} is not a known name`);
  return constant({ kind: 'type', value: name });
}

function compileCall(expr: ExprOfKind<'call'>, scope: string[]): CelProgram {
  const { name, target, args } = expr;
  const written = target ? [target, ...args] : args;
  const takesPattern = REGEX_FUNCTIONS.some((overload) => overload.name === name);
  const operands = written.map((operand, index) =>
    takesPattern && index === 1 ? compilePatternArgument(operand, scope) : compile(operand, scope),
  );
  const [first, fallback] = operands;
  if ((name !== 'or' && name !== 'orValue') || !target || !first || !fallback || args.length > 1) {
    const precompiled = takesPattern && written[1] !== undefined && isConstant(written[1], scope);
    return calling(expr, name, operands, precompiled || operands.length > 2);
  }
  return (frame) => {
    const option = first(frame);
    if (!is(option, 'optional')) return noOverload(name, option);
    return option.value === undefined ? fallback(frame) : name === 'or' ? option : option.value;
  };
}

/** The server refuses a CRD with a broken pattern in a rule. One that comes from the object only makes the rule fail. */
function compilePatternArgument(expr: Expr, scope: string[]): CelProgram {
  if (expr.kind !== 'literal' || expr.type !== 'string') return compile(expr, scope);
  return ({ budget }) => {
    const pattern = compilePattern(expr.value, budget);
    if ('problem' in pattern) throw new Undecidable(`its pattern ${pattern.problem}`);
    return expr.value;
  };
}

/** The value of an item or an entry, or nothing for an empty `?item`. */
function present(value: Value, isOptional: boolean): Value[] {
  if (!isOptional) return [value];
  if (!is(value, 'optional')) return noOverload('?', value);
  return value.value === undefined ? [] : [value.value];
}

function compileList(expr: ExprOfKind<'list'>, scope: string[]): CelProgram {
  const items = expr.items.map((item) => ({ ...item, value: compile(item.value, scope) }));
  return (frame) => {
    frame.budget.spend(STEPS_FOR_A_LIST + items.length);
    frame.meter.charge(COST_OF.list);
    return list(items.flatMap((item) => present(item.value(frame), item.optional)));
  };
}

function compileMap(expr: ExprOfKind<'map'>, scope: string[]): CelProgram {
  const entries = expr.entries.map((entry) => ({
    ...entry,
    key: compile(entry.key, scope),
    value: compile(entry.value, scope),
  }));
  return (frame) => {
    frame.budget.spend(STEPS_FOR_A_MAP + 2 * entries.length);
    frame.meter.charge(COST_OF.map);
    return map(
      entries.flatMap((entry) => {
        const key = entry.key(frame);
        return present(entry.value(frame), entry.optional).map((value): [Value, Value] => [key, value]);
      }),
    );
  };
}

function compileMacro(expr: Macro, scope: string[]): CelProgram {
  const { name, variables, args } = expr;
  const [last = constant(null), first] = args.map((argument) => compile(argument, [...scope, ...variables])).reverse();
  const slot = scope.length;
  const target = compile(expr.target, scope);
  const call = { expr, cost: callCostOf(name), target, slot, loop: loopCostOf(expr, scope), body: last };
  if (isOptionalMacro(expr)) return (frame) => runOptionalMacro(call, frame);
  if (name === 'all' || name === 'exists') return (frame) => runQuantifier(call, frame);
  const collector = ['filter', 'exists_one', 'existsOne'].includes(name)
    ? { ...call, filter: last, body: name === 'filter' ? variable(slot) : constant(true) }
    : { ...call, filter: first };
  return (frame) => runCollector(collector, frame);
}
