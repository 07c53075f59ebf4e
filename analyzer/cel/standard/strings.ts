import type { Budget } from '../../model/budget.ts';
import { codePointLength } from '../../model/text.ts';
import { fn, method, type Overload } from '../runtime/overload.ts';
import { fail, itemsOf, list, noOverload, type CelList } from '../runtime/values.ts';
import { interpolate, quote } from './interpolate.ts';

const WHITE_SPACE = /[\t-\r \x85\xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000]/;

const outOfRange = (): never => fail('an index is out of range');

/** Every index counts code points. */
export const STRING_FUNCTIONS: Overload[] = [
  method('startsWith', ['string', 'string'], (text, prefix) => text.startsWith(prefix)),
  method('endsWith', ['string', 'string'], (text, suffix) => text.endsWith(suffix)),
  method('contains', ['string', 'string'], (text, part, budget) => indexOf(text, part, 0n, budget) >= 0n),
  method('charAt', ['string', 'int'], (text, index) => Array.from(substring(text, index).slice(0, 2))[0] ?? ''),
  method('substring', ['string', 'int'], (text, start) => substring(text, start)),
  method('substring', ['string', 'int', 'int'], (text, start, end) => substring(text, start, end)),
  method('indexOf', ['string', 'string'], (text, part, budget) => indexOf(text, part, 0n, budget)),
  method('indexOf', ['string', 'string', 'int'], indexOf),
  method('lastIndexOf', ['string', 'string'], (text, part, budget) => lastIndexOf(text, part, undefined, budget)),
  method('lastIndexOf', ['string', 'string', 'int'], lastIndexOf),
  method('lowerAscii', ['string'], (text) => text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase())),
  method('upperAscii', ['string'], (text) => text.replace(/[a-z]+/g, (letters) => letters.toUpperCase())),
  method('trim', ['string'], trim),
  method('replace', ['string', 'string', 'string'], (text, old, next, budget) => replace(text, old, next, -1n, budget)),
  method('replace', ['string', 'string', 'string', 'int'], replace),
  method('split', ['string', 'string'], (text, separator) => list(split(text, separator, -1))),
  method('split', ['string', 'string', 'int'], (text, separator, limit) => list(split(text, separator, Number(limit)))),
  method('join', ['list'], (items, budget) => join(items, '', budget)),
  method('join', ['list', 'string'], join),
  method('format', ['string', 'list'], interpolate),
  fn('strings.quote', ['string'], quote),
];

function substring(text: string, start: bigint, end?: bigint): string {
  const length = BigInt(codePointLength(text));
  if (start < 0n || start > (end ?? length) || (end ?? length) > length) return outOfRange();
  return text.slice(unitOffset(text, start), unitOffset(text, end ?? length));
}

/** Where a code point starts in JavaScript's UTF-16. */
function unitOffset(text: string, index: bigint): number {
  let offset = 0;
  for (let left = Number(index); left > 0 && offset < text.length; left--) {
    offset += (text.codePointAt(offset) ?? 0) > 0xffff ? 2 : 1;
  }
  return offset;
}

function search(text: string, part: string, from: bigint, budget: Budget, find: (offset: number) => number): bigint {
  if (from < 0n) return outOfRange();
  budget.spend((text.length * part.length) / 64);
  const offset = unitOffset(text, from);
  const found = offset === text.length && part !== '' ? -1 : find(offset);
  return BigInt(found < 0 ? -1 : codePointLength(text.slice(0, found)));
}

function indexOf(text: string, part: string, from: bigint, budget: Budget): bigint {
  return search(text, part, from, budget, (offset) => text.indexOf(part, offset));
}

function lastIndexOf(text: string, part: string, from: bigint | undefined, budget: Budget): bigint {
  const find = (offset: number): number => text.lastIndexOf(part, from === undefined ? Infinity : offset);
  return search(text, part, from ?? 0n, budget, find);
}

function trim(text: string): string {
  let [start, end] = [0, text.length];
  while (start < end && WHITE_SPACE.test(text.charAt(start))) start++;
  while (end > start && WHITE_SPACE.test(text.charAt(end - 1))) end--;
  return text.slice(start, end);
}

/** At most `limit` parts, the last of which holds the rest. A negative limit is none. */
function split(text: string, separator: string, limit: number): string[] {
  const parts = separator === '' ? Array.from(text) : text.split(separator);
  if (limit < 0 || parts.length <= limit) return parts;
  return limit === 0 ? [] : [...parts.slice(0, limit - 1), parts.slice(limit - 1).join(separator)];
}

function replace(text: string, old: string, next: string, limit: bigint, budget: Budget): string {
  const parts = old === '' ? ['', ...split(text, '', -1), ''] : text.split(old);
  const replaced = limit < 0n ? parts.length : Number(limit) + 1;
  const rest = parts.slice(replaced).map((part) => old + part);
  return join(list(parts.slice(0, replaced)), next, budget) + rest.join('');
}

/** The budget is charged before the string is built, so that a huge result is refused without being allocated. */
function join(items: CelList, separator: string, budget: Budget): string {
  const parts = itemsOf(items).map((item) => (typeof item === 'string' ? item : noOverload('join', item)));
  budget.spend(parts.reduce((length, part) => length + part.length + separator.length, 0) / 4);
  return parts.join(separator);
}
