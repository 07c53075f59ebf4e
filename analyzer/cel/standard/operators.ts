import type { Budget } from '../../model/budget.ts';
import { codePointLength } from '../../model/text.ts';
import { celEquals, compareValues, identityIn, surelyEquals } from '../runtime/equality.ts';
import { fn, method, selfMetered, type Overload } from '../runtime/overload.ts';
import { bytes, fail, int, itemsOf, list, uint, type CelList, type Value } from '../runtime/values.ts';

const INTEGER_ARITHMETIC: Record<string, (a: bigint, b: bigint) => bigint> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => (b === 0n ? fail('division by zero') : a / b),
  '%': (a, b) => (b === 0n ? fail('modulus by zero') : a - b * (b < 0n ? int(a / b) : a / b)),
};

export const OPERATORS: Overload[] = [
  selfMetered(fn('==', ['any', 'any'], celEquals)),
  selfMetered(fn('!=', ['any', 'any'], (a, b, budget) => !surelyEquals(a, b, budget))),
  fn('<', ['any', 'any'], (a, b, budget) => compareValues(a, b, budget) < 0),
  fn('<=', ['any', 'any'], (a, b, budget) => compareValues(a, b, budget) <= 0),
  fn('>', ['any', 'any'], (a, b, budget) => compareValues(a, b, budget) > 0),
  fn('>=', ['any', 'any'], (a, b, budget) => compareValues(a, b, budget) >= 0),
  fn('in', ['any', 'list'], isAmong),
  fn('in', ['any', 'map'], (key, entries) => entries.get(key) !== undefined),
  fn('!', ['bool'], (a) => !a),
  fn('-', ['int'], (a) => int(-a)),
  fn('-', ['double'], (a) => -a),
  ...Object.entries(INTEGER_ARITHMETIC).flatMap(([name, operate]) => [
    fn(name, ['int', 'int'], (a, b) => int(operate(a, b))),
    fn(name, ['uint', 'uint'], (a, b) => uint(operate(a.value, b.value))),
  ]),
  fn('+', ['double', 'double'], (a, b) => a + b),
  fn('-', ['double', 'double'], (a, b) => a - b),
  fn('*', ['double', 'double'], (a, b) => a * b),
  fn('/', ['double', 'double'], (a, b) => a / b),
  fn('+', ['string', 'string'], (a, b) => a + b),
  fn('+', ['bytes', 'bytes'], (a, b) => bytes(a.value + b.value)),
  fn('+', ['list', 'list'], concatenate),
  ...[fn, method].flatMap((define) => [
    define('size', ['string'], (text) => BigInt(codePointLength(text))),
    define('size', ['bytes'], ({ value }) => BigInt(value.length)),
    selfMetered(define('size', ['list'], ({ size }) => BigInt(size))),
    define('size', ['map'], ({ size }) => BigInt(size)),
  ]),
];

/** `==` is not symmetric for objects. A stored list has its own item on the left, and any other list the one sought. */
function isAmong(sought: Value, items: CelList, budget: Budget): boolean {
  return itemsOf(items).some((item) =>
    items.stored ? celEquals(item, sought, budget) : surelyEquals(sought, item, budget),
  );
}

/** On the left, a set takes only new items, and a map list has the items with the same keys replaced in place. */
function concatenate(left: CelList, right: CelList, budget: Budget): Value {
  const { uniqueBy } = left;
  const items = itemsOf(left);
  if (!uniqueBy) return { ...list(items.concat(itemsOf(right))), shuffled: left.shuffled === true || right.shuffled };
  const positions = new Map(items.map((item, index) => [identityIn(item, uniqueBy, budget), index]));
  for (const item of itemsOf(right)) {
    const identity = identityIn(item, uniqueBy, budget);
    const position = positions.get(identity) ?? items.length;
    items[position] = item;
    if (uniqueBy === 'value') positions.set(identity, position);
  }
  return list(items, uniqueBy);
}
