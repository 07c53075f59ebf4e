import { cut } from '../../model/text.ts';
import { order } from '../runtime/equality.ts';
import { fn, method, type Overload } from '../runtime/overload.ts';
import { fail, type Value } from '../runtime/values.ts';

/** Stricter than npm's `semver` about spaces and a leading `v`, and with numbers of 64 bits. */
export type Semver = { numbers: bigint[]; prerelease: (bigint | string)[] };

const IDENTIFIER = /^[-\da-z]+$/i;

export const SEMVER_FUNCTIONS: Overload[] = [
  fn('isSemver', ['string'], (text) => parse(text) !== undefined),
  fn('isSemver', ['string', 'bool'], (text, lenient) => parse(lenient ? normalize(text) : text) !== undefined),
  fn('semver', ['string'], toSemver),
  fn('semver', ['string', 'bool'], (text, lenient) => toSemver(lenient ? normalize(text) : text)),
  ...['major', 'minor', 'patch'].map((name, index) =>
    method(name, ['semver'], ({ value }) => BigInt.asIntN(64, value.numbers[index] ?? 0n)),
  ),
  method('compareTo', ['semver', 'semver'], (a, b) => BigInt(compare(a.value, b.value))),
  method('isLessThan', ['semver', 'semver'], (a, b) => compare(a.value, b.value) < 0),
  method('isGreaterThan', ['semver', 'semver'], (a, b) => compare(a.value, b.value) > 0),
];

function toSemver(text: string): Value {
  return { kind: 'semver', identity: cut(text, '+')[0], value: parse(text) ?? fail('a string is not a version') };
}

function parse(text: string): Semver | undefined {
  const [version, build] = cut(text, '+');
  const [core, suffix] = cut(version, '-');
  const numbers = core.split('.');
  const prerelease = core === version ? [] : suffix.split('.');
  const identifiers = [...prerelease, ...(version === text ? [] : build.split('.'))];
  const isNumeric = (part: string): boolean => /^\d+$/.test(part);
  const isNumber = (part: string): boolean => /^(0|[1-9]\d{0,19})$/.test(part) && BigInt(part) < 2n ** 64n;
  if (numbers.length !== 3 || ![...numbers, ...prerelease.filter(isNumeric)].every(isNumber)) return undefined;
  if (!identifiers.every((part) => IDENTIFIER.test(part))) return undefined;
  return {
    numbers: numbers.map(BigInt),
    prerelease: prerelease.map((part) => (isNumeric(part) ? BigInt(part) : part)),
  };
}

/** Drops a leading `v` and leading zeros, and fills in a missing minor or patch number. */
function normalize(text: string): string {
  const [major = '', minor = '0', ...rest] = text.replace(/^v/, '').split('.');
  if (rest.length === 0 && /[-+]/.test(text)) return '';
  const parts = [major, minor, rest.length > 0 ? rest.join('.') : '0'];
  return parts.map((part) => (part.length > 1 ? part.replace(/^0*/, '').replace(/^(?!\d)/, '0') : part)).join('.');
}

function compare(a: Semver, b: Semver): number {
  const released = order(a.prerelease.length === 0, b.prerelease.length === 0);
  return compareParts(a.numbers, b.numbers) || released || compareParts(a.prerelease, b.prerelease);
}

/**
 * In a prerelease a number sorts before a word. Comparing the type names does that, as "bigint" sorts before "string".
 */
function compareParts(a: (bigint | string)[], b: (bigint | string)[]): number {
  for (const [index, part] of a.slice(0, b.length).entries()) {
    const result = order(typeof part, typeof b[index]) || order(part, b[index]);
    if (result !== 0) return result;
  }
  return order(a.length, b.length);
}
