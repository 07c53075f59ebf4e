// A field set is the `fieldsV1` of a `managedFields` entry: a tree whose keys are `f:` and a field's name, `k:` and an
// item's keys, `v:` and a set's item, or `.` for the node itself. An empty node is a value that is owned whole,
// or a granular map that was applied empty.
import { canonicalJson, getOwn, isObject, parseJson, setOwn, type Json, type JsonObject } from '../../../base/json.ts';
import { findVersion, type Crd } from '../../api/crd.ts';
import { splitApiVersion, type KubeObject } from '../../api/object.ts';
import { fieldPath, isWithin, itemsPath, namesToward, ROOT_PATH, valuesPath, type SchemaPath } from '../../api/path.ts';
import type { Budget } from '../budget.ts';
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

/** What a manager last applied, rebuilt from the object and its field set. */
export type Applied = {
  config: Json;
  /** The lists and objects in `config` of which another manager owns a part. */
  shared: Set<Json>;
  /** Whether the manager owns a field that the object does not hold, because the server dropped it. It is null here. */
  dropped: boolean;
};

export function appliedBy(manager: Manager, all: Manager[], object: KubeObject, budget: Budget): Applied {
  const shared = new Set<Json>();
  let dropped = false;
  const extract = (value: Json | undefined, set: JsonObject, others: JsonObject[], type?: MergeType): Json => {
    budget.spend(1 + others.length);
    dropped ||= value === undefined;
    if (typeof value !== 'object' || value === null) return value ?? null;
    const member = (part: Json | undefined, name: string, partType?: MergeType): Json => {
      const [own = {}] = below([set], name);
      return extract(part, own, below(others, name), partType);
    };
    let config: Json = value;
    if (Array.isArray(value)) {
      if (hasMembers(set))
        config = ownedItems(value, set, budget).map(([name, item]) => member(item, name, type?.list?.items));
    } else if (hasMembers(set) || !type?.map?.atomic) {
      config = {};
      for (const name of Object.keys(set).filter((key) => key.startsWith('f:'))) {
        const field = name.slice(2);
        setOwn(config, field, member(getOwn(value, field), name, type && fieldType(type, field)));
      }
    }
    if (others.length > 0) shared.add(config);
    return config;
  };
  const { 'f:metadata': _metadata, ...own } = manager.fields;
  const others = all.flatMap((other) => (other === manager ? [] : [other.fields]));
  const config = extract(object, own, others, manager.type);
  return { config, shared, dropped };
}

function hasMembers(set: JsonObject): boolean {
  for (const key in set) if (key !== '.') return true;
  return false;
}

function below(sets: JsonObject[], name: string): JsonObject[] {
  return sets.map((set) => getOwn(set, name)).filter(isObject);
}

/** The items that the set names, in the list's order, each with its name. The keys are those of the last apply. */
function ownedItems(list: Json[], set: JsonObject, budget: Budget): [name: string, item: Json][] {
  const names = new Map<string, string>();
  const keyings = new Map<string, string[]>();
  for (const name of Object.keys(set)) {
    const identity = /^[kv]:/.test(name) ? parseName(name) : undefined;
    if (identity === undefined) continue;
    names.set(canonicalJson(identity), name);
    if (isObject(identity)) keyings.set(Object.keys(identity).join(), Object.keys(identity));
  }
  budget.spend(names.size + list.length * (1 + keyings.size));
  return list.flatMap((item): [string, Json][] => {
    const identities = isObject(item)
      ? [...keyings.values()].map((keys) => Object.fromEntries(keys.map((key) => [key, getOwn(item, key)])))
      : [item];
    const name = identities.map((identity) => names.get(canonicalJson(identity))).find(Boolean);
    return name === undefined ? [] : [[name, item]];
  });
}

function parseName(name: string): Json | undefined {
  try {
    return parseJson(name.slice(2));
  } catch {
    return undefined;
  }
}
