import { jsonEqual } from '../../../../base/json.ts';
import { fieldPath } from '../../../api/path.ts';
import { defaultOf } from '../../../proof/implicit-schema.ts';
import { shown, transition } from '../../wording.ts';
import type { SchemaRule } from '../rule.ts';

export const defaultRule: SchemaRule = {
  keywords: ['default'],
  *check(diff) {
    const [before, after] = [diff.before.default ?? undefined, diff.after.default ?? undefined];
    const change = before === undefined ? 'added' : after === undefined ? 'removed' : 'changed';
    yield { rule: `default-${change}`, before, after, message: transition('default', before, after) };
    // A list keeps a null item that has no type, unless there is a default to put in its place.
    if (change !== 'added' || diff.from?.step !== 'items' || diff.before.nullable || diff.after.nullable) return;
    const message = `default ${shown(after)} replaces null items`;
    yield { rule: 'default-rejected', keyword: 'nullable', after, message, claim: { notNull: true }, ifProved: null };
  },
};

/** The API server checks a default as it is written, but not once the defaults inside it are filled in. */
export const validDefaultRule: SchemaRule = {
  keywords: [],
  alsoWhen: ({ fieldDefaultChanged }) => fieldDefaultChanged,
  *check({ before, after, path }) {
    for (const field of Object.keys(after.properties ?? {}).toSorted()) {
      const value = defaultOf(after, field);
      if (value === undefined || jsonEqual(value, defaultOf(before, field))) continue;
      yield {
        rule: 'default-rejected',
        path: fieldPath(path, field),
        before: defaultOf(before, field),
        after: value,
        message: `default ${shown(value)} fails the field's own schema`,
        claim: { validDefault: field },
        ifProved: null,
      };
    }
  },
};
