import type { Crd } from '../../analyzer/api/crd.ts';
import type { ManagedFields } from '../../analyzer/api/object.ts';
import { getOwn, isObject, type Json, type JsonObject } from '../../base/json.ts';

/** The keys that lead to a field of a CRD. No path enters a list: a CRD's lists are atomic. */
export type FieldPath = readonly string[];

function ownedAt(entry: ManagedFields, path: FieldPath): JsonObject | undefined {
  let node: Json | undefined = entry.fieldsV1;
  for (const key of path) node = isObject(node) ? getOwn(node, `f:${key}`) : undefined;
  return isObject(node) ? node : undefined;
}

/** The managers that own the field, or something inside it. */
export function ownersOf(live: Crd, path: FieldPath): ManagedFields[] {
  return (live.metadata.managedFields ?? []).filter((entry) => ownedAt(entry, path));
}

/** The keys of the label or annotation map that `manager` owns. */
export function ownedKeys(live: Crd, manager: string, map: 'labels' | 'annotations'): string[] {
  const entries = (live.metadata.managedFields ?? []).filter((entry) => entry.manager === manager);
  const keys = entries.flatMap((entry) => Object.keys(ownedAt(entry, ['metadata', map]) ?? {}));
  return keys.filter((key) => key.startsWith('f:')).map((key) => key.slice(2));
}

/**
 * Whether the field was set on the installed CRD (by a CA injector, an operator, a person) rather than shipped in a
 * release. Whoever installs a release sends the whole spec, and so owns `group`; one who patches it does not.
 */
export function setInCluster(live: Crd, path: FieldPath, manager: string): boolean {
  const owners = ownersOf(live, path);
  return owners.length > 0 && owners.every((entry) => entry.manager !== manager && !ownedAt(entry, ['spec', 'group']));
}
