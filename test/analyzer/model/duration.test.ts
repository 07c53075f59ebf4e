import fc from 'fast-check';
import { expect, test } from 'vitest';
import { durationInMs } from '../../../analyzer/model/formats/time.ts';

const UNITS = { ns: 1e-6, us: 1e-3, µs: 1e-3, ms: 1, s: 1000, m: 60_000, h: 3_600_000 };
const seeded = { seed: 8, numRuns: 2000 };

test.for([
  ['0', 0],
  ['10s', 10_000],
  ['1h30m', 5_400_000],
  ['1.5h', 5_400_000],
  ['.5s', 500],
  ['+5m0s', 300_000],
  ['-1s', -1000],
])('reads %s', ([text, ms]) => expect(durationInMs(text)).toBe(ms));

test.for(['', '10', '1d', '1H', '1 h', ' 1h', 'h', '.s', '1h30', '1e3s', '1h-30m', '--1s', '2562048h'])(
  'refuses "%s"',
  (text) => expect(durationInMs(text)).toBeUndefined(),
);

test('a duration is the sum of its terms', () => {
  const term = fc.tuple(fc.nat(9_999_999), fc.constantFrom(...Object.keys(UNITS)));
  fc.assert(
    fc.property(fc.array(term, { minLength: 1, maxLength: 6 }), (terms) => {
      const text = terms.map(([thousandths, unit]) => `${thousandths / 1000}${unit}`).join('');
      const sum = terms.reduce((total, [thousandths, unit]) => total + (thousandths / 1000) * UNITS[unit], 0);
      expect(durationInMs(text)).toBeCloseTo(sum, 3);
    }),
    seeded,
  );
});

test("text is read exactly when it has Go's form", () => {
  const form = /^[+-]?(0|((\d+\.?\d*|\.\d+)(ns|us|µs|ms|s|m|h))+)$/;
  const piece = fc.constantFrom('0', '1', '7', '.', '-', '+', ' ', 'e', 'd', ...Object.keys(UNITS));
  fc.assert(
    fc.property(fc.string({ unit: piece, maxLength: 7 }), (text) => {
      expect(Number.isFinite(durationInMs(text))).toBe(form.test(text));
    }),
    seeded,
  );
});
