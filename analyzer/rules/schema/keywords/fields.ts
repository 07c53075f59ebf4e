import { getOwn } from '../../../../base/json.ts';
import { fieldPath } from '../../../api/path.ts';
import { declaredFields, defaultOf, FREE_FORM, kindsOf, otherFields } from '../../../proof/implicit-schema.ts';
import { shown } from '../../wording.ts';
import type { SchemaChange, SchemaRule } from '../rule.ts';
import type { SchemaDiff } from '../schema-diff.ts';

export const declaredFieldsRule: SchemaRule = {
  keywords: [],
  alsoWhen: ({ added, dropped }) => added.length + dropped.length > 0,
  *check(diff) {
    for (const field of diff.dropped) yield* droppedField(diff, field);
    for (const field of diff.added) {
      const path = fieldPath(diff.path, field);
      const value = defaultOf(diff.after, field);
      yield { rule: 'field-added', path, message: 'field added' };
      // Where the old schema kept undeclared keys, the field is compared with their schema, and `defaultRule` reports
      // its default there.
      if (value === undefined || otherFields(diff.before)) continue;
      yield { rule: 'default-added', path, after: value, message: `default ${shown(value)} added` };
    }
  },
};

function* droppedField({ before, after, path: parent }: SchemaDiff, field: string): Iterable<SchemaChange> {
  const path = fieldPath(parent, field);
  const others = otherFields(after);
  if (!others) {
    const type = getOwn(declaredFields(before), field)?.type;
    const claim = { lacks: { field } };
    yield { rule: 'field-removed', path, before: type, keyword: 'pruned', message: 'field removed', claim };
    return;
  }
  yield { rule: 'field-undeclared', path, message: 'field no longer declared, but still preserved' };
  const value = defaultOf(before, field);
  if (value === undefined || others !== FREE_FORM) return;
  yield { rule: 'default-removed', path, before: value, message: `default ${shown(value)} removed` };
}

export const unknownFieldsRule: SchemaRule = {
  keywords: ['x-kubernetes-preserve-unknown-fields', 'additionalProperties'],
  *check({ before, after }) {
    if (![before, after].every((schema) => kindsOf(schema).includes('object'))) return;
    const [old, next] = [otherFields(before), otherFields(after)];
    const subject = (old ?? next) === FREE_FORM ? 'unknown fields' : 'map entries';
    if (next && !old) yield { rule: 'constraint-loosened', message: `${subject} are now preserved` };
    if (old && !next) {
      const keyword = after.additionalProperties === false ? 'additionalProperties' : 'pruned';
      const message = `${subject} are no longer preserved`;
      yield { rule: 'unknown-fields-pruned', keyword, message, claim: { lacks: 'values' } };
    }
  },
};

export const embeddedResourceRule: SchemaRule = {
  keywords: ['x-kubernetes-embedded-resource'],
  *check({ after }) {
    if (!after['x-kubernetes-embedded-resource']) {
      yield { rule: 'constraint-loosened', before: true, message: 'no longer checked as an embedded resource' };
      return;
    }
    const message = 'now an embedded resource, which needs a valid apiVersion, kind and metadata';
    yield { rule: 'schema-added', after: true, message, claim: { meets: { not: {} } } };
  },
};
