// Reads a schema with all that Kubernetes leaves implicit spelled out: the fields that every resource has, and the
// schemas of preserved and undeclared data.
import { getOwn, jsonEqual, type Json } from '../../base/json.ts';
import type { CrdVersion } from '../api/crd.ts';
import type { Schema } from '../api/schema.ts';
import { isInt64 } from '../model/keywords/numbers.ts';
import { memoizeByNode } from '../model/memo.ts';
import { uniqueBy } from '../model/shape.ts';
import type { Step } from './claim.ts';

/** A `fraction` is a number that is not a 64-bit integer. */
export type JsonKind = 'string' | 'integer' | 'fraction' | 'boolean' | 'object' | 'array' | 'null';

const NON_NULL_KINDS: readonly JsonKind[] = ['string', 'integer', 'fraction', 'boolean', 'object', 'array'];

const KINDS_OF_TYPE: Record<string, readonly JsonKind[]> = {
  string: ['string'],
  integer: ['integer'],
  number: ['integer', 'fraction'],
  boolean: ['boolean'],
  object: ['object'],
  array: ['array'],
};
const INT_OR_STRING: readonly JsonKind[] = ['string', 'integer'];

/** The schema of preserved data that nothing declares. */
export const FREE_FORM: Schema = { 'x-kubernetes-preserve-unknown-fields': true, nullable: true };
/** Under `additionalProperties: true` any value is accepted, but the objects in it are emptied. */
const UNDECLARED: Schema = { nullable: true };

/** Whether a node stands in for a schema that is not there. */
export function isSchemaless(schema: Schema): boolean {
  return schema === FREE_FORM || schema === UNDECLARED;
}

const STRING: Schema = { type: 'string' };
const STRING_MAP: Schema = { type: 'object', additionalProperties: STRING };
const METADATA_FIELDS: Record<string, Schema> = {
  name: STRING,
  generateName: STRING,
  namespace: STRING,
  labels: STRING_MAP,
  annotations: STRING_MAP,
  finalizers: { type: 'array', items: STRING },
};
const NO_FIELDS: Record<string, Schema> = {};

// Derived nodes are remembered so that they keep their identity, which other caches are keyed by.
const asResource = memoizeByNode((schema: Schema): Schema => ({ ...schema, 'x-kubernetes-embedded-resource': true }));
const asPreserving = memoizeByNode((schema: Schema): Schema => ({
  ...schema,
  'x-kubernetes-preserve-unknown-fields': true,
}));
const resourceFields = memoizeByNode(({ properties }: Schema): Record<string, Schema> => {
  const declared = properties?.metadata;
  const metadata = asPreserving({
    type: 'object',
    ...declared,
    properties: { ...METADATA_FIELDS, ...declared?.properties },
  });
  return { apiVersion: STRING, kind: STRING, ...properties, metadata };
});

export function rootSchema(version: CrdVersion): Schema {
  return asResource(version.schema?.openAPIV3Schema ?? { type: 'object', ...FREE_FORM, nullable: false });
}

/** A schema as it acts under the old `spec.preserveUnknownFields`, which turns pruning off at every depth. */
export function withoutPruning(schema: Schema): Schema {
  const { type, properties, items, additionalProperties: values } = schema;
  const fields = Object.entries(properties ?? {}).map(([name, field]) => [name, withoutPruning(field)]);
  return {
    ...schema,
    ...(properties && { properties: Object.fromEntries(fields) }),
    ...(items && { items: withoutPruning(items) }),
    ...(values && { additionalProperties: values === true ? FREE_FORM : withoutPruning(values) }),
    ...((!type || type === 'object') && { 'x-kubernetes-preserve-unknown-fields': true }),
  };
}

export function preserves(schema: Schema): boolean {
  return schema['x-kubernetes-preserve-unknown-fields'] === true;
}

export function declaredFields(schema: Schema): Record<string, Schema> {
  return schema['x-kubernetes-embedded-resource'] ? resourceFields(schema) : (schema.properties ?? NO_FIELDS);
}

/** The schema of the keys that are not declared, if they are kept. */
export function otherFields(schema: Schema): Schema | undefined {
  const values = schema.additionalProperties;
  if (values === false) return undefined;
  if (values === true) return UNDECLARED;
  return values ?? (preserves(schema) ? FREE_FORM : undefined);
}

export function fieldSchema(schema: Schema, name: string): Schema | undefined {
  return getOwn(declaredFields(schema), name) ?? otherFields(schema);
}

/** A list that preserves unknown fields passes that on to its items. */
export function itemSchema(schema: Schema): Schema {
  if (!schema.items) return preserves(schema) ? FREE_FORM : UNDECLARED;
  return preserves(schema) ? asPreserving(schema.items) : schema.items;
}

/** The kinds that a node's type admits, apart from null. */
export function kindsOf(schema: Schema): readonly JsonKind[] {
  if (schema['x-kubernetes-int-or-string']) return INT_OR_STRING;
  return getOwn(KINDS_OF_TYPE, schema.type ?? '') ?? NON_NULL_KINDS;
}

export function jsonKindOf(value: Json): JsonKind {
  if (value === null) return 'null';
  if (Array.isArray(value)) return 'array';
  if (typeof value === 'number' || typeof value === 'bigint') return isInt64(value) ? 'integer' : 'fraction';
  if (typeof value === 'string') return 'string';
  return typeof value === 'boolean' ? 'boolean' : 'object';
}

/** The default that an object's missing field is given. Defaults of items and map values only replace nulls. */
export function defaultOf(parent: Schema | undefined, name: string): Json | undefined {
  return getOwn(parent?.properties, name)?.default ?? undefined;
}

/** Whether every valid object spells a field out, so that no default for it is ever used. */
export function isAlwaysWritten(parent: Schema, name: string): boolean {
  return !!parent.required?.includes(name) && defaultOf(parent, name) === undefined;
}

/** Whether an object that the old schema allowed has the same value in a field under the new one. */
export function fillsAlike(before: Schema, after: Schema | undefined, name: string): boolean {
  return jsonEqual(defaultOf(before, name), defaultOf(after, name)) || isAlwaysWritten(before, name);
}

/** The fields by which a list's items must differ; none means the whole item. Undefined if items may repeat. */
export function uniqueKeys(schema: Schema): string[] | undefined {
  const keys = uniqueBy(schema);
  return keys === 'value' ? [] : keys;
}

export function schemaAt(schema: Schema, step: Step): Schema | undefined {
  if (step === 'items') return itemSchema(schema);
  return step === 'values' ? otherFields(schema) : fieldSchema(schema, step.field);
}
