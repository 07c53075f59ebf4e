import { expect, test } from 'vitest';
import { stepFor, stepForOlder } from '../../../install/restore/step.ts';
import { widget, widgetCrd } from '../../harness/widgets.ts';

const before = widgetCrd({ size: { type: 'integer' }, color: { type: 'string' } });
const situation = { before, successors: [widgetCrd({ size: { type: 'integer' } })], target: before };

function withUid(uid, spec) {
  const object = widget('one', spec);
  return { ...object, metadata: { ...object.metadata, uid } };
}

test.each([
  ['fills in the value', withUid('a', {}), ['red'], []],
  ['says that it has been set again', withUid('a', { color: 'pink' }), [], ['skipped']],
  ['says that the object has been created again', withUid('b', {}), [], ['replaced']],
  ['leaves a deletion for the newer copy to tell', undefined, [], []],
])('where the newer copy lacks a dropped value, the older one %s', (_label, live, values, remarks) => {
  const step = stepForOlder(stepFor(withUid('a', { color: 'red' }), live, situation), []);
  expect((step.values ?? []).map(({ value }) => value)).toEqual(values);
  expect(step.remarks.map(({ kind }) => kind)).toEqual(remarks);
});
