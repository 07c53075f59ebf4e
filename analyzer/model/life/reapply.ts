import { getOwn, isObject, jsonEqual, setOwn, type Json, type JsonObject } from '../../../base/json.ts';
import type { Schema } from '../../api/schema.ts';
import { normalize } from '../normalize.ts';
import { at, ProblemCollector, type ObjectPath } from '../problem.ts';
import { shapeOf } from '../shape.ts';
import { fieldType, itemName, type ListType, type MergeType } from './merge-type.ts';
import { checkTyped } from './typed.ts';

/** A node of the version that the apply goes through, and the value that the live object has there. */
export type Target = { live: Json | undefined; type: MergeType; schema: Schema | undefined; path: ObjectPath };

const NO_SCHEMA: Schema = {};

type Merge = {
  /** Whether another manager owns a part of this list or object of the configuration. */
  isShared: (config: Json) => boolean;
  report: ProblemCollector;
};

/**
 * Applying the same configuration again should change nothing. This reports where it would fail, or change a value. It
 * returns the merged object, before defaults, which is the live one itself if nothing differs.
 */
export function checkReapply(config: Json, root: Target, state: Merge): Json {
  checkTyped(config, root.type, root.path, state.report);
  return merge(config, root, state);
}

function merge(config: Json, target: Target, state: Merge): Json {
  const { live, type } = target;
  state.report.budget.spend(1);
  if (Array.isArray(config) && Array.isArray(live) && type.list) {
    return type.list.keys ? mergeItems(config, live, type.list, target, state) : replace(config, target, 'list', state);
  }
  if (isObject(config) && isObject(live) && type.map) {
    return type.map.atomic ? replace(config, target, 'map', state) : mergeFields(config, live, target, state);
  }
  return live === undefined ? config : live;
}

function mergeFields(
  config: JsonObject,
  live: JsonObject,
  { type, schema = NO_SCHEMA, path }: Target,
  state: Merge,
): Json {
  const { properties, values } = shapeOf(schema);
  let merged = live;
  for (const [name, value = null] of Object.entries(config)) {
    const [held, field, declared] = [getOwn(live, name), fieldType(type, name), getOwn(properties, name)];
    if (!field || (held !== undefined && typeof value !== 'object')) continue;
    const here = at(path, name, !declared && !!values);
    const next = merge(value, { live: held, type: field, schema: declared ?? values, path: here }, state);
    if (next === held) continue;
    if (merged === live) merged = { ...live };
    setOwn(merged, name, next);
  }
  return merged;
}

function mergeItems(config: Json[], live: Json[], list: ListType, { schema, path }: Target, state: Merge): Json {
  const positions = new Map(live.map((item, index) => [itemName(item, list), index]));
  const seen = new Set<string>();
  let merged = live;
  for (const item of config) {
    const name = itemName(item, list);
    if (name === undefined) return live;
    const index = positions.get(name);
    if (seen.has(name) || index === undefined) {
      const message = seen.has(name)
        ? 'would be applied with two items of the same key'
        : 'would gain a second copy of an item';
      state.report.reject(path, 'x-kubernetes-list-type', message);
      return live;
    }
    seen.add(name);
    const next = merge(
      item,
      { live: live[index], type: list.items, schema: schema?.items, path: at(path, index) },
      state,
    );
    if (next === live[index]) continue;
    if (merged === live) merged = [...live];
    merged[index] = next;
  }
  return merged;
}

/** An atomic value is replaced whole. The server looks for conflicts before it fills in defaults. */
function replace(
  config: Json,
  { live = null, schema = NO_SCHEMA, path }: Target,
  form: 'list' | 'map',
  state: Merge,
): Json {
  const { isShared, report } = state;
  if (jsonEqual(config, live)) return live;
  const keyword = `x-kubernetes-${form}-type`;
  const defaulted = (value: Json): Json => normalize(value, schema, new ProblemCollector(report.budget));
  if (isShared(config)) {
    report.reject(
      path,
      keyword,
      'is atomic but has several managers, so an apply conflicts or erases the parts of the others',
    );
  } else if (!jsonEqual(defaulted(config), defaulted(live))) {
    report.reject(path, keyword, 'is atomic, so an apply erases the parts that its manager does not own');
  }
  return config;
}
