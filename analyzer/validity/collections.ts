// The keywords that tell server-side apply how to merge a list or a map.
import { getOwn } from '../../base/json.ts';
import type { Schema } from '../api/schema.ts';
import { excerpt, shown } from '../rules/wording.ts';
import { oneOf, type Reject } from './fault.ts';

const LIST_TYPE = 'x-kubernetes-list-type';
const LIST_KEYS = 'x-kubernetes-list-map-keys';
const MAP_TYPE = 'x-kubernetes-map-type';

const STRATEGIES = [
  [LIST_TYPE, 'array', ['atomic', 'set', 'map']],
  [MAP_TYPE, 'object', ['atomic', 'granular']],
] as const;

export function checkCollection(schema: Schema, reject: Reject): void {
  for (const [keyword, type, choices] of STRATEGIES) {
    const strategy = schema[keyword];
    if (strategy === undefined) continue;
    if (schema.type !== type) reject(keyword, `${keyword} needs the type ${type}`);
    if (!choices.some((choice) => choice === strategy))
      reject(keyword, `${keyword} ${shown(strategy)} is not ${oneOf(choices)}`);
  }
  const { items, [LIST_TYPE]: listType, [LIST_KEYS]: keys = [] } = schema;
  if (keys.length > 0 && listType !== 'map') reject(LIST_KEYS, `${LIST_KEYS} needs ${LIST_TYPE}: map`);
  if (!items || (listType !== 'set' && listType !== 'map')) return;
  if (items.nullable) reject('items', `the items of a list of type ${listType} cannot be nullable`, 'list-keys');
  if (listType === 'map') return checkKeys(items, keys, reject);
  const merged = items.type === 'object' ? items[MAP_TYPE] !== 'atomic' : (items[LIST_TYPE] ?? 'atomic') !== 'atomic';
  const keyword = items.type === 'object' ? MAP_TYPE : LIST_TYPE;
  if (merged) reject('items', `the items of a set need ${keyword}: atomic`, 'atomic-set');
}

function checkKeys({ type, properties, required }: Schema, keys: string[], reject: Reject): void {
  if (keys.length === 0) reject(LIST_TYPE, `a list of type map needs ${LIST_KEYS}`);
  if (type !== 'object') return reject('items', 'the items of a list of type map must be of type object');
  if (new Set(keys).size < keys.length) reject(LIST_KEYS, `${LIST_KEYS} names a key twice`);
  const requiredKeys = new Set(required);
  for (const name of new Set(keys)) {
    const key = getOwn(properties, name);
    const subject = `the list's key ${excerpt(name)}`;
    if (!key) reject(LIST_KEYS, `${subject} is not a property of its items`);
    else if (key.type === 'array' || key.type === 'object') reject(LIST_KEYS, `${subject} must be a scalar`);
    if (key?.nullable) reject(LIST_KEYS, `${subject} cannot be nullable`, 'list-keys');
    if (key && key.default === undefined && !requiredKeys.has(name)) {
      reject(LIST_KEYS, `${subject} must be required, or have a default`, 'list-keys');
    }
  }
}
