import { Undecidable, type Budget } from '../../model/budget.ts';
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
import { celKindOf, is, noOverload, type Value } from './values.ts';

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
  if (overload.selfMetered) return overload.run(...args, budget);
  for (const argument of args) budget.spend(weigh(argument));
  const result = overload.run(...args, budget);
  budget.spend(weigh(result));
  return result;
}

function settleOperands(name: string, [left = null, right]: Value[]): Value[] {
  if (right === undefined || /^\w/.test(name)) throw new Undecidable(`${name}() is given the sum of an empty list`);
  return [settleZero(left, right), settleZero(right, left)];
}

/** For parsing or taking apart a URL, an address, a quantity or a version, however short. */
const STEPS_FOR_A_LIBRARY_VALUE = 10;

function weigh(value: Value): number {
  if (typeof value !== 'object' || value === null) return typeof value === 'string' ? value.length >> 2 : 0;
  if (value.kind === 'list') return value.size;
  if (value.kind === 'bytes') return value.value.length >> 2;
  return 'identity' in value ? STEPS_FOR_A_LIBRARY_VALUE + (value.identity.length >> 2) : 0;
}
