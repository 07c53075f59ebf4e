import { expect, test } from 'vitest';
import { keptBy } from '../../../analyzer/model/whole-object.ts';
import { withoutEmptyClaims } from '../../../records/late-writes/as-stored.ts';
import { SIZE, widget, widgetCrd } from '../../harness/widgets.ts';

const times = (length, make) => Array.from({ length }, (_, index) => make(index));

test('an object can be read through a CRD that prunes many fields at a long path', () => {
  const list = { type: 'array', items: { type: 'object', properties: SIZE } };
  const crd = widgetCrd({ lists: { type: 'object', additionalProperties: list } });
  const specOf = (item) => ({ lists: { ['k'.repeat(50_000)]: times(1000, () => item) } });
  expect(keptBy(crd, widget('wide', specOf({ size: 1, color: 'red' }))).spec).toEqual(specOf({ size: 1 }));
});

test.each([
  ['is dropped', 1, false],
  ['stays where matching the items would pass the work limit', 6000, true],
])('a claim on a field that the object lacks %s', (_label, count, stays) => {
  const keys = Object.fromEntries(times(count, (index) => [`k:{"key${index}":1}`, {}]));
  const object = widget('one', { parts: times(count, (size) => ({ size })) });
  object.metadata.managedFields = [{ fieldsV1: { 'f:spec': { 'f:color': {}, 'f:parts': keys } } }];
  const [{ fieldsV1 }] = withoutEmptyClaims(object).metadata.managedFields;
  expect('f:color' in fieldsV1['f:spec']).toBe(stays);
});
