import { getOwn, isObject, jsonEqual, type Json } from '../../../base/json.ts';
import type { Finding } from '../../api/finding.ts';
import type { KubeObject } from '../../api/object.ts';
import { fieldPath, isWithin, itemsPath, namesToward, ROOT_PATH, valuesPath, type SchemaPath } from '../../api/path.ts';

export function changesDefault({ rule }: Finding): boolean {
  return rule === 'default-added' || rule === 'default-changed' || rule === 'default-removed';
}

/**
 * Whether the finding's default may make this object read differently. A list cannot show whether the old default is
 * stored in the object or was filled in on the way out, except that a field which has a manager is stored.
 */
export function readsDifferently(finding: Finding, listed: KubeObject, admitted: KubeObject): boolean {
  const { rule, before, path = ROOT_PATH } = finding;
  const held = valuesAt(listed, path);
  if (rule === 'default-added') return !jsonEqual(held, valuesAt(admitted, path));
  const managed = listed.metadata?.managedFields?.some(({ fieldsV1 }) => valuesAt(fieldsV1, path, 'f:').length > 0);
  return !managed && held.some((value) => jsonEqual(value, before));
}

function valuesAt(root: Json | undefined, target: SchemaPath, keyPrefix = ''): Json[] {
  const visit = (value: Json | undefined, path: SchemaPath): Json[] => {
    if (value === undefined || !isWithin(target, path)) return [];
    if (path === target) return [value];
    if (Array.isArray(value)) return value.flatMap((item) => visit(item, itemsPath(path)));
    if (!isObject(value)) return [];
    const isMap = keyPrefix === '' && isWithin(target, valuesPath(path));
    if (isMap) return Object.values(value).flatMap((entry) => visit(entry, valuesPath(path)));
    return [...namesToward(target, path)].flatMap((name) =>
      visit(getOwn(value, keyPrefix + name), fieldPath(path, name)),
    );
  };
  return visit(root, ROOT_PATH);
}
