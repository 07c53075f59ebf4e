import { expect, test } from 'vitest';
import { installability } from '../../analyzer/review/installability.ts';
import { shareUnchanged } from '../../webhook/share-unchanged.ts';
import { crdsOfGroup, SIZE, widgetCrd } from '../harness/widgets.ts';

const parsed = (crd) => JSON.parse(JSON.stringify(crd));
const fieldsOf = ({ spec }, index = 0) => spec.versions[index].schema.openAPIV3Schema.properties.spec.properties;

function shared(before, after) {
  const copies = [parsed(before), parsed(after)];
  shareUnchanged(...copies);
  expect(copies.map((crd) => JSON.stringify(crd))).toEqual([before, after].map((crd) => JSON.stringify(crd)));
  return copies;
}

test('an unchanged field is held once, in both CRDs and in versions that are copies', () => {
  const { versioned } = crdsOfGroup('example.com');
  const more = { ...SIZE, color: { type: 'string' } };
  const [before, after] = shared(versioned({ v1: SIZE, v2: SIZE }), versioned({ v1: more, v2: more }));
  for (const fields of [fieldsOf(before, 1), fieldsOf(after), fieldsOf(after, 1)]) {
    expect(fields.size).toBe(fieldsOf(before).size);
  }
});

test.each([
  ['a keyword that goes', { type: 'integer', maximum: 1 }, { type: 'integer' }],
  ['a list for a mapping', { default: {} }, { default: [] }],
  ['a null for a mapping', { default: { a: {} } }, { default: { a: null } }],
  ['a key that every object inherits', { default: { a: {} } }, JSON.parse('{"default": {"__proto__": {}}}')],
])('%s is not taken for unchanged', (_what, old, next) => {
  const [before, after] = shared(widgetCrd({ field: old }), widgetCrd({ field: next }));
  expect(fieldsOf(after).field).not.toBe(fieldsOf(before).field);
});

test('shared items are still found unusable when their list starts to prune them', () => {
  const list = (more) => widgetCrd({ list: { type: 'array', items: { type: 'object', required: ['id'] }, ...more } });
  const [before, after] = shared(list({ 'x-kubernetes-preserve-unknown-fields': true }), list({}));
  expect(installability({ before, after }, true, { serverValidates: true })).toMatchObject([
    { rule: 'field-unusable', path: '.spec.list[]' },
  ]);
});
