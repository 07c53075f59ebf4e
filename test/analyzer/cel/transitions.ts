// Values that differ in the ways that matter to `==`, and rules that compare a new one with an old one.

const text = { type: 'string', maxLength: 20 };
const integer = { type: 'integer' };
const nullable = (schema) => ({ ...schema, nullable: true });
const listOf = (items, more = {}) => ({ type: 'array', maxItems: 4, items, ...more });
const objectOf = (properties, more = {}) => ({ type: 'object', properties, ...more });
const mapOf = (additionalProperties) => ({ type: 'object', maxProperties: 4, additionalProperties });
const preserve = { 'x-kubernetes-preserve-unknown-fields': true };
const asSet = { 'x-kubernetes-list-type': 'set' };
const keyedBy = (key) =>
  listOf(objectOf({ [key]: text, n: integer }, { required: [key] }), {
    'x-kubernetes-list-type': 'map',
    'x-kubernetes-list-map-keys': [key],
  });
const keyed = (key) =>
  ['a1 b2', 'b2 a1', 'a1 b3', 'a1', 'a2', 'b1'].map((items) =>
    items.split(' ').map(([name, n]) => ({ [key]: name, n: Number(n) })),
  );
const pod = (metadata, more = {}) => ({ apiVersion: 'v1', kind: 'Pod', metadata, ...more });
const lists = (...texts) => texts.map((letters) => letters.split(''));

/** Each field's schema, and its values. */
const FIELDS = {
  nulls: [
    objectOf({ a: nullable(integer), b: nullable(integer) }),
    [{}, { a: null }, { b: null }, { a: 1 }, { a: 1, b: null }],
  ],
  escaped: [
    objectOf({ 'a-b': integer, namespace: integer, '1 x': integer }),
    [{ 'a-b': 1 }, { 'a-b': 2 }, { namespace: 1 }, { namespace: 2 }, { '1 x': 1 }, { '1 x': 2 }],
  ],
  loose: [
    objectOf({ a: integer }, preserve),
    [{ a: 1 }, { x: 1 }, { y: 1 }, { x: [1, 2] }, { x: [2, 1] }, { x: null }],
  ],
  free: [objectOf({ any: preserve }), [{}, { any: 1 }, { any: { a: 1 } }, { any: { b: 1 } }, { any: [] }]],
  entries: [mapOf(nullable(integer)), [{}, { a: null }, { b: null }, { a: 1 }, { b: 1 }]],
  nested: [mapOf(nullable(listOf(integer))), [{ a: null }, { a: [] }, { a: [1] }]],
  objects: [listOf(nullable(objectOf({ a: integer }))), [[null], [{}], [{ a: 1 }]]],
  ordered: [listOf(text), lists('', 'ab', 'ba', 'aa')],
  set: [listOf(text, asSet), lists('', 'ab', 'ba', 'ac', 'a')],
  setOfObjects: [
    listOf(objectOf({ a: integer }, { 'x-kubernetes-map-type': 'atomic' }), asSet),
    [[], [{ a: 1 }], [{ a: 2 }]],
  ],
  setOfTimes: [
    listOf({ ...text, maxLength: 30, format: 'date-time' }, asSet),
    [['2024-01-01T01:00:00Z'], ['2024-01-01T02:00:00+01:00'], ['2024-01-01T02:00:00Z']],
  ],
  byName: [keyedBy('name'), keyed('name')],
  byNamespace: [keyedBy('namespace'), keyed('namespace')],
  span: [{ ...text, format: 'duration' }, ['1h', '60m', '1m']],
  either: [{ 'x-kubernetes-int-or-string': true, maxLength: 9 }, [1, '1', 2]],
  template: [
    { type: 'object', 'x-kubernetes-embedded-resource': true, ...preserve },
    [
      pod({ name: 'a' }),
      pod({ name: 'b' }),
      pod({ name: 'a', labels: { a: 'b' } }),
      pod({ name: 'a', labels: { a: 'c' } }),
      pod({ name: 'a', annotations: { a: 'b' } }),
      pod({ name: 'a' }, { spec: {} }),
    ],
  ],
};

export const PROPERTIES = Object.fromEntries(Object.entries(FIELDS).map(([name, [schema]]) => [name, schema]));

export const RULES = [...Object.keys(FIELDS), 'template.metadata'].flatMap((field) => [
  `self.${field} == oldSelf.${field}`,
  `oldSelf.${field} != self.${field}`,
  `self.${field} in [oldSelf.${field}]`,
]);

const MOST_VALUES = Math.max(...Object.values(FIELDS).map(([, values]) => values.length));

/** Between any two of these, every field goes from each of its values to each other. */
export const SPECS = Array.from({ length: MOST_VALUES }, (_, index) =>
  Object.fromEntries(Object.entries(FIELDS).map(([name, [, values]]) => [name, values[index % values.length]])),
);
