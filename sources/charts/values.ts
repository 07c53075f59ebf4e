import { getOwn, isObject, setOwn, type Json, type JsonObject } from '../../base/json.ts';

/** Helm's deep merge: maps are merged, and anything else replaces. A null is kept, since it tells Helm to drop a default. */
export function mergeValues(base: JsonObject, override: JsonObject): JsonObject {
  const merged = { ...base };
  for (const [key, value] of Object.entries(override)) {
    const under = getOwn(base, key);
    setOwn(merged, key, isObject(under) && isObject(value) ? mergeValues(under, value) : value);
  }
  return merged;
}

export function valueAt(values: JsonObject, dottedPath: string): Json | undefined {
  let value: Json | undefined = values;
  for (const key of dottedPath.split('.')) value = isObject(value) ? getOwn(value, key) : undefined;
  return value;
}
