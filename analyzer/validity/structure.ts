// What makes a schema structural: each value has one type, declared outside allOf, anyOf, oneOf and not.
import { getOwn, isObject, jsonEqual, type JsonObject } from '../../base/json.ts';
import type { Schema } from '../api/schema.ts';
import { isResourceField } from '../model/normalize.ts';
import { setting } from '../rules/settings.ts';
import { excerpt, shown } from '../rules/wording.ts';
import { oneOf, type Reject } from './fault.ts';
import { isResource, lineageOf, type SchemaNode } from './nodes.ts';

const PRESERVE = 'x-kubernetes-preserve-unknown-fields';
const EMBEDDED = 'x-kubernetes-embedded-resource';
const INT_OR_STRING = 'x-kubernetes-int-or-string';

const TYPES = ['string', 'integer', 'number', 'boolean', 'array', 'object'];
const EITHER_TYPE = [{ type: 'integer' }, { type: 'string' }];
const COLLECTION_TYPES = ['x-kubernetes-list-type', 'x-kubernetes-list-map-keys', 'x-kubernetes-map-type'];

const NOT_IN_A_BRANCH = [
  'type',
  'default',
  'title',
  'description',
  'nullable',
  PRESERVE,
  EMBEDDED,
  INT_OR_STRING,
  ...COLLECTION_TYPES,
  'x-kubernetes-validations',
];

/** With a status subresource the server validates `.status` alone, so the root may not constrain the whole. */
const NOT_BESIDE_STATUS = ['default', 'enum', 'minProperties', 'maxProperties', 'allOf', 'anyOf', 'oneOf', 'not'];

const given = (schema: JsonObject, keywords: string[]): string[] =>
  keywords.filter((keyword) => setting(schema, keyword) !== undefined);

export function checkStructure(node: SchemaNode, reject: Reject): void {
  const { type, properties, additionalProperties: values, [PRESERVE]: preserves } = node.schema;
  if (type === 'null') reject('type', 'the type cannot be null: use nullable: true');
  else if (type && !TYPES.includes(type)) reject('type', `the type ${shown(type)} is not ${oneOf(TYPES)}`, 'type-name');
  if (preserves === false) reject(PRESERVE, `${PRESERVE} cannot be false: leave it out`);
  if (properties && (values === false || isObject(values))) {
    reject('additionalProperties', 'an object cannot have both properties and additionalProperties');
  }
  const structural: Reject = (keyword, message) => reject(keyword, message, 'structural');
  if (node.junctor) return checkBranch(node, structural);
  checkType(node.schema, structural);
  if (isResource(node)) checkResource(node, structural);
  if (!node.parent && node.schema.nullable) reject('nullable', 'the root cannot be nullable');
  if (node.schema.default !== undefined || node.schema[EMBEDDED]) checkPlaceInResource(node, reject);
}

function checkType(schema: Schema, reject: Reject): void {
  if (schema.type === 'array' && !schema.items) reject('type', 'an array needs items');
  if (schema[INT_OR_STRING]) {
    for (const other of given(schema, [PRESERVE, EMBEDDED])) reject(other, `${other} cannot go with ${INT_OR_STRING}`);
  } else if (!schema.type && !schema[PRESERVE]) reject('type', `it needs a type, ${INT_OR_STRING} or ${PRESERVE}`);
}

function checkBranch(node: SchemaNode, reject: Reject): void {
  const { schema, junctor } = node;
  if (isEitherType(node)) return;
  const misplaced = [
    ...given(schema, NOT_IN_A_BRANCH),
    ...(schema.additionalProperties ? ['additionalProperties'] : []),
  ];
  for (const keyword of misplaced) reject(keyword, `${keyword} cannot be under ${junctor}: put it on the field itself`);
  if (node.key === 'metadata') reject('', `a property named metadata cannot be under ${junctor}`);
  if (isUndeclared(node)) reject('', `it is under ${junctor} at the root, so it must be declared outside that too`);
}

/** The one way to give a branch a type: `anyOf: [integer, string]`, on a field or in its first `allOf`. */
function isEitherType({ keyword, parent }: SchemaNode): boolean {
  if (keyword !== 'anyOf' || !parent || !jsonEqual(parent.schema.anyOf, EITHER_TYPE)) return false;
  return !parent.junctor || (parent.keyword === 'allOf' && parent.key === 0 && !parent.parent?.junctor);
}

/** The server checks this only for the branches of the root. */
function isUndeclared(node: SchemaNode): boolean {
  const [root, ...steps] = lineageOf(node);
  if (!steps[0]?.junctor) return false;
  let declared = root?.schema;
  for (const { keyword, key } of steps) {
    // A fault further up has been reported there.
    if (!declared) return false;
    if (keyword === 'items') declared = declared.items;
    else if (keyword === 'properties') declared = getOwn(declared.properties, String(key));
  }
  return !declared;
}

function checkResource({ schema, parent }: SchemaNode, reject: Reject): void {
  const what = parent ? 'an embedded resource' : 'the root';
  if (schema.type !== 'object' && (schema.type || schema[EMBEDDED])) reject('type', `${what} must be of type object`);
  if (schema.additionalProperties !== undefined)
    reject('additionalProperties', `${what} cannot have additionalProperties`);
  if (schema[EMBEDDED] && !schema.properties && !schema[PRESERVE]) {
    reject(EMBEDDED, `an embedded resource needs properties or ${PRESERVE}`);
  }
  for (const [name, type] of Object.entries({ apiVersion: 'string', kind: 'string', metadata: 'object' })) {
    const field = schema.properties?.[name];
    if (field && field.type !== type) reject('properties', `the ${name} of ${what} must be of type ${type}`);
  }
  if (parent || !schema.properties?.metadata) return;
  const { type: _type, default: _default, properties = {}, ...rest } = schema.properties.metadata;
  const names = Object.keys(properties).filter((name) => name !== 'name' && name !== 'generateName');
  const extra = excerpt([...names, ...given(rest, Object.keys(rest))].join(', '));
  if (extra) reject('properties', `the metadata of the root may declare only name and generateName, not ${extra}`);
}

/** The nodes from a resource's `apiVersion`, `kind` or `metadata` down to this one. It is empty outside those. */
export function stepsInResourceField(node: SchemaNode): SchemaNode[] {
  const lineage = lineageOf(node);
  const start = lineage.findIndex(({ parent, key }) => parent && isResource(parent) && isResourceField(String(key)));
  return start < 0 ? [] : lineage.slice(start);
}

function checkPlaceInResource(node: SchemaNode, reject: Reject): void {
  const [field, ...below] = stepsInResourceField(node);
  if (!field) return;
  if (node.schema[EMBEDDED]) reject(EMBEDDED, `a resource cannot be embedded in the ${field.key} of another`);
  if (node.schema.default === undefined) return;
  if (!field.parent?.parent) reject('default', `there can be no default in the ${field.key} of the root`);
  else if (below.some(({ keyword }) => keyword === 'additionalProperties')) {
    reject('default', 'there can be no default for the values of a map in metadata');
  }
}

/** The keywords of a root that the server refuses in a version with the status subresource. */
export function keywordsBesideStatus(root: Schema): string[] {
  return given(root, [...NOT_BESIDE_STATUS, EMBEDDED, INT_OR_STRING, ...COLLECTION_TYPES]);
}
