import type { Schema } from '../../../api/schema.ts';
import { kindsOf } from '../../../proof/implicit-schema.ts';
import { excerpt } from '../../wording.ts';
import type { SchemaRule } from '../rule.ts';

const ANY = 'any';

function typeName(schema: Schema): string {
  return schema['x-kubernetes-int-or-string'] ? 'int-or-string' : schema.type || ANY;
}

export const typeRule: SchemaRule = {
  keywords: ['type', 'x-kubernetes-int-or-string'],
  *check(diff) {
    const [before, after] = [typeName(diff.before), typeName(diff.after)];
    if (before === after) return;
    const change = `from ${excerpt(before)} to ${excerpt(after)}`;
    if (kindsOf(diff.before).every((kind) => kindsOf(diff.after).includes(kind))) {
      yield { rule: 'type-widened', before, after, message: `type widened ${change}` };
      return;
    }
    const details = { before, after, keyword: 'type', claim: { typed: true } } as const;
    if (before === ANY) yield { rule: 'schema-added', ...details, message: `type ${after} put on free-form data` };
    else yield { rule: 'type-changed', ...details, message: `type changed ${change}` };
  },
};

export const nullableRule: SchemaRule = {
  keywords: ['nullable'],
  *check({ after }) {
    if (after.nullable) yield { rule: 'constraint-loosened', after: true, message: 'null is now allowed' };
    else yield { rule: 'nullable-removed', before: true, message: 'no longer nullable', claim: { notNull: true } };
  },
};
