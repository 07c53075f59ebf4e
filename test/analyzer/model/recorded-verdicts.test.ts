import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { admit } from '../../../analyzer/model/admit.ts';
import { parseJson } from '../../../base/json.ts';
import { widget, widgetCrd } from '../../harness/widgets.ts';

const families = parseJson(readFileSync(new URL('../../fixtures/schemas.json', import.meta.url), 'utf8'));

test('the fixture holds 11,078 verdicts', () => {
  expect(Object.values(families).flatMap(({ stored }) => stored.flat())).toHaveLength(11_078);
});

test.each(Object.keys(families))('admit stores what the API server stored: %s', (name) => {
  const { schemas, specs, stored } = families[name];
  for (const [s, schema] of schemas.entries()) {
    const crd = widgetCrd({ f: schema });
    const ours = specs.map((spec) => {
      const { errors, unchecked, stored: kept } = admit(crd, widget('probe', spec));
      return { spec, unchecked, stored: errors.length > 0 ? null : kept.spec };
    });
    const theirs = specs.map((spec, p) => ({ spec, unchecked: [], stored: specs[stored[s][p]] ?? null }));
    expect({ schema, verdicts: ours }).toEqual({ schema, verdicts: theirs });
  }
});
