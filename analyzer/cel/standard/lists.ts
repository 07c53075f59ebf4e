import type { Budget } from '../../model/budget.ts';
import { absorb, celEquals, compareValues, surelyEquals } from '../runtime/equality.ts';
import { fn, method, selfMetered, type Overload } from '../runtime/overload.ts';
import {
  celKindOf,
  duration,
  fail,
  int,
  is,
  itemsOf,
  list,
  noOverload,
  optional,
  uint,
  type CelKind,
  type CelList,
  type Value,
} from '../runtime/values.ts';

/** The API server's limit for `lists.range()`. */
export const MAX_RANGE = 1_000_000;

const SUMMABLE = new Set<CelKind>(['int', 'uint', 'double', 'duration']);
const ORDERED = new Set<CelKind>([...SUMMABLE, 'zero', 'bool', 'string', 'bytes', 'timestamp']);

export const LIST_FUNCTIONS: Overload[] = [
  method('isSorted', ['list'], (items, budget) =>
    itemsOf(items).every((item, index) => looseOrder(items.at(Math.max(index - 1, 0)), item, budget) <= 0),
  ),
  method('sum', ['list'], (items) => itemsOf(items).reduce(add, { kind: 'zero' })),
  method('min', ['list'], (items, budget) => extreme(items, -1, budget)),
  method('max', ['list'], (items, budget) => extreme(items, 1, budget)),
  method('indexOf', ['list', 'any'], (items, item, budget) => BigInt(itemsOf(items).findIndex(equalTo(item, budget)))),
  method('lastIndexOf', ['list', 'any'], (items, item, budget) =>
    BigInt(itemsOf(items).findLastIndex(equalTo(item, budget))),
  ),
  method('includes', ['any', 'any'], (target, item, budget) =>
    (is(target, 'list') ? itemsOf(target) : [target]).some(equalTo(item, budget)),
  ),
  selfMetered(method('first', ['list'], (items) => optional(items.size ? items.at(0) : undefined))),
  selfMetered(method('last', ['list'], (items) => optional(items.size ? items.at(items.size - 1) : undefined))),
  method('slice', ['list', 'int', 'int'], (items, start, end) =>
    start >= 0n && start <= end && end <= items.size
      ? list(itemsOf(items).slice(Number(start), Number(end)))
      : fail('a slice is out of range'),
  ),
  method('flatten', ['list'], (items, budget) => list(flatten(items, 1n, budget))),
  method('flatten', ['list', 'int'], (...args) => list(flatten(...args))),
  method('reverse', ['list'], (items) => list(itemsOf(items).reverse())),
  method('distinct', ['list'], distinct),
  method('sort', ['list'], (items, budget) => {
    const keyed = itemsOf(items).map((item): [Value, Value] => [item, item]);
    return sortedBy(keyed, budget);
  }),
  fn('lists.range', ['int'], (size) =>
    size < 0n || size > MAX_RANGE
      ? fail('a range has a negative or too large size')
      : { kind: 'list', size: Number(size), at: (i) => BigInt(i) },
  ),
  fn('sets.contains', ['list', 'list'], (items, others, budget) => membership(items, others, budget).every(Boolean)),
  fn('sets.intersects', ['list', 'list'], (items, others, budget) => membership(items, others, budget).some(Boolean)),
  fn('sets.equivalent', ['list', 'list'], (a, b, budget) =>
    [...membership(a, b, budget), ...membership(b, a, budget)].every(Boolean),
  ),
];

function equalTo(wanted: Value, budget: Budget): (item: Value) => boolean {
  return (item) => surelyEquals(item, wanted, budget);
}

function add(total: Value, item: Value): Value {
  if (typeof total === 'bigint' && typeof item === 'bigint') return int(total + item);
  if (typeof total === 'number' && typeof item === 'number') return total + item;
  if (is(total, 'uint') && is(item, 'uint')) return uint(total.value + item.value);
  if (is(total, 'duration') && is(item, 'duration')) return duration(total.value + item.value);
  if (is(total, 'zero') && SUMMABLE.has(celKindOf(item))) return item;
  return is(item, 'zero') ? total : noOverload('sum', total, item);
}

function ordered(item: Value): Value {
  return ORDERED.has(celKindOf(item)) ? item : noOverload('ordering', item);
}

/** The Kubernetes list functions take items that cannot be compared, such as a string and a number, as equal. */
function looseOrder(earlier: Value, item: Value, budget: Budget): number {
  ordered(item);
  try {
    return compareValues(earlier, item, budget);
  } catch (error) {
    absorb(error, budget);
    return 0;
  }
}

function extreme(items: CelList, direction: number, budget: Budget): Value {
  if (items.size === 0) return fail('an empty list has no least or greatest item');
  return itemsOf(items).reduce(
    (best, item) => (looseOrder(best, item, budget) * direction < 0 ? item : best),
    items.at(0),
  );
}

function flatten(items: CelList, depth: bigint, budget: Budget): Value[] {
  if (depth < 0n) return fail('flatten() has a negative depth');
  budget.spend(items.size);
  return itemsOf(items).flatMap((item) =>
    depth > 0n && is(item, 'list') ? flatten(item, depth - 1n, budget) : [item],
  );
}

function distinct(items: CelList, budget: Budget): Value {
  const kept: Value[] = [];
  for (const item of itemsOf(items)) if (!kept.some((other) => surelyEquals(item, other, budget))) kept.push(item);
  return list(kept);
}

export function sortedBy(keyed: [item: Value, key: Value][], budget: Budget): Value {
  budget.spend(keyed.length * Math.ceil(Math.log2(keyed.length + 1)));
  if (new Set(keyed.map(([, key]) => celKindOf(ordered(key)))).size > 1)
    return fail('only values of one type can be sorted');
  return list(keyed.toSorted(([, a], [, b]) => compareValues(a, b, budget)).map(([item]) => item));
}

/** For each of `others`, whether `items` holds it. */
function membership(items: CelList, others: CelList, budget: Budget): boolean[] {
  const members = itemsOf(items);
  return itemsOf(others).map((other) => members.some((member) => celEquals(member, other, budget)));
}
