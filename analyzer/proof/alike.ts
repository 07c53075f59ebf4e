import { jsonEqual } from '../../base/json.ts';
import type { Schema } from '../api/schema.ts';
import type { World } from './logic/place.ts';
import { declaredFields, defaultOf, fieldSchema, fillsAlike, itemSchema, otherFields, uniqueKeys } from './shape.ts';

export type Pair = { before: Schema; after: Schema | undefined; world: World };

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
export function readsAlike({ before, after, world }: Pair): boolean {
  world.budget.spend(1);
  if (before === after) return true;
  if (!after || !typedAlike(before, after)) return false;
  if (before.type === 'array') return readsAlike({ before: itemSchema(before), after: itemSchema(after), world });
  const [oldFields, others] = [declaredFields(before), otherFields(before)];
  let alike = !others || readsAlike({ before: others, after: otherFields(after), world });
  for (const field of Object.keys(declaredFields(after))) {
    alike &&= Object.hasOwn(oldFields, field) || (!others && defaultOf(after, field) === undefined);
  }
  // Every field is visited, so that a lost default is noted wherever it is.
  for (const [field, old] of Object.entries(oldFields)) {
    const kept = keepsDefault({ before, after, world }, field);
    alike = readsAlike({ before: old, after: fieldSchema(after, field), world }) && kept && alike;
  }
  return alike;
}

/** Whether a field has the same default under both schemas. The world is told if an old one is lost. */
export function keepsDefault({ before, after, world }: Pair, field: string): boolean {
  const kept = fillsAlike(before, after, field);
  if (!kept && defaultOf(before, field) !== undefined) world.sawLostDefault = true;
  return kept;
}
