import { jsonEqual } from '../../base/json.ts';
import type { Schema } from '../api/schema.ts';
import {
  declaredFields,
  defaultOf,
  fieldSchema,
  fillsAlike,
  itemSchema,
  otherFields,
  uniqueKeys,
} from './implicit-schema.ts';
import type { ProofContext } from './logic/symbolic-value.ts';

/** One node in both schemas. `after` is undefined where the new schema prunes the value. */
export type SchemaPair = { before: Schema; after: Schema | undefined; context: ProofContext };

/** The formats that make a string another type in CEL. */
const TYPED_FORMATS = new Set(['byte', 'date', 'date-time', 'duration']);

/** The type that a CEL rule sees at a node. */
export function celType(schema: Schema): string {
  const { type, format } = schema;
  if (schema['x-kubernetes-int-or-string'] || !type) return 'dyn';
  if (type === 'string' && format && TYPED_FORMATS.has(format)) return format;
  return type === 'object' && typeof schema.additionalProperties === 'object' ? 'map' : type;
}

/** Whether a CEL rule sees both nodes as one type. Sets and map lists are compared and joined without regard to order. */
export function typedAlike(before: Schema, after: Schema): boolean {
  return celType(before) === celType(after) && jsonEqual(uniqueKeys(before), uniqueKeys(after));
}

/** Whether every valid value reads the same under both schemas, all the way down: in defaults, and in CEL types. */
export function readsAlike({ before, after, context }: SchemaPair): boolean {
  context.budget.spend(1);
  if (before === after) return true;
  if (!after || !typedAlike(before, after)) return false;
  if (before.type === 'array') return readsAlike({ before: itemSchema(before), after: itemSchema(after), context });
  const [oldFields, others] = [declaredFields(before), otherFields(before)];
  let alike = !others || readsAlike({ before: others, after: otherFields(after), context });
  for (const field of Object.keys(declaredFields(after))) {
    alike &&= Object.hasOwn(oldFields, field) || (!others && defaultOf(after, field) === undefined);
  }
  // This loop does not stop at the first difference, because `keepsDefault` must get to record every default that is
  // lost.
  for (const [field, old] of Object.entries(oldFields)) {
    const kept = keepsDefault({ before, after, context }, field);
    alike = readsAlike({ before: old, after: fieldSchema(after, field), context }) && kept && alike;
  }
  return alike;
}

/**
 * Whether a field has the same default under both schemas. If an old default is lost, that is recorded in the context
 * as `sawLostDefault`.
 */
export function keepsDefault({ before, after, context }: SchemaPair, field: string): boolean {
  const kept = fillsAlike(before, after, field);
  if (!kept && defaultOf(before, field) !== undefined) context.sawLostDefault = true;
  return kept;
}
