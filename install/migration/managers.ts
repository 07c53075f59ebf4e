import { splitApiVersion, type ManagedFields } from '../../analyzer/api/object.ts';
import { getOwn, isObject, type JsonObject } from '../../base/json.ts';

/**
 * Server-side apply converts an object to every version that its `managedFields` name, and fails for good once one of
 * those is gone. Returns the entries moved to `apiVersion`, or nothing if they all name a version in `staying`.
 */
export function movedManagers(
  entries: readonly ManagedFields[],
  staying: readonly string[],
  apiVersion: string,
): ManagedFields[] | undefined {
  const stays = (entry: ManagedFields): boolean => staying.includes(splitApiVersion(entry.apiVersion ?? '').version);
  if (entries.every(stays)) return undefined;
  // The server tells a manager's entries apart by version, and keeps only one of two that come to be the same.
  const merged = new Map<string, ManagedFields>();
  for (const given of entries) {
    const entry = stays(given) ? given : { ...given, apiVersion };
    const key = JSON.stringify([entry.manager, entry.operation, entry.subresource, entry.apiVersion]);
    const twin = merged.get(key);
    merged.set(key, twin ? { ...entry, fieldsV1: union(twin.fieldsV1 ?? {}, entry.fieldsV1 ?? {}) } : entry);
  }
  return [...merged.values()];
}

function union(a: JsonObject, b: JsonObject): JsonObject {
  const members = Object.entries({ ...a, ...b }).map(([key, only]) => {
    const [inA, inB] = [getOwn(a, key), getOwn(b, key)];
    if (!isObject(inA) || !isObject(inB)) return [key, only];
    // An empty set stands for the field itself, which beside other members is written ".".
    const itself = isEmpty(inA) !== isEmpty(inB);
    return [key, { ...(itself && { '.': {} }), ...union(inA, inB) }];
  });
  return Object.fromEntries(members);
}

function isEmpty(set: JsonObject): boolean {
  return Object.keys(set).length === 0;
}
