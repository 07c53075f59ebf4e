import { isObject } from '../../../base/json.ts';
import { EMBEDDED, LIST_KEYS, objectFrom, PRESERVE } from '../../differential/generate/nodes.ts';
import { isLong } from './schemas.ts';

const WORDS = ['x', 'y', 'zz', 'word'];
const LONG_LENGTHS = [3, 150, 300, 650, 900, 1100, 1250];

export function scalarFor(random, { type }) {
  return random.pick({ string: WORDS, integer: [1, 2, 3, 9], boolean: [true, false] }[type]);
}

/** A value of the node's shape. It takes no notice of bounds and rules. */
export function valueFor(random, node) {
  if (node.nullable && random.chance(0.3)) return null;
  if (node.type === 'array') return listFor(random, node);
  if (node.type !== 'object') return scalarFor(random, node);
  if (node.additionalProperties) {
    return objectFrom(random.some(['k', 'l', 'm'], 1, 3), () => valueFor(random, node.additionalProperties));
  }
  const isSet = ([name, child]) =>
    node.required?.includes(name) || isLong(child) || random.chance('default' in child ? 0.3 : 0.75);
  const fields = Object.entries(node.properties ?? {}).filter(isSet);
  return {
    ...(node[EMBEDDED] && { apiVersion: 'v1', kind: 'Part', metadata: { name: 'part' } }),
    ...(node[PRESERVE] && random.pick([{}, { free: 'x' }, { a: 1, free: { deep: [1, 2] } }])),
    ...Object.fromEntries(fields.map(([name, child]) => [name, valueFor(random, child)])),
  };
}

function listFor(random, node) {
  if (isLong(node) && node.items.type === 'string') {
    return Array.from({ length: random.pick(LONG_LENGTHS) }, (_, index) => index.toString(36));
  }
  const items = random.times(random.chance(0.1) ? 0 : 2, 3, () => valueFor(random, node.items));
  const identity = (item) => JSON.stringify(node[LIST_KEYS]?.map((key) => keyOf(node, item, key)) ?? item);
  return [...new Map(items.map((item) => [identity(item), item])).values()];
}

const keyOf = (node, item, key) => item[key] ?? node.items.properties[key].default;

function fits(node, value) {
  if (value === null) return Boolean(node.nullable);
  if (Array.isArray(value)) return node.type === 'array';
  return node.type === (typeof value === 'number' ? 'integer' : typeof value);
}

/** About a `share` of a value's fields, entries and items, out of those that the node has a place for. */
export function partOf(random, node, value, share: number) {
  const part = (child, member) => partOf(random, child, member, share);
  if (Array.isArray(value)) {
    const items = value.filter((item) => fits(node.items, item) && (isLong(node) || random.chance(share)));
    return items.map((item) => part(node.items, item));
  }
  if (!isObject(value)) return value;
  const entries = Object.entries(value).flatMap(([name, member]) => {
    const child = node.properties?.[name] ?? node.additionalProperties;
    if (!child) return node[PRESERVE] ? [[name, member]] : [];
    const isTaken = fits(child, member) && (node.required?.includes(name) || random.chance(share));
    return isTaken ? [[name, part(child, member)]] : [];
  });
  return Object.fromEntries(entries);
}
