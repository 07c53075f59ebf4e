import { getOwn, isObject, jsonEqual, type Differences } from '../../../base/json.ts';
import { findVersion, type Crd, type CrdVersion } from '../../api/crd.ts';
import type { Schema } from '../../api/schema.ts';
import { unvalidated } from '../../model/shape.ts';
import { schemaOf } from '../../model/whole-object.ts';

/** The keywords of a node that decide which values reach the nodes below it, and how they are matched. */
const SHAPING_KEYWORDS = [
  'type',
  'format',
  'nullable',
  'default',
  'x-kubernetes-int-or-string',
  'x-kubernetes-preserve-unknown-fields',
  'x-kubernetes-embedded-resource',
  'x-kubernetes-list-type',
  'x-kubernetes-list-map-keys',
] as const;

/**
 * Copies of a version from each CRD, which skip validation wherever both have the same schema for the same values. An
 * object fails there under both or under neither, which is never new harm, and skipping it saves most of the work.
 */
export function focusedOnDifferences(before: Crd, after: Crd, name: string): [CrdVersion, CrdVersion] | undefined {
  const [old, next] = [before, after].map((crd) => findVersion(crd, name));
  if (!old || !next || !before.spec.preserveUnknownFields !== !after.spec.preserveUnknownFields) return undefined;
  const against = (version: CrdVersion, twin: CrdVersion): CrdVersion => ({
    ...version,
    schema: { openAPIV3Schema: focus(schemaOf(version), schemaOf(twin), new Map()) },
  });
  return [against(old, next), against(next, old)];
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
