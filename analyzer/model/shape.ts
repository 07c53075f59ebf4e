import { isObject, type Json } from '../../base/json.ts';
import type { CelRule, Schema } from '../api/schema.ts';
import { enforcedFormat } from './formats/format.ts';
import { enumOf, type Enum } from './keywords/enum.ts';
import { numberLimits, type NumberLimits } from './keywords/numbers.ts';
import { memoizeByNode } from './memo.ts';

/** A schema node as the API server reads it. Every shape has the same fields, which keeps the walks over it fast. */
export type Shape = {
  schema: Schema;
  /** A JSON type, `int-or-string`, or empty for any. */
  type: string;
  format: string | undefined;
  nullable: boolean;
  default: Json | undefined;
  enum: Enum | undefined;
  numbers: NumberLimits;
  minLength: number;
  maxLength: number;
  pattern: string | undefined;
  items: Schema | undefined;
  minItems: number;
  maxItems: number;
  uniqueBy: 'value' | string[] | undefined;
  properties: Record<string, Schema> | undefined;
  /** The properties that have a default. */
  defaulted: [name: string, schema: Schema][];
  /** Whether `additionalProperties` is set, even to a boolean. */
  isMap: boolean;
  values: Schema | undefined;
  closed: boolean;
  required: string[];
  minProperties: number;
  maxProperties: number;
  hasJunctors: boolean;
  preserves: boolean;
  embedded: boolean;
  rules: CelRule[];
  /** False for a node that `unvalidated` made. */
  validated: boolean;
};

const UNVALIDATED = Symbol('unvalidated');

/** A copy of a node at and below which nothing is validated. It still prunes, defaults and gives CEL its types. */
export function unvalidated(schema: Schema): Schema {
  const copy = { ...schema, [UNVALIDATED]: true };
  return copy;
}

export const shapeOf = memoizeByNode((schema: Schema): Shape => {
  const { properties, additionalProperties } = schema;
  const type = schema['x-kubernetes-int-or-string'] ? 'int-or-string' : (schema.type ?? '');
  const format = enforcedFormat(schema);
  return {
    schema,
    type,
    format,
    nullable: schema.nullable === true,
    default: schema.default ?? undefined,
    enum: schema.enum?.length ? enumOf(schema.enum) : undefined,
    numbers: numberLimits(schema, type, format),
    minLength: Number(schema.minLength ?? 0),
    maxLength: Number(schema.maxLength ?? Infinity),
    pattern: schema.pattern || undefined,
    items: schema.items ?? undefined,
    minItems: Number(schema.minItems ?? 0),
    maxItems: Number(schema.maxItems ?? Infinity),
    uniqueBy: uniqueBy(schema),
    properties: properties ?? undefined,
    defaulted: Object.entries(properties ?? {}).filter(([, property]) => (property.default ?? null) !== null),
    isMap: (additionalProperties ?? null) !== null,
    values: isObject(additionalProperties) ? additionalProperties : undefined,
    closed: additionalProperties === false,
    required: schema.required ?? [],
    minProperties: Number(schema.minProperties ?? 0),
    maxProperties: Number(schema.maxProperties ?? Infinity),
    hasJunctors: Boolean(schema.allOf ?? schema.anyOf ?? schema.oneOf ?? schema.not),
    preserves: schema['x-kubernetes-preserve-unknown-fields'] === true,
    embedded: schema['x-kubernetes-embedded-resource'] === true,
    rules: schema['x-kubernetes-validations'] ?? [],
    validated: !(UNVALIDATED in schema),
  };
});

export function uniqueBy(schema: Schema): Shape['uniqueBy'] {
  const listType = schema['x-kubernetes-list-type'];
  if (listType === 'map') return schema['x-kubernetes-list-map-keys'] ?? [];
  return listType === 'set' || schema.uniqueItems ? 'value' : undefined;
}
