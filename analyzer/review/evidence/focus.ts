import { getOwn, isObject, jsonEqual, type Differences } from '../../../base/json.ts';
import { findVersion, type Crd } from '../../api/crd.ts';
import type { Schema } from '../../api/schema.ts';
import { unvalidated } from '../../model/shape.ts';

/** The keywords of a node that decide which values reach the nodes below it. */
const SHAPING_KEYWORDS = [
  'type',
  'format',
  'nullable',
  'default',
  'x-kubernetes-int-or-string',
  'x-kubernetes-preserve-unknown-fields',
  'x-kubernetes-embedded-resource',
] as const;

/**
 * Copies of the two CRDs that have only this version, and skip validation wherever both have the same schema for the
 * same values. An object fails there under both or under neither, which is never new harm, and skipping it saves most
 * of the work.
 */
export function focusedOnDifferences(before: Crd, after: Crd, name: string): [Crd, Crd] {
  const [old, next] = [before, after].map((crd) => findVersion(crd, name)?.schema?.openAPIV3Schema);
  if (!old || !next || !before.spec.preserveUnknownFields !== !after.spec.preserveUnknownFields) return [before, after];
  const withSchema = (crd: Crd, openAPIV3Schema: Schema): Crd => {
    const own = crd.spec.versions.filter((version) => version.name === name);
    return { ...crd, spec: { ...crd.spec, versions: own.map((each) => ({ ...each, schema: { openAPIV3Schema } })) } };
  };
  return [withSchema(before, focus(old, next, new Map())), withSchema(after, focus(next, old, new Map()))];
}

function focus(schema: Schema, twin: Schema | boolean | undefined, known: Differences): Schema {
  if (!isObject(twin)) return schema;
  if (jsonEqual(schema, twin, known)) return unvalidated(schema);
  if (!SHAPING_KEYWORDS.every((keyword) => jsonEqual(schema[keyword], twin[keyword]))) return schema;
  const { properties, items, additionalProperties: values } = schema;
  const fields = Object.entries(properties ?? {}).map(([key, field]) => [
    key,
    focus(field, getOwn(twin.properties, key), known),
  ]);
  return {
    ...schema,
    properties: properties && Object.fromEntries(fields),
    items: items && focus(items, twin.items, known),
    additionalProperties: isObject(values) ? focus(values, twin.additionalProperties, known) : values,
  };
}
