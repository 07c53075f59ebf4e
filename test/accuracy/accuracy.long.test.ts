import { describe, expect, test } from 'vitest';
import { compare } from '../../analyzer/rules/compare.ts';
import { corpusFolder } from '../harness/external-data.ts';
import { labelledChanges, NESTINGS, score } from './cases.ts';
import { corpusFigures } from './figures.ts';
import { tableRows } from './manual.ts';
import { corpusUpgrades } from './upgrades.ts';

const folder = corpusFolder();

test.each(Object.keys(NESTINGS))('every labelled change gets the right answer in %s', (place) => {
  const scored = score(labelledChanges(), NESTINGS[place]);
  expect(scored).toMatchObject({ missed: [], withoutExample: [], mislabelled: [], unproved: [] });
});

describe.skipIf(!folder)('the corpus', () => {
  test('no CRD has a finding against itself', () => {
    for (const { before, after } of corpusUpgrades(folder)) {
      for (const crd of [before, after]) expect(compare(crd, structuredClone(crd))).toEqual([]);
    }
  });

  test('the manual has the figures of its upgrades', () => {
    expect(tableRows('figures.md')).toEqual(expect.arrayContaining(corpusFigures(folder)));
  });
});
