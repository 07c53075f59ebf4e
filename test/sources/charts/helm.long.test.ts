import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { loadChart } from '../../../sources/charts/chart.ts';
import { chartContents } from '../../../sources/charts/contents.ts';
import { crdNames, inMemory } from '../stand-ins/content.ts';
import { admittedByHelm, crdsInstalledByHelm, expectConstraintsAsInHelm } from '../stand-ins/helm-oracle.ts';
import { hasHelm, useHelm } from '../stand-ins/programs.ts';
import { anyConstraint, anyVersion, MALFORMED } from '../versions/constraint-cases.ts';
import { CASES, tree } from './subchart-cases.ts';

const helm = await useHelm();

const some = (fields) => fc.record(fields, { requiredKeys: [] });
const flag = fc.constantFrom(false, false, true, 'false');
const switches = some({ a: flag, b: flag });

/** Values for a chart whose subcharts go by `names`, the first level first. */
function anyValues([names = [], ...deeper]) {
  const subcharts = Object.fromEntries(names.map((name) => [name, anyValues(deeper)]));
  return some({ enabled: flag, tags: switches, global: switches, ...subcharts });
}

function anyDependencies(name) {
  const rules = (alias) =>
    some({
      condition: fc.constantFrom(`${alias}.enabled`, `global.a,${alias}.enabled`, `${alias}.global.b`, 'enabled'),
      tags: fc.subarray(['a', 'b']),
    });
  const entry = (alias) =>
    fc
      .tuple(rules(alias ?? name), fc.constantFrom('1.x', '1.x', '1.x', '2.x'))
      .map(([chosen, version]) => ({ name, version, ...(alias && { alias }), ...chosen }));
  return fc.option(fc.oneof(fc.tuple(entry()), fc.tuple(entry(`${name}2`)), fc.tuple(entry(), entry(`${name}2`))), {
    nil: undefined,
  });
}

function anyChart(name, [child, ...deeper]) {
  if (!child) return anyValues([]).map((values) => tree(name, { values }));
  const values = anyValues([child, ...deeper].map((each) => [each, `${each}2`]));
  return fc
    .tuple(values, anyDependencies(child), anyChart(child, deeper))
    .map(([own, dependencies, files]) => tree(name, { values: own, dependencies }, { [child]: files }));
}

describe.skipIf(!hasHelm())('Helm agrees', () => {
  test('on generated constraints and versions', async () => {
    const versions = [...new Set(fc.sample(anyVersion, { seed: 8, numRuns: 100 }))];
    await expectConstraintsAsInHelm(helm, fc.sample(anyConstraint, { seed: 9, numRuns: 2000 }), versions);
  });

  test.each(MALFORMED)('that "%s" is not a constraint', async (constraint) => {
    await expect(admittedByHelm(helm, [constraint], ['1.0.0'])).rejects.toThrow(/improper constraint|parser error/);
  });

  test.each(CASES)('on subcharts with %s', async (_name, files, values, expected) => {
    expect(await crdsInstalledByHelm(helm, files, values)).toEqual(expected.split(' '));
  });

  test('on the subcharts of generated charts', async () => {
    const given = anyValues([
      ['sub', 'sub2'],
      ['leaf', 'leaf2'],
    ]);
    const property = fc.asyncProperty(anyChart('top', ['sub', 'leaf', 'tip']), given, async (files, values) => {
      const ours = crdNames(await chartContents(await loadChart(inMemory(files), 'top'), { values }));
      expect(ours.sort()).toEqual(await crdsInstalledByHelm(helm, files, values));
    });
    await fc.assert(property, { seed: 10, numRuns: 200, endOnFailure: true });
  });
});
