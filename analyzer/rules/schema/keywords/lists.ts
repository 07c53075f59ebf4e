import type { Schema } from '../../../api/schema.ts';
import { itemSchema, uniqueKeys } from '../../../proof/implicit-schema.ts';
import type { Observation } from '../../catalog.ts';
import { excerpt } from '../../wording.ts';
import { recheck, type SchemaRule } from '../rule.ts';

function listStrategy(schema: Schema): string {
  const listType = schema['x-kubernetes-list-type'] || 'atomic';
  const keys = uniqueKeys(schema)?.toSorted() ?? [];
  return excerpt(keys.length > 0 ? `${listType} by ${keys.join(', ')}` : listType);
}

/** `managedFields` still name the parts as the old strategy did, and an apply removes only the parts that they name. */
function consequence(after: string, parts: string): string {
  return after === 'atomic' ? '' : `: appliers lose ownership, so old ${parts} that they remove stay`;
}

export function isSetOfObjects(schema: Schema): boolean {
  return schema['x-kubernetes-list-type'] === 'set' && ['object', 'array'].includes(itemSchema(schema).type ?? '');
}

export function setOfObjects(schema: Schema): Observation {
  const message = `now a set of ${itemSchema(schema).type}s, so server-side apply fails for an object that has an item in it`;
  return { rule: 'set-of-objects', keyword: 'x-kubernetes-list-type', after: 'set', message };
}

/** The API server accepts such a schema, but its server-side apply can name only scalars in a set. */
export const setOfObjectsRule: SchemaRule = {
  keywords: ['x-kubernetes-list-type'],
  *check({ before, after }) {
    if (!isSetOfObjects(after) || isSetOfObjects(before) || before.maxItems === 0) return;
    yield setOfObjects(after);
  },
};

export const listTypeRule: SchemaRule = {
  keywords: ['x-kubernetes-list-type', 'x-kubernetes-list-map-keys', 'uniqueItems'],
  alsoWhen: ({ nestedDefaultChanged, after }) => nestedDefaultChanged && uniqueKeys(after) !== undefined,
  *check(diff) {
    const [before, after] = [listStrategy(diff.before), listStrategy(diff.after)];
    const [oldKeys, uniqueBy] = [uniqueKeys(diff.before), uniqueKeys(diff.after)];
    const keyword = diff.after.uniqueItems ? 'uniqueItems' : 'x-kubernetes-list-type';
    const message = `list type changed from ${before} to ${after}${consequence(after, 'items')}`;
    if (!uniqueBy) {
      if (before !== after) yield { rule: 'merge-strategy-changed', before, after, message };
      else if (oldKeys) yield { rule: 'constraint-loosened', message: 'items may now repeat' };
    } else if (before !== after) {
      const claim = { uniqueBy };
      yield { rule: 'uniqueness-added', keyword, before, after, message, claim, ifProved: 'merge-strategy-changed' };
    } else if (oldKeys?.toSorted().join() !== uniqueBy.toSorted().join()) {
      yield { rule: 'uniqueness-added', keyword, message: 'items must now be unique', claim: { uniqueBy } };
    } else if (diff.nestedDefaultChanged) yield recheck('the uniqueness of items', keyword, { uniqueBy });
  },
};

export const mapTypeRule: SchemaRule = {
  keywords: ['x-kubernetes-map-type'],
  *check(diff) {
    const before = diff.before['x-kubernetes-map-type'] || 'granular';
    const after = diff.after['x-kubernetes-map-type'] || 'granular';
    if (before === after) return;
    const message = `map type changed from ${excerpt(before)} to ${excerpt(after)}${consequence(after, 'fields')}`;
    yield { rule: 'merge-strategy-changed', before, after, message };
  },
};
