import {
  canonicalJson,
  getOwn,
  isObject,
  memberOf,
  parseJson,
  setOwn,
  type Json,
  type JsonObject,
} from '../../../base/json.ts';
import type { KubeObject } from '../../api/object.ts';
import type { Budget } from '../budget.ts';
import type { Manager } from './field-set.ts';
import { fieldType, itemName, mergesAlike, type ListType, type MergeType } from './merge-type.ts';

/** What a manager last applied, rebuilt from the object and its field set. */
export type Applied = {
  config: Json;
  /** Whether the manager owns a field that the object does not hold, because the server dropped it. It is null here. */
  dropped: boolean;
  /** Whether another manager owns any of a list or object in `config`. */
  isOwnedBy(other: Manager, part: Json): boolean;
};

/**
 * One node of a field set, with the way to it. `type` is the one that it was applied under. `next`, if there is one, is
 * the type that it is about to be merged by, and the parts that merge as before are then left out.
 */
type Node = { set: JsonObject; type?: MergeType; next?: MergeType; name?: string; parent?: Node };

export function appliedBy(manager: Manager, object: KubeObject, budget: Budget, next?: MergeType): Applied {
  const nodes = new Map<Json, Node>();
  let dropped = false;
  const extract = (value: Json | undefined, node: Node): Json => {
    budget.spend(1);
    dropped ||= value === undefined;
    if (typeof value !== 'object' || value === null) return value ?? null;
    const isWhole = !hasMembers(node.set) && (Array.isArray(value) || node.type?.map?.atomic);
    const config = isWhole ? value : Array.isArray(value) ? items(value, node) : fields(value, node);
    nodes.set(config, node);
    return config;
  };
  const items = (list: Json[], parent: Node): Json[] => {
    const [type, later] = [parent.type?.list, parent.next?.list];
    return ownedItems(list, parent.set, type, budget).map(([name, item]) =>
      extract(item, {
        set: setAt(parent.set, name) ?? {},
        type: type?.items,
        next: later?.keys && later.items,
        name,
        parent,
      }),
    );
  };
  const fields = (holder: JsonObject, parent: Node): JsonObject => {
    const config: JsonObject = {};
    for (const name in parent.set) {
      if (!name.startsWith('f:') || (name === 'f:metadata' && !parent.parent)) continue;
      const field = name.slice(2);
      const [value, type] = [getOwn(holder, field), parent.type && fieldType(parent.type, field)];
      const later = parent.next?.map?.atomic === false ? fieldType(parent.next, field) : undefined;
      if (typeof value === 'object' && type && later && mergesAlike(type, later)) continue;
      setOwn(config, field, extract(value, { set: setAt(parent.set, name) ?? {}, type, next: later, name, parent }));
    }
    return config;
  };
  const config = fields(object, { set: manager.fields, type: manager.type, next });
  return { config, dropped, isOwnedBy: (other, part) => sameNode(other.fields, nodes.get(part)) !== undefined };
}

/** The field set without the fields that the value does not hold. */
export function heldPart(set: JsonObject, value: Json, budget: Budget): JsonObject {
  const items = new Map(Array.isArray(value) ? searchItems(value, set, budget) : []);
  const members = Object.keys(set).flatMap((name) => {
    const [below, isField] = [setAt(set, name) ?? {}, name.startsWith('f:')];
    const held = isField ? memberOf(value, name.slice(2)) : items.get(name);
    if (held === undefined) return isField ? [] : [[name, below]];
    return [[name, heldPart(below, held, budget)]];
  });
  return Object.fromEntries(members);
}

function sameNode(root: JsonObject, node: Node | undefined): JsonObject | undefined {
  if (node?.name === undefined) return node && root;
  const parent = sameNode(root, node.parent);
  return parent && setAt(parent, node.name);
}

function setAt(set: JsonObject, name: string): JsonObject | undefined {
  const member = getOwn(set, name);
  return isObject(member) ? member : undefined;
}

function hasMembers(set: JsonObject): boolean {
  for (const key in set) if (key !== '.') return true;
  return false;
}

/** The items that the set names, in the list's order, each with its name. */
function ownedItems(
  list: Json[],
  set: JsonObject,
  type: ListType | undefined,
  budget: Budget,
): [name: string, item: Json][] {
  budget.spend(list.length);
  const owned: [string, Json][] = [];
  for (const item of type?.keys ? list : []) {
    const name = type && itemName(item, type);
    if (name !== undefined && Object.hasOwn(set, name)) owned.push([name, item]);
  }
  const named = Object.keys(set).length - Number(Object.hasOwn(set, '.'));
  return owned.length === named ? owned : searchItems(list, set, budget);
}

/** The same for a set that was written with other keys, or that spells its values otherwise. */
function searchItems(list: Json[], set: JsonObject, budget: Budget): [name: string, item: Json][] {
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
