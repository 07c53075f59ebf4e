import type { CelRule, Schema } from '../api/schema.ts';

/** One step down a schema: to a field, to a list's items, or to the values of an object's undeclared keys. */
export type Step = { field: string } | 'items' | 'values';

/** One node in the old and the new schema. `from` leads to its parent, and is absent at the root. */
export type SchemaLocation = { before: Schema; after: Schema; from?: { parent: SchemaLocation; step: Step } };

/** Something that must be true of every value that the old schema allowed at a location. */
export type SchemaClaim =
  /** It meets these keywords, once the new defaults are filled in. */
  | { meets: Schema }
  /** It passes this rule. One that is `kept` was there before. */
  | { passes: CelRule; kept?: boolean }
  /** It is of a type that the new node has. */
  | { typed: true }
  | { notNull: true }
  /** It has no such field, item or map entry, so pruning that loses nothing. */
  | { lacks: Step }
  /** Its items differ in these fields, or as whole values if no field is given. */
  | { uniqueBy: string[] }
  /** It leaves out this field only if the field's new default is itself valid. */
  | { validDefault: string }
  /** It breaks this other claim. */
  | { breaks: SchemaClaim };
