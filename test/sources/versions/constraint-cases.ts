import fc from 'fast-check';

/** Each constraint, with the versions that it admits and those that it does not. Helm is asked about these too. */
export const CASES = [
  ['>=v1', '1.0.0 v1 2.3 v10.0.0', '0.9.9 1.1.0-rc.1'],
  ['>=1.2, <2', '1.2.0 1.99.0', '1.1.9 2.0.0 2.0.0-rc.1'],
  ['>= 1.2 < 2', '1.2.0', '2.0.0'],
  ['=>1.2 , =<1.4', '1.2.0 1.4.9', '1.1.0 1.5.0'],
  ['~1.2', '1.2.0 1.2.9', '1.3.0 1.1.9'],
  ['~>1.2.3', '1.2.3 1.2.9', '1.2.2 1.3.0'],
  ['~1', '1.9.0', '2.0.0'],
  ['^1', '1.0.0 1.9.9', '2.0.0 0.9.0'],
  ['^0.2.3', '0.2.3 0.2.9', '0.3.0'],
  ['^0.0.3', '0.0.3', '0.0.4'],
  ['^0.0', '0.0.9', '0.1.0'],
  ['1.x', '1.0.0 1.9.9', '2.0.0'],
  ['1.2.*', '1.2.7', '1.3.0'],
  ['*', '0.0.0 99.0.0', '1.0.0-rc.1'],
  ['!=1.3.0', '1.2.0 1.3.1', '1.3.0 v1.3 1.4.0-rc.1'],
  ['!=1.x', '2.0.0', '1.5.0'],
  ['>1', '2.0.0', '1.9.0'],
  ['>1.2', '1.3.0', '1.2.9'],
  ['1.2.3', '1.2.3 v1.2.3 1.2.3+build.5 01.02.03', '1.2.4 1.2.3-rc.1'],
  ['v2.0.1', '2.0.1', '2.0.2'],
  ['1.2 - 1.4', '1.2.0 1.4.9', '1.5.0'],
  ['^1 || ^3', '1.5.0 3.0.0', '2.0.0'],
  ['>=1.0.0-0', '1.0.0-alpha 2.0.0-rc.1 2.0.0', '0.9.0'],
  ['>=1.0.0-rc.2, <2', '1.0.0-rc.10 1.5.0-beta', '1.0.0-rc.1'],
  ['^1.0.0-0 || ^2', '1.1.0-rc.1 2.1.0', '2.1.0-rc.1'],
].map(([constraint, admitted, refused]) => ({
  constraint,
  admitted: admitted.split(' '),
  refused: refused.split(' '),
}));

export const MALFORMED = ['latest', '>=', '1.2.3.4', '>=1,', '^1 ||', '>=1<2', '==1', '> =1', '1.0.0-01', '1xx', 'V1'];

const number = fc.constantFrom('0', '1', '2');
const prerelease = fc.constantFrom('', '', '', '-0', '-rc.1', '-rc.2');
const spell = (part) =>
  fc
    .tuple(
      fc.constantFrom('', 'v'),
      fc.array(part, { minLength: 1, maxLength: 3 }),
      prerelease,
      fc.constantFrom('', '+b'),
    )
    .map(([prefix, parts, ...suffixes]) => prefix + parts.join('.') + suffixes.join(''));
const joined = (item, ...separators) =>
  fc
    .tuple(fc.array(item, { minLength: 1, maxLength: 2 }), fc.constantFrom(...separators))
    .map(([items, separator]) => items.join(separator));

export const anyVersion = spell(number);

const partial = spell(fc.oneof(number, number, fc.constantFrom('x', 'X', '*')));
const operator = fc.constantFrom('', '=', '!=', '>', '<', '>=', '=>', '<=', '=<', '~', '~>', '^');
const term = fc.tuple(operator, fc.constantFrom('', ' '), partial).map((parts) => parts.join(''));
// Helm takes a `||` that touches a hyphen range for a part of its version, and refuses what we accept.
const hyphenRange = fc.tuple(partial, partial).map((ends) => ` ${ends.join(' - ')} `);

export const anyConstraint = joined(fc.oneof(term, joined(term, ' ', ',', ', '), hyphenRange), '||', ' || ');
