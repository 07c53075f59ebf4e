import { getOwn, isObject, jsonEqual, type Json } from '../../../base/json.ts';
import type { Finding } from '../../api/finding.ts';
import type { KubeObject } from '../../api/object.ts';
import { fieldPath, isWithin, itemsPath, namesToward, ROOT_PATH, valuesPath, type SchemaPath } from '../../api/path.ts';
import { reaches, type Manager } from '../../model/life/field-set.ts';

type Managed = { object: KubeObject; managers: readonly Manager[] };

export function changesDefault({ rule }: Finding): boolean {
  return rule === 'default-added' || rule === 'default-changed' || rule === 'default-removed';
}

/**
 * Whether the finding's default may make this object read differently. A list cannot show whether the old default is
 * stored in the object or was filled in on the way out, except that a field which has a manager is stored.
 */
export function readsDifferently(
  finding: Finding,
  { object: listed, managers }: Managed,
  admitted: KubeObject,
): boolean {
  const { rule, before, path = ROOT_PATH } = finding;
  const held = valuesAt(listed, path);
  if (rule === 'default-added') return !jsonEqual(held, valuesAt(admitted, path));
  return !isManaged(managers, path) && held.some((value) => jsonEqual(value, before));
}

/** The object as etcd may hold it: without the values that may only be these findings' old defaults, filled in. */
export function withoutOldDefaults(findings: readonly Finding[], listed: Managed): KubeObject {
  let { object } = listed;
  for (const finding of findings) {
    if (finding.rule === 'default-added' || !readsDifferently(finding, listed, listed.object)) continue;
    const target = finding.path ?? ROOT_PATH;
    const strip = (value: Json | undefined, path: SchemaPath): Json | undefined => {
      if (path === target && jsonEqual(value, finding.before)) return undefined;
      if (path === target || !isWithin(target, path)) return value;
      if (Array.isArray(value)) return value.map((item) => strip(item, itemsPath(path)) ?? item);
      if (!isObject(value)) return value;
      const isMap = isWithin(target, valuesPath(path));
      const entries = Object.entries(value).map(([key, member]) => [
        key,
        isMap ? (strip(member, valuesPath(path)) ?? member) : strip(member, fieldPath(path, key)),
      ]);
      return Object.fromEntries(entries.filter(([, member]) => member !== undefined));
    };
    // The root is never a default, so it keeps its apiVersion and kind.
    object = strip(object, ROOT_PATH) as KubeObject;
  }
  return object;
}

/** An item or a map value can have its own manager, so only a path of plain fields tells. */
function isManaged(managers: readonly Manager[], path: SchemaPath): boolean {
  return !/\[\]|\.\*/.test(path) && managers.some(({ fields }) => reaches(fields, path));
}

export function valuesAt(root: Json | undefined, target: SchemaPath): Json[] {
  const visit = (value: Json | undefined, path: SchemaPath): Json[] => {
    if (value === undefined || !isWithin(target, path)) return [];
    if (path === target) return [value];
    if (Array.isArray(value)) return value.flatMap((item) => visit(item, itemsPath(path)));
    if (!isObject(value)) return [];
    const isMap = isWithin(target, valuesPath(path));
    if (isMap) return Object.values(value).flatMap((entry) => visit(entry, valuesPath(path)));
    return [...namesToward(target, path)].flatMap((name) => visit(getOwn(value, name), fieldPath(path, name)));
  };
  return visit(root, ROOT_PATH);
}
