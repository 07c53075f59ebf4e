import { Undecidable } from '../../model/budget.ts';
import { compilePattern } from '../../model/keywords/pattern.ts';
import type { CelLiteral, Expr, Macro } from '../ast.ts';
import { TYPE_NAMES } from '../standard/conversions.ts';
import { REGEX_FUNCTIONS } from '../standard/regex.ts';
import { resolveCall } from './call.ts';
import { runMacro } from './macros.ts';
import { asBoolean, junction, type CelProgram } from './program.ts';
import { bytes, fail, is, list, map, noOverload, optional, uint, wholeNumber, type Value } from './values.ts';

type ExprOfKind<K extends Expr['kind']> = Extract<Expr, { kind: K }>;

/** What the API server charges for building a list and a map. */
const STEPS_FOR_A_LIST = 10;
const STEPS_FOR_A_MAP = 30;

/** Throws `Undecidable` for an unknown name, even in a branch that would never run. `scope` names the variables. */
export function compile(expr: Expr, scope: string[]): CelProgram {
  const program = compileNode(expr, scope);
  return (frame) => {
    frame.budget.spend(1);
    return program(frame);
  };
}

function compileNode(expr: Expr, scope: string[]): CelProgram {
  switch (expr.kind) {
    case 'literal':
      return constant(literalValue(expr));
    case 'ident': {
      const slot = scope.lastIndexOf(expr.name);
      return slot < 0 ? compileTypeName(expr.name) : (frame) => frame.variables[slot] ?? null;
    }
    case 'select':
    case 'has':
      return compileField(expr, scope);
    case 'index': {
      const [target, index] = [compile(expr.target, scope), compile(expr.index, scope)];
      return (frame) => access(target(frame), index(frame), expr.optional, lookUp);
    }
    case 'call':
      return compileCall(expr, scope);
    case 'not':
    case 'negate':
      return apply(expr.kind === 'not' ? '!' : '-', false, [compile(expr.operand, scope)]);
    case 'binary':
      return apply(expr.operator, false, [compile(expr.left, scope), compile(expr.right, scope)]);
    case 'and':
    case 'or': {
      const operands = expr.operands.map((operand) => compile(operand, scope));
      const decisive = expr.kind === 'or';
      return (frame) => junction(decisive, operands.length, (i) => operands[i]?.(frame) ?? null, frame.budget);
    }
    case 'conditional': {
      const condition = compile(expr.condition, scope);
      const [ifTrue, ifFalse] = [compile(expr.ifTrue, scope), compile(expr.ifFalse, scope)];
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

function literalValue({ type, value }: CelLiteral): Value {
  return type === 'uint' ? uint(value) : type === 'bytes' ? bytes(value) : value;
}

function compileTypeName(name: string): CelProgram {
  if (!TYPE_NAMES.has(name)) throw new Undecidable(`${name} is not a known name`);
  return constant({ kind: 'type', value: name });
}

/** A dotted name that does not start with a variable, such as `net.IP`. */
function dottedName(expr: Expr, scope: string[]): string | undefined {
  if (expr.kind === 'ident') return scope.includes(expr.name) ? undefined : expr.name;
  if (expr.kind !== 'select') return undefined;
  const prefix = dottedName(expr.target, scope);
  return prefix && `${prefix}.${expr.field}`;
}

function compileField(expr: ExprOfKind<'select' | 'has'>, scope: string[]): CelProgram {
  const name = dottedName(expr, scope);
  if (name) return compileTypeName(name);
  const { field } = expr;
  const target = compile(expr.target, scope);
  const select = (object: Value): Value | undefined => {
    if (!is(object, 'map')) return undefined;
    return object.select(field);
  };
  if (expr.kind === 'select') {
    const missing = `no such key: ${field}`;
    return (frame) => access(target(frame), field, expr.optional, select, missing);
  }
  return (frame) => {
    const object = target(frame);
    return select(is(object, 'optional') ? (object.value ?? null) : object) !== undefined;
  };
}

/** Reads a field or an index. After one optional step, as in `a.?b.c`, each later step gives an optional too. */
function access(target: Value, key: Value, lenient: boolean, find: typeof lookUp, missing?: string): Value {
  if (is(target, 'optional')) return target.value === undefined ? target : optional(find(target.value, key));
  const found = find(target, key);
  if (lenient) return optional(found);
  return found === undefined ? fail(missing ?? 'no such key or index') : found;
}

function lookUp(container: Value, key: Value): Value | undefined {
  if (is(container, 'map')) return container.get(key);
  if (!is(container, 'list')) return undefined;
  const index = Number(wholeNumber(key) ?? noOverload('indexing', container, key));
  return index >= 0 && index < container.size ? container.at(index) : undefined;
}

function apply(name: string, isMethod: boolean, args: CelProgram[]): CelProgram {
  const call = resolveCall(name, isMethod, args.length);
  const [first, second] = args;
  // Nearly every call has one argument or two.
  if (first && args.length === 1) return (frame) => call([first(frame)], frame.budget);
  if (first && second && args.length === 2) return (frame) => call([first(frame), second(frame)], frame.budget);
  return (frame) => {
    const values = args.map((argument) => argument(frame));
    return call(values, frame.budget);
  };
}

function compileCall({ name, target, args }: ExprOfKind<'call'>, scope: string[]): CelProgram {
  const takesPattern = REGEX_FUNCTIONS.some((overload) => overload.name === name);
  const operands = (target ? [target, ...args] : args).map((operand, index) =>
    takesPattern && index === 1 ? compilePatternArgument(operand, scope) : compile(operand, scope),
  );
  const [first, fallback] = operands;
  if ((name !== 'or' && name !== 'orValue') || !target || !first || !fallback || args.length > 1) {
    return apply(name, target !== undefined, operands);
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
  const literals = expr.items.flatMap(({ value }) => (value.kind === 'literal' ? [literalValue(value)] : []));
  if (literals.length === expr.items.length) return constant(list(literals));
  const items = expr.items.map((item) => ({ ...item, value: compile(item.value, scope) }));
  return (frame) => {
    frame.budget.spend(STEPS_FOR_A_LIST);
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
    frame.budget.spend(STEPS_FOR_A_MAP);
    return map(
      entries.flatMap((entry) => {
        const key = entry.key(frame);
        return present(entry.value(frame), entry.optional).map((value): [Value, Value] => [key, value]);
      }),
    );
  };
}

function compileMacro({ name, target, variables, args }: Macro, scope: string[]): CelProgram {
  const [body = constant(null), filter] = args.map((argument) => compile(argument, [...scope, ...variables])).reverse();
  const call = { name, target: compile(target, scope), slot: scope.length, paired: variables.length > 1, filter, body };
  return (frame) => runMacro(call, frame);
}
