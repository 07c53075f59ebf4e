// The watch from before a CRD's update reads every write through the old schema, even one made after the update. That
// hides the new fields of such an object, and fills in defaults for fields that it never had.
import type { Schema } from '../../analyzer/api/schema.ts';
import { shapeOf } from '../../analyzer/model/shape.ts';
import { getOwn, isObject, jsonEqual, type Json } from '../../base/json.ts';

/** What etcd must hold, for a value to read as `old` through the old `schema`, and as `current` through the new one. */
export function asStored(old: Json, current: Json | undefined, schema: Schema | undefined): Json {
  const shape = schema && shapeOf(schema);
  if (Array.isArray(old) && Array.isArray(current) && old.length === current.length) {
    return old.map((item, index) => asStored(item, current[index], shape?.items));
  }
  if (!isObject(old) || !isObject(current)) return old;
  const fields = Object.entries(old).flatMap(([key, value = null]) => {
    const [field, now] = [getOwn(shape?.properties, key) ?? shape?.values, getOwn(current, key)];
    const onlyDefault = now === undefined && field?.default !== undefined && jsonEqual(value, field.default);
    return onlyDefault ? [] : [[key, asStored(value, now, field)]];
  });
  return { ...current, ...Object.fromEntries(fields) };
}
