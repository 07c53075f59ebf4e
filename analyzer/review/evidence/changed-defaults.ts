import { getOwn, isObject, jsonEqual, type Json } from '../../../base/json.ts';
import type { Crd } from '../../api/crd.ts';
import type { Finding } from '../../api/finding.ts';
import type { KubeObject } from '../../api/object.ts';
import { fieldPath, isWithin, itemsPath, namesToward, ROOT_PATH, valuesPath, type SchemaPath } from '../../api/path.ts';
import { reaches, type Manager } from '../../model/life/field-set.ts';
import { memoizeByNode } from '../../model/memo.ts';
import { UNKNOWN_MANAGER } from '../given-manager.ts';
import { isListedDefault } from './listed-defaults.ts';

type Managed = { object: KubeObject; managers: readonly Manager[] };

export function changesDefault({ rule }: Finding): boolean {
  return rule === 'default-added' || rule === 'default-changed' || rule === 'default-removed';
}

export function replacesDefault({ rule }: Finding): boolean {
  return rule === 'default-changed' || rule === 'default-removed';
}

/**
 * Whether the finding's default may make this object read differently. A list cannot show whether the old default is
 * stored in the object or was filled in on the way out, except that a field which has a manager is stored.
 */
export function readsDifferently(
  finding: Finding,
  { object: listed, managers }: Managed,
  admitted: KubeObject,
  before: Crd,
): boolean {
  const { rule, path = ROOT_PATH } = finding;
  const held = valuesAt(listed, finding);
  if (rule === 'default-added') return !jsonEqual(held, valuesAt(admitted, finding));
  return held.some((value) => isOldDefault(value, finding, before)) && !isManaged(managers, path);
}

/** The object as etcd may hold it: without the values that may only be these findings' old defaults, filled in. */
export function withoutOldDefaults(findings: readonly Finding[], listed: Managed, before: Crd): KubeObject {
  let { object } = listed;
  for (const finding of findings) {
    if (finding.rule === 'default-added' || !readsDifferently(finding, listed, listed.object, before)) continue;
    const target = finding.path ?? ROOT_PATH;
    const strip = (value: Json | undefined, path: SchemaPath): Json | undefined => {
      if (path === target && isOldDefault(value, finding, before)) return undefined;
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

function isOldDefault(value: Json | undefined, { before: written, path = ROOT_PATH }: Finding, before: Crd): boolean {
  return jsonEqual(value, written) || (typeof written === 'object' && isListedDefault(before, path, value));
}

/** An item or a map value can have its own manager, so only a path of plain fields tells. */
function isManaged(managers: readonly Manager[], path: SchemaPath): boolean {
  return (
    !/\[\]|\.\*/.test(path) && managers.some(({ name, fields }) => name !== UNKNOWN_MANAGER && reaches(fields, path))
  );
}

/** The ways on from one point of a path. A field's name may hold a dot, so there can be several. */
type Way = { arrived: boolean; items?: Way; values?: Way; fields: [name: string, next: Way][] };

/** The finding's path, parsed once for all the objects. */
const wayTo = memoizeByNode(({ path: target = ROOT_PATH }: Finding): Way => {
  const known = new Map<SchemaPath, Way>();
  const from = (path: SchemaPath): Way => {
    const onward = (next: SchemaPath): Way | undefined => (isWithin(target, next) ? from(next) : undefined);
    const way = known.get(path) ?? {
      arrived: path === target,
      items: onward(itemsPath(path)),
      values: onward(valuesPath(path)),
      fields: Array.from(namesToward(target, path), (name) => [name, from(fieldPath(path, name))]),
    };
    known.set(path, way);
    return way;
  };
  return from(ROOT_PATH);
});

/** The values that an object holds at the finding's path. */
export function valuesAt(root: Json, finding: Finding): Json[] {
  const found: Json[] = [];
  const visit = (value: Json | undefined, way: Way | undefined): void => {
    if (value === undefined || !way) return;
    if (way.arrived) found.push(value);
    else if (Array.isArray(value)) for (const item of value) visit(item, way.items);
    else if (isObject(value) && way.values) for (const key in value) visit(value[key], way.values);
    else if (isObject(value)) for (const [name, next] of way.fields) visit(getOwn(value, name), next);
  };
  visit(root, wayTo(finding));
  return found;
}
