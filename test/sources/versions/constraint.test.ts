import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MAX_CONSTRAINT_LENGTH } from '../../../sources/limits.ts';
import { parseConstraint } from '../../../sources/versions/constraint.ts';
import { parseVersion } from '../../../sources/versions/version.ts';
import { anyConstraint, anyVersion, CASES, MALFORMED } from './constraint-cases.ts';

const admits = (constraint, version) => parseConstraint(constraint)(parseVersion(version));

test.each(CASES)('$constraint admits $admitted and no other', ({ constraint, admitted, refused }) => {
  expect([...admitted, ...refused].filter((version) => admits(constraint, version))).toEqual(admitted);
});

test.each([...MALFORMED, '', '>=1 '.repeat(MAX_CONSTRAINT_LENGTH)])('malformed constraint %# is refused', (text) => {
  expect(parseConstraint(text)).toBeUndefined();
});

test.each(['latest', 'chart-1.2.3', '1.2.3.4', '', 'v', '1.', '1.0.0-', ' 1.0.0', '9'.repeat(30)])(
  '"%s" is not a version',
  (tag) => expect(parseVersion(tag)).toBeUndefined(),
);

test('alternatives admit exactly what either side does', () => {
  const property = fc.property(anyConstraint, anyConstraint, anyVersion, (a, b, version) => {
    expect(admits(`${a} || ${b}`, version)).toBe(admits(a, version) || admits(b, version));
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test('any text is either refused or gives a constraint that answers', () => {
  const text = fc.string({ unit: fc.constantFrom(...'019xv*.-+ ,|<>=!~^a\n\0é'.split('')), maxLength: 14 });
  const property = fc.property(text, anyVersion, (constraint, version) => {
    expect([undefined, true, false]).toContain(parseConstraint(constraint)?.(parseVersion(version)));
  });
  fc.assert(property, { seed: 2, numRuns: 3000 });
});
