// The watch from before a CRD's update reads every write through the old schema, even one made after the update. That
// hides the new fields of such an object, and fills in defaults for fields that it never had.
import type { KubeObject } from '../../analyzer/api/object.ts';
import type { Schema } from '../../analyzer/api/schema.ts';
import { Budget, reasonGivenUp } from '../../analyzer/model/budget.ts';
import { heldPart } from '../../analyzer/model/life/last-applied.ts';
import { shapeOf } from '../../analyzer/model/shape.ts';
import { MAX_OBJECT_STEPS } from '../../analyzer/model/whole-object.ts';
import { getOwn, isObject, jsonEqual, type Json } from '../../base/json.ts';

/** What etcd must hold, for a value to read as `old` through the old `schema`, and as `current` through the new one. */
export function asStored(old: KubeObject, current: KubeObject, schema: Schema): KubeObject {
  // Merging two objects gives an object.
  return merged(old, current, schema) as KubeObject;
}

function merged(old: Json, current: Json | undefined, schema: Schema | undefined): Json {
  const shape = schema && shapeOf(schema);
  if (Array.isArray(old) && Array.isArray(current) && old.length === current.length) {
    return old.map((item, index) => merged(item, current[index], shape?.items));
  }
  if (!isObject(old) || !isObject(current)) return old;
  const fields = Object.entries(old).flatMap(([key, value = null]) => {
    const [field, now] = [getOwn(shape?.properties, key) ?? shape?.values, getOwn(current, key)];
    const onlyDefault = now === undefined && field?.default !== undefined && jsonEqual(value, field.default);
    return onlyDefault ? [] : [[key, merged(value, now, field)]];
  });
  return { ...current, ...Object.fromEntries(fields) };
}

/**
 * A write under the new schema erases a dropped field, and leaves its applier's claim on it. The review has counted that
 * claim already, and there is no value to save. Past the work limit, the object keeps its claims.
 */
export function withoutEmptyClaims(object: KubeObject): KubeObject {
  const budget = new Budget(MAX_OBJECT_STEPS);
  try {
    const managedFields = object.metadata?.managedFields?.map((entry) => ({
      ...entry,
      fieldsV1: heldPart(entry.fieldsV1 ?? {}, object, budget),
    }));
    return { ...object, metadata: { ...object.metadata, managedFields } };
  } catch (error) {
    reasonGivenUp(error);
    return object;
  }
}
