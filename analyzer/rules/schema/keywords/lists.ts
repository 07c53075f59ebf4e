import type { Schema } from '../../../api/schema.ts';
import { uniqueKeys } from '../../../proof/implicit-schema.ts';
import { excerpt } from '../../wording.ts';
import { recheck, type SchemaRule } from '../rule.ts';

function listStrategy(schema: Schema): string {
  const listType = schema['x-kubernetes-list-type'] || 'atomic';
  const keys = uniqueKeys(schema)?.toSorted() ?? [];
  return excerpt(keys.length > 0 ? `${listType} by ${keys.join(', ')}` : listType);
}

export const listTypeRule: SchemaRule = {
  keywords: ['x-kubernetes-list-type', 'x-kubernetes-list-map-keys', 'uniqueItems'],
  alsoWhen: ({ nestedDefaultChanged, after }) => nestedDefaultChanged && uniqueKeys(after) !== undefined,
  *check(diff) {
    const [before, after] = [listStrategy(diff.before), listStrategy(diff.after)];
    const [oldKeys, uniqueBy] = [uniqueKeys(diff.before), uniqueKeys(diff.after)];
    const keyword = diff.after.uniqueItems ? 'uniqueItems' : 'x-kubernetes-list-type';
    const message = `list type changed from ${before} to ${after}`;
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
    const message = `map type changed from ${excerpt(before)} to ${excerpt(after)}`;
    yield { rule: 'merge-strategy-changed', before, after, message };
  },
};
