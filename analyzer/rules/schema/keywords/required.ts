import { fieldPath } from '../../../api/path.ts';
import type { Schema } from '../../../api/schema.ts';
import { defaultOf, fieldSchema } from '../../../proof/implicit-schema.ts';
import type { SchemaRule } from '../rule.ts';

/** An embedded resource needs its type, though that is for `embeddedResourceRule` to report when it is new. */
function requiredFields({ required = [] }: Schema, embedded: boolean): Set<string> {
  return new Set(embedded ? [...required, 'apiVersion', 'kind'] : required);
}

export const requiredRule: SchemaRule = {
  keywords: ['required'],
  alsoWhen: ({ fieldDefaultChanged }) => fieldDefaultChanged,
  *check({ before, after, path: parent }) {
    const embedded = [before, after].every((schema) => schema['x-kubernetes-embedded-resource']);
    const [old, next] = [requiredFields(before, embedded), requiredFields(after, embedded)];
    for (const field of [...next].toSorted()) {
      const losesDefault = defaultOf(before, field) !== undefined && defaultOf(after, field) === undefined;
      if (old.has(field) && !losesDefault) continue;
      yield {
        rule: 'required-added',
        path: fieldPath(parent, field),
        keyword: 'required',
        message: old.has(field) ? 'required field lost its default' : 'field is now required',
        claim: { meets: { required: [field] } },
        ifProved: old.has(field) ? null : undefined,
      };
    }
    for (const field of [...old].toSorted()) {
      if (next.has(field) || !fieldSchema(after, field)) continue;
      yield { rule: 'constraint-loosened', path: fieldPath(parent, field), message: 'field is no longer required' };
    }
  },
};
