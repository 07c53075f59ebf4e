// Small schemas of the shapes that server-side apply tells apart. All are bounded, so that rules pass the cost estimate.
import {
  EMBEDDED,
  LIST_KEYS,
  LIST_TYPE,
  MAP_TYPE,
  objectFrom,
  PRESERVE,
  RULES,
  sitesOf,
} from '../../differential/generate/nodes.ts';
import { weighted } from '../../differential/generate/random.ts';

export const NAMES = ['a', 'b', 'c', 'd'];
const LONG_LIST = 1300;

const text = () => ({ type: 'string', maxLength: 8 });
const list = (items, more?) => ({ type: 'array', maxItems: 4, items, ...more });

export const isScalar = (node) => !['object', 'array'].includes(node.type);
export const isLong = (node) => node.maxItems === LONG_LIST;
export const scalar = (random) => random.either(text, text, () => ({ type: random.pick(['integer', 'boolean']) }));

function struct(random, depth, least = 1) {
  const properties = objectFrom(random.some(NAMES, least, 3).toSorted(), () => randomNode(random, depth - 1));
  return { type: 'object', properties, ...(random.chance(0.1) && { [MAP_TYPE]: 'atomic' }) };
}

function listOfObjects(random, depth) {
  const properties = { name: text(), port: { type: 'integer' }, a: randomNode(random, depth - 1) };
  const keyed = { [LIST_TYPE]: 'map', [LIST_KEYS]: random.pick([['name'], ['name'], ['name', 'port']]) };
  if (random.chance(0.25)) properties.port.default = 1;
  return list({ type: 'object', required: ['name'], properties }, random.chance(0.7) && keyed);
}

export function randomNode(random, depth) {
  const leaves = weighted(
    [8, () => scalar(random)],
    [2, () => list(text(), random.chance(0.6) && { [LIST_TYPE]: 'set' })],
    [1, () => ({ type: 'object', [PRESERVE]: true, ...(random.chance(0.4) && { [EMBEDDED]: true }) })],
  );
  const branches = weighted(
    [5, () => struct(random, depth), () => listOfObjects(random, depth)],
    [4, () => ({ type: 'object', maxProperties: 4, additionalProperties: randomNode(random, depth - 1) })],
  );
  return {
    ...random.either(...leaves, ...(depth > 0 ? branches : [])),
    ...(random.chance(0.08) && { nullable: true }),
  };
}

export function randomRoot(random, hasLongList: boolean) {
  const spec = struct(random, random.pick([1, 2, 2, 3, 4]), 2);
  if (hasLongList) {
    const holder = random.pick([...sitesOf(spec)].filter((site) => site.node.properties && !isRepeated(site)));
    holder.node.properties.long = list(text(), { maxItems: LONG_LIST, [LIST_TYPE]: random.pick(['set', 'atomic']) });
  }
  return { type: 'object', properties: { spec, ...(random.chance(0.3) && { status: struct(random, 2) }) } };
}

const isRepeated = ({ parent, name }) => Boolean(parent) && (name === undefined || isRepeated(parent));

/** Takes out what an edit has left that the server would refuse. */
export function repair(root) {
  for (const { node, inList } of sitesOf(root)) {
    if (node.items) repairList(node);
    node.required &&= node.required.filter((name) => node.properties?.[name]);
    const compiles = ({ rule }) => fieldsIn(rule).every((name) => node.properties?.[name]);
    node[RULES] &&= node[RULES].filter((each) => compiles(each) && !(inList && each.rule.includes('oldSelf')));
    for (const key of ['required', RULES]) if (!node[key]?.length) delete node[key];
  }
  return root;
}

const fieldsIn = (rule: string) => [...rule.matchAll(/has\(\w+\.(\w+)\)/g)].map(([, name]) => name);

function repairList(node) {
  const { items } = node;
  if (node[LIST_TYPE] === 'map') {
    node[LIST_KEYS] = node[LIST_KEYS].filter((key) => items.properties?.[key] && isScalar(items.properties[key]));
    if (node[LIST_KEYS].length === 0) node[LIST_TYPE] = 'atomic';
  }
  if (node[LIST_TYPE] !== 'map') delete node[LIST_KEYS];
  for (const key of node[LIST_KEYS] ?? []) {
    delete items.properties[key].nullable;
    if (items.properties[key].default === undefined) items.required = [...new Set([...(items.required ?? []), key])];
  }
  if (['set', 'map'].includes(node[LIST_TYPE])) delete items.nullable;
  if (node[LIST_TYPE] !== 'set') return;
  if (items.type === 'object') items[MAP_TYPE] = 'atomic';
  if (items.type === 'array') items[LIST_TYPE] = 'atomic';
}
