import { expect, test, vi } from 'vitest';
import { fieldsDropped } from '../../../analyzer/review/returning-fields.ts';
import { widget, widgetCrd } from '../../harness/widgets.ts';
import { multiVersion, notSafe, reviewed, STRING } from './scenario.ts';

const INTEGER = { type: 'integer' };
const struct = (b) => ({ type: 'object', properties: { b } });
const list = (items) => ({ type: 'array', items });
const map = (additionalProperties) => ({ type: 'object', additionalProperties });
const without = widgetCrd({ a: STRING });
const withField = (f) => widgetCrd({ a: STRING, f });
const warned = (verdict) =>
  notSafe(verdict).map(({ rule, path, before, after }) => `${rule} ${path} ${before} ${after}`);

test.each([
  ['another type', STRING, 'x', INTEGER, '.spec.f string integer'],
  ['a narrower number', { type: 'number' }, 1.5, INTEGER, '.spec.f number integer'],
  ['a list for an object', struct(STRING), { b: 'x' }, list(STRING), '.spec.f object array'],
  ['another type in a list', list(struct(STRING)), [{ b: 'x' }], list(struct(INTEGER)), '.spec.f[].b string integer'],
  ['another type in a map', map(STRING), { k: 'x' }, map(INTEGER), '.spec.f.* string integer'],
  ['the same type', list(struct(STRING)), [{ b: 'x' }], list(struct(STRING)), undefined],
  ['a wider type', INTEGER, 1, { 'x-kubernetes-int-or-string': true }, undefined],
])(
  'a field that returns with %s is judged alike from a record and from objects',
  async (_name, was, value, is, found) => {
    const droppedFields = async () => fieldsDropped(withField(was), without);
    for (const evidence of [{ witnesses: { droppedFields } }, { objects: [widget('one', { f: value })] }]) {
      expect(warned(await reviewed(without, withField(is), evidence))).toEqual(
        found ? [`field-returned ${found}`] : [],
      );
    }
  },
);

test('an added field lists no object, and a record that cannot be read is passed over', async () => {
  const witnesses = { storedObjects: vi.fn(), droppedFields: () => Promise.reject(new Error('forbidden')) };
  expect(warned(await reviewed(without, withField(INTEGER), { witnesses }))).toEqual([]);
  expect(witnesses.storedObjects).not.toHaveBeenCalled();
});

test('a field is not dropped if it is still preserved, or if no object is encoded in its version', () => {
  const preserving = widgetCrd({ a: STRING }, { spec: { 'x-kubernetes-preserve-unknown-fields': true } });
  expect(fieldsDropped(withField(struct(STRING)), preserving)).toEqual([]);
  const both = (properties) => multiVersion(['v1', 'v2'].map((name) => [name, properties]));
  expect(fieldsDropped(both({ f: STRING }), both({}))).toEqual([{ version: 'v1', path: '.spec.f', type: 'string' }]);
});
