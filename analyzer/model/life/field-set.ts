// A field set is the `fieldsV1` of a `managedFields` entry: a tree whose keys are `f:` and a field's name, `k:` and an
// item's keys, `v:` and a set's item, or `.` for the node itself. An empty node is a value that is owned whole,
// or a granular map that was applied empty.
import { getOwn, isObject, type Json, type JsonObject } from '../../../base/json.ts';
import { findVersion, type Crd } from '../../api/crd.ts';
import { splitApiVersion, type KubeObject } from '../../api/object.ts';
import { fieldPath, isWithin, itemsPath, namesToward, ROOT_PATH, valuesPath, type SchemaPath } from '../../api/path.ts';
import { fieldType, itemName, mergeTypeOf, type MergeType } from './merge-type.ts';

/** One entry of `managedFields`. */
export type Manager = {
  name: string;
  version: string;
  subresource?: string;
  applies: boolean;
  fields: JsonObject;
  /** For a manager that applies, the type that its field set was written under. */
  type?: MergeType;
};

const NO_MANAGERS: Manager[] = [];

/** The managers of an object stored under this CRD. Given objects come from files, so no entry is taken on trust. */
export function managersOf({ metadata }: KubeObject, crd: Crd): Manager[] {
  if (!Array.isArray(metadata?.managedFields)) return NO_MANAGERS;
  return metadata.managedFields.filter(isObject).map(({ manager, apiVersion, operation, subresource, fieldsV1 }) => {
    const version = typeof apiVersion === 'string' ? splitApiVersion(apiVersion).version : '';
    const applied = operation === 'Apply' ? findVersion(crd, version) : undefined;
    return {
      name: typeof manager === 'string' ? manager : '(unnamed)',
      version,
      subresource: typeof subresource === 'string' ? subresource : undefined,
      applies: operation === 'Apply',
      fields: isObject(fieldsV1) ? fieldsV1 : {},
      type: applied && mergeTypeOf(crd, applied),
    };
  });
}

/** The field set of a manager that applies this value. */
export function fieldSetOf(value: Json | undefined, type: MergeType | undefined): JsonObject {
  const set: JsonObject = {};
  const { list, map } = type ?? {};
  if (Array.isArray(value) && list?.keys) {
    for (const item of value) set[itemName(item, list) ?? '.'] = fieldSetOf(item, list.items);
  } else if (isObject(value) && type && !map?.atomic) {
    for (const [name, field] of Object.entries(value)) set[`f:${name}`] = fieldSetOf(field, fieldType(type, name));
  }
  return set;
}

/** Whether a field set names anything at this path of the schema. */
export function reaches(set: Json | undefined, target: SchemaPath, path = ROOT_PATH): boolean {
  if (!isObject(set) || !isWithin(target, path)) return false;
  if (path === target) return true;
  const members = [itemsPath(path), valuesPath(path)].find((each) => isWithin(target, each));
  if (members) return Object.keys(set).some((key) => key !== '.' && reaches(set[key], target, members));
  return [...namesToward(target, path)].some((name) =>
    reaches(getOwn(set, `f:${name}`), target, fieldPath(path, name)),
  );
}
