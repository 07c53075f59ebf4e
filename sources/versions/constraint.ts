import type { SemVer } from 'semver';
import { MAX_CONSTRAINT_LENGTH } from '../limits.ts';
import { parseVersion } from './version.ts';

/** `prerelease` is for a release that its source marks as one, whatever its version says. */
export type Constraint = (version: SemVer, prerelease?: boolean) => boolean;

/** `given` counts the numbers before the first wildcard or gap; `floor` has zeros for the rest. */
type VersionBound = { floor: SemVer; given: number };
type OperatorTest = (version: SemVer, bound: VersionBound) => boolean;
type Comparator = VersionBound & { test: OperatorTest };

const IDENTIFIERS = String.raw`[\dA-Za-z-]+(?:\.[\dA-Za-z-]+)*`;
const NUMBERS = String.raw`[\dxX*]+(?:\.[\dxX*]+){0,2}`;
const PARTIAL = String.raw`v?${NUMBERS}(?:-${IDENTIFIERS})?(?:\+${IDENTIFIERS})?`;
const HYPHEN_RANGE = new RegExp(String.raw`\s*(${PARTIAL})\s+-\s+(${PARTIAL})\s*`, 'g');
const COMPARATOR = new RegExp(String.raw`^([=!<>~^]*)v?(${NUMBERS})(-${IDENTIFIERS})?(?:\+${IDENTIFIERS})?$`);

/** Compares the first `count` of major, minor and patch. */
function compareLeading(a: SemVer, b: SemVer, count: number): number {
  return [a.major - b.major, a.minor - b.minor, a.patch - b.patch].slice(0, count).find(Boolean) ?? 0;
}

function upFrom(floor: SemVer, fixed: number, version: SemVer): boolean {
  return version.compare(floor) >= 0 && compareLeading(version, floor, fixed) === 0;
}

const isRange = (given: number): boolean => given === 1 || given === 2;

const tilde: OperatorTest = (version, { floor, given }) => {
  const unbounded = !isRange(given) && floor.major + floor.minor + floor.patch === 0;
  return upFrom(floor, unbounded ? 0 : Math.min(given, 2), version);
};

const caret: OperatorTest = (version, { floor, given }) => {
  if (floor.major > 0 || given === 1) return upFrom(floor, 1, version);
  return upFrom(floor, floor.minor > 0 || given === 2 ? 2 : 3, version);
};

const equal: OperatorTest = (version, bound) =>
  bound.given === 3 ? version.compare(bound.floor) === 0 : tilde(version, bound);

const unequal: OperatorTest = (version, { floor, given }) =>
  compareLeading(version, floor, given || 3) !== 0 || (given !== 1 && version.comparePre(floor) !== 0);

const above: OperatorTest = (version, { floor, given }) =>
  (isRange(given) ? compareLeading(version, floor, given) : version.compare(floor)) > 0;

const atMost: OperatorTest = (version, { floor, given }) =>
  (given === 3 ? version.compare(floor) : compareLeading(version, floor, given || 2)) <= 0;

const atLeast: OperatorTest = (version, { floor }) => version.compare(floor) >= 0;

const OPERATORS = new Map<string, OperatorTest>([
  ['', equal],
  ['=', equal],
  ['!=', unequal],
  ['>', above],
  ['<', (version, bound) => !atLeast(version, bound)],
  ['>=', atLeast],
  ['=>', atLeast],
  ['<=', atMost],
  ['=<', atMost],
  ['~', tilde],
  ['~>', tilde],
  ['^', caret],
]);

/**
 * Reads a constraint as Helm does, or gives nothing when Helm would refuse it. npm's ranges differ: they have no comma
 * or `!=`, and admit a prerelease only of the very version that a bound names.
 */
export function parseConstraint(text: string): Constraint | undefined {
  if (text.length > MAX_CONSTRAINT_LENGTH) return undefined;
  const alternatives = text.replace(HYPHEN_RANGE, '>= $1, <= $2 ').split('||').map(parseComparators);
  if (!alternatives.every((comparators) => comparators !== undefined)) return undefined;
  return (version, prerelease = false) =>
    alternatives.some(
      (comparators) =>
        (!(prerelease || isPrerelease(version)) || comparators.some(({ floor }) => isPrerelease(floor))) &&
        comparators.every((comparator) => comparator.test(version, comparator)),
    );
}

function isPrerelease(version: SemVer): boolean {
  return version.prerelease.length > 0;
}

function parseComparators(text: string): Comparator[] | undefined {
  const joined = text.trim().replace(/([=<>~^])\s+(?=[\dvxX*])/g, '$1');
  const comparators = joined.split(/\s*,\s*|\s+/).map(parseComparator);
  return comparators.every((comparator) => comparator !== undefined) ? comparators : undefined;
}

function parseComparator(text: string): Comparator | undefined {
  const [, operator = '', numbers, prerelease = ''] = COMPARATOR.exec(text) ?? [];
  const test = OPERATORS.get(operator);
  if (!numbers || !test) return undefined;
  const parts = numbers.split('.');
  const wildcard = parts.findIndex((part) => /^[xX*]$/.test(part));
  const given = wildcard < 0 ? parts.length : wildcard;
  const floor = parseVersion(`${parts.slice(0, given).join('.') || '0'}${prerelease}`);
  return floor && { floor, given, test };
}
