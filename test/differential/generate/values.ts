import { admitValue } from '../../../analyzer/model/admit.ts';
import { parseTimestamp } from '../../../analyzer/model/formats/time.ts';
import { getOwn } from '../../../base/json.ts';
import { FORMAT_CASES } from '../../analyzer/model/format-cases.ts';
import { EMBEDDED, FIELD_NAMES, INT_OR_STRING, objectFrom, PRESERVE } from './nodes.ts';
import { randomText } from './patterns.ts';

export const STRINGS = [
  '',
  'a',
  'b',
  'ab',
  'abc',
  'abcd',
  'A',
  '1',
  '50%',
  'a-b',
  'a\n',
  '😀😀',
  '1Gi',
  '10.0.0.1',
  '1h',
];
export const INTEGERS = [-5, -1, 0, 1, 2, 3, 4, 5, 6, 7, 9, 10, 11, 12, 97, 2 ** 31, 2n ** 53n + 1n, 2n ** 63n - 1n];
const FRACTIONS = [-1.5, -0.5, 0.1, 0.3, 0.5, 0.75, 1.5, 2.5, 4.9, 5.5, 9.99, 10.5, 1e30, 1e39];
const METADATA = [{ name: 'x' }, { name: 'x' }, { labels: { a: 'b' } }, { name: 'x', a: 1 }, { name: '/' }];
const ATTEMPTS = 4;

/** Whether the server would keep the value whole, by our model. */
export function fits(schema, value, operation?) {
  const { errors, pruned, unchecked } = admitValue(schema, value, { operation });
  return errors.length + pruned.length + unchecked.length === 0;
}

/** A value that has the schema's shape most of the time, and meets its constraints by chance. */
export function randomValue(random, schema) {
  return random.chance(0.04) ? random.pick([null, freeForm(random)]) : shapedValue(random, schema, randomValue);
}

/** A value that is valid most of the time: each part of it is the best of a few. */
export function likelyValue(random, schema) {
  let value;
  for (let left = ATTEMPTS; left > 0; left--) {
    value = shapedValue(random, schema, likelyValue);
    if (fits(schema, value)) break;
  }
  return value;
}

function freeForm(random, depth = 2) {
  const child = () => freeForm(random, depth - 1);
  if (depth === 0 || random.chance(0.6)) return random.pick([null, true, false, 0, 1, 7, 1.5, '', 'a', 'abcd']);
  return random.chance(0.3) ? random.times(0, 2, child) : objectFrom(random.some(FIELD_NAMES, 0, 2), child);
}

/** The server lets a list through a string's format, and proofs do not count that as valid data. */
export function hasListForString(schema, value) {
  if (typeof value !== 'object' || value === null || typeof schema !== 'object') return false;
  if (Array.isArray(value))
    return schema.type === 'string' || value.some((item) => hasListForString(schema.items, item));
  return Object.entries(value).some(([key, field]) =>
    hasListForString(getOwn(schema.properties, key) ?? schema.additionalProperties, field),
  );
}

function shapedValue(random, schema, partOf) {
  if (schema.nullable && random.chance(0.2)) return null;
  if (schema.enum && random.chance(0.9)) return random.pick(schema.enum);
  switch (schema[INT_OR_STRING] ? random.pick(['integer', 'string']) : schema.type) {
    case 'string':
      return randomString(random, schema);
    case 'integer':
      return random.pick(INTEGERS);
    case 'number':
      return random.pick(random.chance(0.5) ? INTEGERS : FRACTIONS);
    case 'boolean':
      return random.chance(0.5);
    case 'array':
      return randomList(random, schema, partOf);
    case 'object':
      return randomObject(random, schema, partOf);
    default:
      return freeForm(random);
  }
}

function randomString(random, { format }) {
  const { valid = [], invalid = [] } = FORMAT_CASES[format] ?? {};
  // Proofs assume that a rule can read a date-time, though the format lets some through that it cannot.
  const usual = valid.filter((text) => format !== 'date-time' || parseTimestamp(text) !== undefined);
  if (usual.length > 0 && random.chance(0.9)) return random.pick([...usual, ...usual, ...invalid]);
  return random.chance(0.5) ? random.pick(STRINGS) : randomText(random);
}

function randomList(random, schema, partOf) {
  const items = random.times(0, random.pick([2, 2, 4]), () => partOf(random, schema.items ?? {}));
  return items.length > 0 && random.chance(0.2) ? [...items, items[0]] : items;
}

function randomObject(random, schema, partOf) {
  const { properties = {}, additionalProperties: values, required = [] } = schema;
  const declared = Object.keys(properties).filter((name) => random.chance(required.includes(name) ? 0.9 : 0.55));
  const others = random.chance(values || schema[PRESERVE] ? 0.8 : 0.05) ? random.some(FIELD_NAMES, 1, 4) : [];
  const object = objectFrom([...declared, ...others], (name) =>
    partOf(random, Object.hasOwn(properties, name) ? properties[name] : typeof values === 'object' ? values : {}),
  );
  if (!schema[EMBEDDED] || random.chance(0.1)) return object;
  return { apiVersion: 'v1', kind: 'Pod', ...(random.chance(0.7) && { metadata: random.pick(METADATA) }), ...object };
}
