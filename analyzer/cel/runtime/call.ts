import { Undecidable, type Budget } from '../../model/budget.ts';
import type { Expr } from '../ast.ts';
import { callCostOf, COST_OF, nominal, type CallCost } from '../cost/table.ts';
import { NETWORK_FUNCTIONS } from '../kubernetes/ip-and-cidr.ts';
import { FORMAT_FUNCTIONS } from '../kubernetes/named-formats.ts';
import { QUANTITY_FUNCTIONS } from '../kubernetes/quantity.ts';
import { SEMVER_FUNCTIONS } from '../kubernetes/semver.ts';
import { URL_FUNCTIONS } from '../kubernetes/url.ts';
import { CONVERSIONS } from '../standard/conversions.ts';
import { LIST_FUNCTIONS } from '../standard/lists.ts';
import { OPERATORS } from '../standard/operators.ts';
import { OPTIONAL_FUNCTIONS } from '../standard/optionals.ts';
import { REGEX_FUNCTIONS } from '../standard/regex.ts';
import { STRING_FUNCTIONS } from '../standard/strings.ts';
import { TIME_FUNCTIONS } from '../standard/time.ts';
import { settleZero } from './equality.ts';
import type { Overload } from './overload.ts';
import { attempt, CelCrash, isFailure, type CelProgram, type Frame } from './program.ts';
import { CelError, celKindOf, is, noOverload, type Value } from './values.ts';

const OVERLOADS = [
  OPERATORS,
  CONVERSIONS,
  STRING_FUNCTIONS,
  REGEX_FUNCTIONS,
  LIST_FUNCTIONS,
  OPTIONAL_FUNCTIONS,
  TIME_FUNCTIONS,
  URL_FUNCTIONS,
  NETWORK_FUNCTIONS,
  QUANTITY_FUNCTIONS,
  SEMVER_FUNCTIONS,
  FORMAT_FUNCTIONS,
].flat();

/** A place in a rule at which the server charges for a call. */
export type CallSite = { expr: Expr; cost: CallCost };

/**
 * Evaluates the operands, charges for the call and makes it. The server evaluates both of two operands even if the
 * first fails, and charges for the call all the same. A call that `stopsEarly` ends at a failed operand, and is charged
 * only if that was the last.
 */
export function calling(expr: Expr, name: string, operands: CelProgram[], stopsEarly = false): CelProgram {
  const call = resolveCall(name, expr.kind === 'call' && expr.target !== undefined, operands.length);
  const site = { expr, cost: callCostOf(name) };
  const finish = (args: Value[], frame: Frame): Value => {
    if (site.cost.ofResult) return chargedByResult(site, () => call(args, frame.budget), frame);
    // Charged first, so that no work is done for a call that is over the limit.
    chargeCall(site, args, frame);
    return call(args, frame.budget);
  };
  const [first, second] = operands;
  // Nearly every call has two operands.
  if (first && second && !stopsEarly) {
    return (frame) => {
      const left = attempt(first, frame);
      const right = attempt(second, frame);
      if (isFailure(left) || isFailure(right)) return failCall(site, [left, right], frame);
      return finish([left, right], frame);
    };
  }
  return (frame) => {
    const args: Value[] = [];
    for (const operand of operands) {
      const value = attempt(operand, frame);
      if (!isFailure(value)) args.push(value);
      else if (args.length + 1 < operands.length) throw value;
      else return failCall(site, [...args, value], frame);
    }
    return finish(args, frame);
  };
}

export function chargeCall({ expr, cost }: CallSite, args: Value[], frame: Frame): void {
  const { meter } = frame;
  if (cost.formula === nominal) return meter.charge(COST_OF.call);
  const typed = cost.formula(args, meter);
  const untyped = cost.chosenBy ? (cost.untyped ?? nominal)(args, meter) : typed;
  meter.charge(untyped !== typed && frame.isUntyped(expr) ? untyped : typed);
}

/** Charges for a call of which an operand failed, and throws that failure. */
export function failCall(site: CallSite, operands: (Value | CelError)[], frame: Frame): never {
  const { needs, ofResult } = site.cost;
  const needed = needs === undefined ? undefined : operands[needs];
  if (needed instanceof CelError && !frame.isUntyped(site.expr)) throw new CelCrash(needed.message);
  const args = operands.map((operand) => (ofResult || operand instanceof CelError ? null : operand));
  chargeCall(site, args, frame);
  throw operands.find((operand) => operand instanceof CelError) ?? new CelError('a call failed');
}

function chargedByResult(site: CallSite, call: CelProgram, frame: Frame): Value {
  const result = attempt(call, frame);
  if (result instanceof CelError) return failCall(site, [result], frame);
  chargeCall(site, [result], frame);
  return result;
}

export type ResolvedCall = (args: Value[], budget: Budget) => Value;

/** A function or an operator, which picks its overload by the types of its arguments. */
export function resolveCall(name: string, isMethod: boolean, arity: number): ResolvedCall {
  const candidates = OVERLOADS.filter(
    (overload) => overload.name === name && overload.isMethod === isMethod && overload.parameters.length === arity,
  );
  if (candidates.length === 0) throw new Undecidable(`${name}() is not a known function with these arguments`);
  const call: ResolvedCall = (args, budget) => {
    for (const overload of candidates) if (accepts(overload, args)) return run(overload, args, budget);
    return args.some((value) => is(value, 'zero'))
      ? call(settleOperands(name, args), budget)
      : noOverload(name, ...args);
  };
  return call;
}

function accepts({ parameters }: Overload, args: Value[]): boolean {
  for (let index = 0; index < parameters.length; index++) {
    const parameter = parameters[index];
    if (parameter !== 'any' && parameter !== celKindOf(args[index] ?? null)) return false;
  }
  return true;
}

function run(overload: Overload, args: Value[], budget: Budget): Value {
  if (overload.selfMetered) return invoke(overload, args, budget);
  let steps = 0;
  for (const argument of args) steps += weigh(argument);
  if (steps > 0) budget.spend(steps);
  const result = invoke(overload, args, budget);
  if (typeof result === 'boolean') return result;
  budget.spend(weigh(result) + (isLibraryValue(result) ? STEPS_FOR_A_LIBRARY_VALUE : 0));
  return result;
}

/** Spreading the arguments takes longer than most operators do. */
function invoke({ run: body }: Overload, args: Value[], budget: Budget): Value {
  if (args.length === 2) return body(args[0] ?? null, args[1] ?? null, budget);
  return args.length === 1 ? body(args[0] ?? null, budget) : body(...args, budget);
}

function settleOperands(name: string, [left = null, right]: Value[]): Value[] {
  if (right === undefined || /^\w/.test(name)) throw new Undecidable(`${name}() is given the sum of an empty list`);
  return [settleZero(left, right), settleZero(right, left)];
}

/** For making a URL, an address, a quantity or a version, however short. */
const STEPS_FOR_A_LIBRARY_VALUE = 10;

function weigh(value: Value): number {
  if (typeof value !== 'object' || value === null) return typeof value === 'string' ? value.length >> 3 : 0;
  if (value.kind === 'list') return value.size;
  if (value.kind === 'bytes') return value.value.length >> 3;
  return 'identity' in value ? value.identity.length >> 2 : 0;
}

function isLibraryValue(value: Value): boolean {
  return typeof value === 'object' && value !== null && 'identity' in value;
}
