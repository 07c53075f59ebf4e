// Which keys a CRD may hold. `kubectl` and server-side apply refuse any other, except where the server cannot see it.
import { getOwn, isObject, memberOf, type Json, type JsonObject } from '../../base/json.ts';
import { closestTo } from '../../base/spelling.ts';
import type { Crd } from '../api/crd.ts';
import { asPathStep } from '../api/path.ts';
import type { Schema } from '../api/schema.ts';
import { memoizeByNode } from '../model/memo.ts';
import { excerpt } from '../rules/wording.ts';
import type { Fault, Reject } from './fault.ts';
import { nodesOf, type SchemaNode } from './nodes.ts';

const words = (text: string): ReadonlySet<string> => new Set(text.split(/\s+/));

/** JSON Schema's keywords that the server reads only to refuse them, and what to write instead. */
const FORBIDDEN: Record<string, string> = {
  $ref: 'write the schema out in its place',
  $schema: 'remove it',
  id: 'remove it',
  definitions: 'write each schema out where it is used',
  patternProperties: 'use additionalProperties, with a CEL rule on the keys',
  dependencies: 'use a CEL rule',
  additionalItems: 'remove it',
};

const KEYWORDS = words(`type format nullable default enum minimum maximum exclusiveMinimum exclusiveMaximum multipleOf
  minLength maxLength pattern items minItems maxItems uniqueItems properties additionalProperties required minProperties
  maxProperties allOf anyOf oneOf not title description example externalDocs x-kubernetes-preserve-unknown-fields
  x-kubernetes-embedded-resource x-kubernetes-int-or-string x-kubernetes-list-type x-kubernetes-list-map-keys
  x-kubernetes-map-type x-kubernetes-validations`);
const PLAIN_KEYWORDS = new Set(
  [...KEYWORDS].filter((key) => !['uniqueItems', 'externalDocs', 'x-kubernetes-validations'].includes(key)),
);
const RULE_KEYS = words('rule message messageExpression reason fieldPath optionalOldSelf');
const DOCS_KEYS = words('description url');

/** The keys of each mapping outside the schemas, by its path without indexes. */
const FIELDS: Record<string, ReadonlySet<string>> = {
  '': words('apiVersion kind metadata spec status'),
  spec: words('group scope names versions conversion preserveUnknownFields'),
  'spec.names': words('plural singular kind listKind shortNames categories'),
  'spec.versions': words(`name served storage deprecated deprecationWarning schema subresources
    additionalPrinterColumns selectableFields`),
  'spec.versions.schema': words('openAPIV3Schema'),
  'spec.versions.subresources': words('status scale'),
  'spec.versions.subresources.status': new Set(),
  'spec.versions.subresources.scale': words('specReplicasPath statusReplicasPath labelSelectorPath'),
  'spec.versions.additionalPrinterColumns': words('name type format description priority jsonPath'),
  'spec.versions.selectableFields': words('jsonPath'),
  'spec.conversion': words('strategy webhook'),
  'spec.conversion.webhook': words('clientConfig conversionReviewVersions'),
  'spec.conversion.webhook.clientConfig': words('url service caBundle'),
  'spec.conversion.webhook.clientConfig.service': words('namespace name path port'),
};

/** A key that the server does not know, by the way to it. `known` are those that could stand there. */
export type UnknownKey = { at: (string | number)[]; key: string; known: ReadonlySet<string> };

function unknownIn(holder: JsonObject, known: ReadonlySet<string>, at: UnknownKey['at'], found: UnknownKey[]): void {
  for (const key in holder) {
    if (known.has(key) || holder[key] === undefined || (known === KEYWORDS && Object.hasOwn(FORBIDDEN, key))) continue;
    found.push({ at: [...at, key], key, known });
  }
}

/** The unknown keys of one node of a schema, and of its rules. */
export function unknownKeywords(schema: Schema): UnknownKey[] {
  const found: UnknownKey[] = [];
  unknownIn(schema, KEYWORDS, [], found);
  if (schema.externalDocs) unknownIn(schema.externalDocs, DOCS_KEYS, ['externalDocs'], found);
  schema['x-kubernetes-validations']?.forEach((rule, index) => {
    unknownIn(rule, RULE_KEYS, ['x-kubernetes-validations', index], found);
  });
  return found;
}

/** The few nodes that may hold an unknown or a forbidden key, so that a large schema is searched for them only once. */
export const unusualNodesOf = memoizeByNode((root: Schema): SchemaNode[] => nodesOf(root).filter(isUnusual));

export function isUnusual({ schema }: SchemaNode): boolean {
  for (const key in schema) if (!PLAIN_KEYWORDS.has(key)) return true;
  return false;
}

export function suggestion({ key, known }: UnknownKey): string {
  const meant = closestTo(key, known);
  return meant === undefined ? 'remove it' : `did you mean ${meant}?`;
}

export function unknownFields(crd: Crd): Fault[] {
  const found: UnknownKey[] = [];
  const visit = (value: Json | undefined, at: UnknownKey['at']): void => {
    const known = getOwn(FIELDS, at.filter((step) => typeof step === 'string').join('.'));
    if (!known) return;
    if (Array.isArray(value)) value.forEach((item, index) => visit(item, [...at, index]));
    if (!isObject(value)) return;
    unknownIn(value, known, at, found);
    for (const key of known) visit(memberOf(value, key), [...at, key]);
  };
  visit(crd, []);
  return found.map((unknown) => {
    const field = unknown.at.map(asPathStep).join('');
    return {
      at: unknown.at,
      message: `a CRD has no field ${excerpt(field.slice(1))}: ${suggestion(unknown)}`,
      unknownKey: unknown.key,
    };
  });
}

export function checkForbiddenKeywords(schema: Schema, reject: Reject): void {
  if (schema.uniqueItems) reject('uniqueItems', 'uniqueItems is forbidden: use x-kubernetes-list-type: set');
  const holder: JsonObject = schema;
  for (const keyword in holder) {
    const advice = getOwn(FORBIDDEN, keyword);
    if (advice !== undefined && holder[keyword] !== undefined) reject(keyword, `${keyword} is forbidden: ${advice}`);
  }
}
