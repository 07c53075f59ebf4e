// Which fields of a saved object a change took away.
import { convertsByWebhook, findVersion, type Crd } from '../../analyzer/api/crd.ts';
import type { KubeObject } from '../../analyzer/api/object.ts';
import { fieldPath, itemsPath, ROOT_PATH, type SchemaPath } from '../../analyzer/api/path.ts';
import { keptBy, readAs } from '../../analyzer/model/whole-object.ts';
import { getOwn, isObject, type Json } from '../../base/json.ts';

/** Stands for every item of a list. */
export const ITEM = Symbol('item');

/** A tree of field names. `true` marks a field that was dropped with all that it held. */
export type Drops = Map<string | typeof ITEM, Drops | true>;

/** Without conversion, a write through any served version erases what that version lacks. */
export function dropsBy(saved: KubeObject, before: Crd, successors: readonly Crd[]): Drops {
  const drops: Drops = new Map();
  for (const after of successors) {
    addDifference(drops, saved, keptBy(after, saved));
    for (const version of convertsByWebhook(after) ? [] : after.spec.versions.filter(({ served }) => served)) {
      const old = findVersion(before, version.name);
      const shown = readAs(before, old?.served ? old : undefined, saved);
      addDifference(drops, shown, readAs(after, version, shown));
    }
  }
  return drops;
}

/** Adds the fields that `whole` has and `part` lacks. Pruning never moves an item, so lists are paired by position. */
export function addDifference(drops: Drops, whole: Json | undefined, part: Json | undefined): Drops {
  if (whole === part) return drops;
  const descend = (key: string | typeof ITEM, a: Json | undefined, b: Json | undefined): void => {
    const known = drops.get(key) ?? new Map();
    if (known !== true && addDifference(known, a, b).size > 0) drops.set(key, known);
  };
  if (Array.isArray(whole) && Array.isArray(part)) whole.forEach((item, index) => descend(ITEM, item, part[index]));
  if (!isObject(whole) || !isObject(part)) return drops;
  for (const [key, value] of Object.entries(whole)) {
    if (getOwn(part, key) === undefined) drops.set(key, true);
    else descend(key, value, part[key]);
  }
  return drops;
}

/** For when no change is known: the fields that some of `saved` have, and none of `live`. */
export function missingFields(saved: Json[], live: Json[]): Drops {
  const drops: Drops = new Map();
  const add = (key: string | typeof ITEM, membersOf: (value: Json) => Json[]): void => {
    const [had, has] = [saved.flatMap(membersOf), live.flatMap(membersOf)];
    const below = has.length > 0 ? missingFields(had, has) : undefined;
    if (below?.size) drops.set(key, below);
    else if (!below && key !== ITEM) drops.set(key, true);
  };
  if (saved.some(Array.isArray)) add(ITEM, (value) => (Array.isArray(value) ? value : []));
  for (const key of new Set(saved.filter(isObject).flatMap(Object.keys))) {
    add(key, (value) => (isObject(value) && Object.hasOwn(value, key) ? [value[key] ?? null] : []));
  }
  return drops;
}

export function without(value: Json, drops: Drops | true | undefined): Json {
  if (!(drops instanceof Map)) return value;
  if (Array.isArray(value)) return value.map((item) => without(item, drops.get(ITEM)));
  if (!isObject(value)) return value;
  const kept = Object.entries(value).filter(([key]) => drops.get(key) !== true);
  return Object.fromEntries(kept.map(([key, field = null]) => [key, without(field, drops.get(key))]));
}

export function pathsOf(drops: Drops, parent: SchemaPath = ROOT_PATH): SchemaPath[] {
  return [...drops].flatMap(([key, below]) => {
    const path = key === ITEM ? itemsPath(parent) : fieldPath(parent, key);
    return below === true ? [path] : pathsOf(below, path);
  });
}
