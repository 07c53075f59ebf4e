import { canonicalJson, getOwn } from '../../../base/json.ts';
import type { Budget } from '../../model/budget.ts';
import { equalityKey } from '../../model/keywords/equality-key.ts';
import { escapeField } from '../field-names.ts';
import {
  CelError,
  celKindOf,
  duration,
  fail,
  is,
  itemsOf,
  noOverload,
  uint,
  type CelList,
  type CelMap,
  type Value,
} from './values.ts';

/** `sum()` of an empty list is a zero of no known type. This gives it the type of the other operand. */
export function settleZero(value: Value, other: Value): Value {
  if (!is(value, 'zero')) return value;
  if (is(other, 'duration')) return duration(0n);
  return is(other, 'uint') ? uint(0n) : typeof other === 'number' ? 0 : 0n;
}

function numeric(value: Value): number | bigint | undefined {
  if (typeof value === 'number' || typeof value === 'bigint') return value;
  return is(value, 'uint') ? value.value : undefined;
}

export function order<T>(a: T, b: T): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

/** An integer that meets a double is rounded to one. */
function orderNumbers(a: number | bigint, b: number | bigint): number {
  if (typeof a === 'bigint' && typeof b === 'bigint') return order(a, b);
  return Number.isNaN(a) || Number.isNaN(b) ? NaN : order(Number(a), Number(b));
}

function lengthOf(value: Value): number {
  return typeof value === 'string' ? value.length : is(value, 'bytes') ? value.value.length : 0;
}

/** Negative, zero or positive. Fails for values that have no order. */
export function compareValues(left: Value, right: Value, budget: Budget): number {
  if (typeof left === 'bigint' && typeof right === 'bigint') return order(left, right);
  budget.spend((lengthOf(left) + lengthOf(right)) >> 4);
  const [a, b] = [settleZero(left, right), settleZero(right, left)];
  const [x, y] = [numeric(a), numeric(b)];
  if (x !== undefined && y !== undefined) {
    const result = orderNumbers(x, y);
    return Number.isNaN(result) ? fail('NaN has no order') : result;
  }
  if (typeof a === 'string' && typeof b === 'string') return Buffer.compare(Buffer.from(a), Buffer.from(b));
  if (typeof a === 'boolean' && typeof b === 'boolean') return order(a, b);
  for (const kind of ['bytes', 'duration', 'timestamp'] as const) {
    if (is(a, kind) && is(b, kind)) return order(a.value, b.value);
  }
  return noOverload('comparison', a, b);
}

/** CEL's `==`. The left operand decides whether the order of a list matters. */
export function celEquals(left: Value, right: Value, budget: Budget): boolean {
  budget.spend(1 + (lengthOf(left) >> 6));
  if (typeof left === typeof right && typeof left !== 'object') return left === right;
  const [a, b] = [settleZero(left, right), settleZero(right, left)];
  const [x, y] = [numeric(a), numeric(b)];
  if (x !== undefined && y !== undefined) return orderNumbers(x, y) === 0;
  if (typeof a !== 'object' || typeof b !== 'object' || a === null || b === null) return a === b;
  if (a.kind === 'list' && b.kind === 'list') return a.size === b.size && listsEqual(a, b, budget);
  if (a.kind === 'map' && b.kind === 'map') return a.size === b.size && mapsEqual(a, b, budget);
  if (a.kind === 'optional' && b.kind === 'optional') {
    return a.value === undefined || b.value === undefined ? a.value === b.value : celEquals(a.value, b.value, budget);
  }
  if (a.kind === 'opaque' && b.kind === 'opaque') return equalityKey(a.value, budget) === equalityKey(b.value, budget);
  // The server cannot have the result of add() or sub() on the right of a comparison.
  if (b.kind === 'quantity' && b.value.computed) return noOverload('==', a, b);
  if ('identity' in a && 'identity' in b) return a.kind === b.kind && a.identity === b.identity;
  return a.kind === b.kind && 'value' in a && 'value' in b && a.value === b.value;
}

/** `!=` and the list functions take a comparison that fails as false. */
export function surelyEquals(a: Value, b: Value, budget: Budget): boolean {
  try {
    return celEquals(a, b, budget);
  } catch (error) {
    absorb(error, budget);
    return false;
  }
}

const STEPS_FOR_A_FAILURE = 50;

/**
 * Returns a caught CEL error as a value, for an operator such as `&&` whose other operands may still decide the result.
 * Any other error is thrown on.
 */
export function absorb(error: unknown, budget: Budget): CelError {
  if (!(error instanceof CelError)) throw error;
  budget.spend(STEPS_FOR_A_FAILURE);
  return error;
}

/** Inside a stored value, a list or a map cannot be compared with null. */
function membersEqual(a: Value, b: Value, stored: boolean, budget: Budget): boolean {
  if (b === null && stored && (is(a, 'list') || is(a, 'map'))) return noOverload('==', a, b);
  return celEquals(a, b, budget);
}

function mapsEqual(a: CelMap, b: CelMap, budget: Budget): boolean {
  budget.spend(a.size);
  return a.keys().every((key) => {
    const [x, y] = [a.get(key), b.get(key)];
    if (x !== undefined && y !== undefined) return membersEqual(x, y, a.json !== undefined, budget);
    // The server passes over an undeclared field that only the left side has.
    return x === y || (x !== undefined && is(x, 'opaque') && !x.declared);
  });
}

function listsEqual(a: CelList, b: CelList, budget: Budget): boolean {
  const { uniqueBy, stored } = a;
  if (!uniqueBy) {
    for (let index = 0; index < a.size; index++)
      if (!membersEqual(a.at(index), b.at(index), stored === true, budget)) return false;
    return true;
  }
  const identify = (item: Value): string => identityIn(item, uniqueBy, budget, stored);
  const mine = new Map(itemsOf(a).map((item) => [identify(item), item]));
  const seen = new Set<string>();
  for (const item of itemsOf(b)) {
    const identity = identify(item);
    const match = mine.get(identity);
    if (match === undefined || (uniqueBy !== 'value' && !celEquals(match, item, budget))) return false;
    seen.add(identity);
  }
  return seen.size === mine.size;
}

/**
 * What makes an item unique in a set or a map list. When it compares stored lists, the server looks for the escaped
 * key in the JSON itself, so there a key such as `namespace` tells no items apart.
 */
export function identityIn(item: Value, uniqueBy: 'value' | string[], budget: Budget, inJson = false): string {
  let identity: string;
  if (uniqueBy !== 'value') {
    const object = is(item, 'map') ? item : undefined;
    const keys = uniqueBy.map(escapeField);
    identity = canonicalJson(keys.map((key) => (inJson ? getOwn(object?.json, key) : object?.get(key))));
  } else if (is(item, 'list') || is(item, 'map')) {
    return fail('a set can be compared or joined only if its items are scalars');
  } else identity = `${celKindOf(item)} ${canonicalJson(item)}`;
  budget.spend(1 + (identity.length >> 3));
  return identity;
}
