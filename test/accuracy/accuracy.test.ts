import { expect, test } from 'vitest';
import { labelledChanges, NESTINGS, score } from './cases.ts';
import { caseFigures } from './figures.ts';
import { tableRows } from './manual.ts';

test('every harmful change is caught and shown, every harmless one passes, and the manual says so', () => {
  const scored = score(labelledChanges(), NESTINGS['a field of spec']);
  expect(scored).toMatchObject({ missed: [], withoutExample: [], mislabelled: [], unproved: [] });
  expect(tableRows('figures.md')).toEqual(expect.arrayContaining(caseFigures(scored)));
}, 120_000);
