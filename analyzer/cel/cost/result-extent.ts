import { Undecidable, type Budget } from '../../model/budget.ts';
import { MAX_RANGE } from '../standard/lists.ts';
import { collection, integer, listOf, mapOf, memberOf, sumOver, text, union, untyped } from './extent.ts';
import { MAX_BYTES_IN_A_CHARACTER, NOTHING, SCALAR, type Extent } from './extent.ts';
import { FORMAT_PATTERN_LENGTHS } from './table.ts';

type Operands = [Extent, Extent, Extent];
type Result = (operands: Operands, budget: Budget) => Extent;

/** What `string()` makes of a number, a time or an address, and what a clause of `format()` can. */
const LONGEST_SCALAR_TEXT = 64;
const LONGEST_CLAUSE = 512;
const ADDRESS: Extent = { ...SCALAR, size: 16 };
/** What `validate()` can say: a few sentences, which may quote the string. */
const COMPLAINTS = { count: 8, length: 1000 };
const MAX_FLATTENED_DEPTH = 16;

const ROWS: [names: string, result: Result][] = [
  ['+', concatenation],
  ['-', ([a, b]) => arithmetic(a, b, a.amount + b.amount)],
  ['*', ([a, b]) => arithmetic(a, b, a.amount * b.amount || 0)],
  ['/', ([a, b]) => arithmetic(a, b, a.amount)],
  ['%', ([a, b]) => arithmetic(a, b, Math.min(a.amount, b.amount))],
  ['size indexOf lastIndexOf', ([target]) => integer(target.size)],
  ['dyn', ([value]) => untyped(value)],
  ['optional.of optional.ofNonZeroValue value optional.unwrap unwrapOpt', ([value]) => value],
  ['optional.none', () => NOTHING],
  ['or orValue', ([a, b], budget) => union([a, b], budget)],
  ['slice reverse distinct', ([items]) => ({ ...items, untyped: false })],
  ['sort', ([items]) => ({ ...items, untyped: memberOf(items).item.untyped })],
  ['first last min max', ([items]) => memberOf(items).item],
  ['sum', ([items]) => ({ ...SCALAR, untyped: memberOf(items).item.untyped })],
  ['flatten', flattened],
  ['lists.range', ([{ amount }]) => listOf(Math.min(amount, MAX_RANGE), integer(amount))],
  ['string', ([value]) => text(Math.max(value.size, LONGEST_SCALAR_TEXT))],
  ['bytes', ([value]) => text(MAX_BYTES_IN_A_CHARACTER * value.size, 'bytes')],
  ['charAt', () => text(1)],
  ['substring trim lowerAscii upperAscii find', ([source]) => text(source.size)],
  ['strings.quote', ([source]) => text(2 * source.size + 2)],
  ['replace', ([source, , next]) => text(source.size + (source.size + 1) * next.size)],
  ['split findAll', ([source]) => pieces(source.size)],
  ['join', ([items, glue], budget) => text(sumOver(items, (item) => item.size + glue.size, budget))],
  ['format', ([template, args], budget) => text(template.size + sumOver(args, printedSize, budget))],
  ['ip cidr masked', () => ADDRESS],
  ['url', ([source]) => integer(source.size)],
  ['getScheme getHost getHostname getPort', ([url]) => text(url.amount)],
  ['getEscapedPath', ([url]) => text(3 * MAX_BYTES_IN_A_CHARACTER * url.amount)],
  ['getQuery', ([{ amount }]) => mapOf(amount, text(amount), pieces(amount))],
  ['format.named', () => integer(Math.max(...Object.values(FORMAT_PATTERN_LENGTHS)))],
  ...Object.entries(FORMAT_PATTERN_LENGTHS).map(([name, length]): [string, Result] => [
    `format.${name}`,
    () => integer(length),
  ]),
  ['validate', ([, source]) => listOf(COMPLAINTS.count, text(COMPLAINTS.length + printedSize(source)))],
];

const RESULTS = new Map(ROWS.flatMap(([names, result]) => names.split(' ').map((name) => [name, result] as const)));

/** A function that is not listed here gives a scalar of a fixed size. */
export function resultOf(name: string, [a = NOTHING, b = NOTHING, c = NOTHING]: Extent[], budget: Budget): Extent {
  return RESULTS.get(name)?.([a, b, c], budget) ?? SCALAR;
}

function arithmetic(a: Extent, b: Extent, amount: number): Extent {
  return { ...integer(amount), untyped: a.untyped && (b.untyped || b === NOTHING) };
}

function concatenation([a, b]: Operands, budget: Budget): Extent {
  const sum = arithmetic(a, b, a.amount + b.amount);
  // The copy keeps the two apart, so that a list which is added to itself has twice the room.
  const both = union([a, { ...b }], budget);
  const isNumeric = [a, b].some((one) => one.kinds.length === 0 && !one.untyped) || both.kinds.length === 0;
  return isNumeric ? sum : { ...both, size: a.size + b.size, amount: sum.amount, untyped: sum.untyped };
}

/** Parts of a string that do not overlap. */
function pieces(length: number): Extent {
  const key = integer(length + 1);
  return collection('list', length + 1, { room: length, at: (share) => ({ key, item: text(Math.floor(share)) }) });
}

/** `%x` writes two digits for each byte. */
function printedSize({ size, members }: Extent): number {
  return members ? Infinity : LONGEST_CLAUSE + 2 * MAX_BYTES_IN_A_CHARACTER * size;
}

/** Flattening further never gives fewer items, as every extent has a size of at least 1. */
function flattened([items, depth]: Operands, budget: Budget): Extent {
  let { size } = items;
  let { item } = memberOf(items);
  const levels = [item];
  for (let level = 0; level < Math.max(depth.amount, 1) && item.kinds.includes('list'); level++) {
    if (level === MAX_FLATTENED_DEPTH) throw new Undecidable('it flattens too deep a list');
    size = level === 0 ? sumOver(items, (inner) => inner.size, budget) : size * item.size;
    item = memberOf(item).item;
    levels.push(item);
  }
  return listOf(size, depth === NOTHING && !levels[0]?.untyped ? item : untyped(union(levels, budget)));
}
