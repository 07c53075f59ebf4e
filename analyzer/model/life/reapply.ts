import { getOwn, isObject, jsonEqual, type Json } from '../../../base/json.ts';
import type { Schema } from '../../api/schema.ts';
import { normalize } from '../normalize.ts';
import { at, ProblemCollector, type ObjectPath } from '../problem.ts';
import { shapeOf } from '../shape.ts';
import { checkTyped, fieldType, itemName, type ListType, type MergeType } from './merge-type.ts';

/** A node of the version that the apply goes through, and the value that the live object has there. */
export type Target = { live: Json | undefined; type: MergeType; schema: Schema | undefined; path: ObjectPath };

type Merge = {
  /** Whether another manager owns a part of this list or object of the configuration. */
  isShared: (config: Json) => boolean;
  report: ProblemCollector;
};

/** Applying the same configuration again should change nothing. This reports where it would fail, or change a value. */
export function checkReapply(config: Json, root: Target, state: Merge): void {
  checkTyped(config, root.type, root.path, state.report);
  merge(config, root, state);
}

function merge(config: Json | undefined, target: Target, state: Merge): void {
  const { live, type, schema, path } = target;
  state.report.budget.spend(1);
  if (Array.isArray(config) && Array.isArray(live) && type.list) {
    if (type.list.keys) mergeItems(config, live, type.list, target, state);
    else replace(config, target, 'list', state);
  } else if (isObject(config) && isObject(live) && type.map) {
    if (type.map.atomic) return replace(config, target, 'map', state);
    const { properties, values } = shapeOf(schema ?? {});
    for (const [name, value] of Object.entries(config)) {
      const field = typeof value === 'object' ? fieldType(type, name) : undefined;
      if (!field) continue;
      const declared = getOwn(properties, name);
      const here = at(path, name, !declared && !!values);
      merge(value, { live: getOwn(live, name), type: field, schema: declared ?? values, path: here }, state);
    }
  }
}

function mergeItems(config: Json[], live: Json[], list: ListType, { schema, path }: Target, state: Merge): void {
  const keyword = 'x-kubernetes-list-type';
  const positions = new Map(live.map((item, index) => [itemName(item, list), index]));
  const seen = new Set<string>();
  for (const item of config) {
    const name = itemName(item, list);
    if (name === undefined) return;
    const index = positions.get(name);
    if (seen.has(name)) return state.report.reject(path, keyword, 'would be applied with two items of the same key');
    if (index === undefined) return state.report.reject(path, keyword, 'would gain a second copy of an item');
    seen.add(name);
    merge(item, { live: live[index], type: list.items, schema: schema?.items, path: at(path, index) }, state);
  }
}

/** An atomic value is replaced whole. The server looks for conflicts before it fills in defaults. */
function replace(config: Json, { live = null, schema = {}, path }: Target, form: 'list' | 'map', state: Merge): void {
  const { isShared, report } = state;
  if (jsonEqual(config, live)) return;
  const keyword = `x-kubernetes-${form}-type`;
  if (isShared(config)) {
    return report.reject(
      path,
      keyword,
      'is atomic but has several managers, so an apply conflicts or erases the parts of the others',
    );
  }
  const defaulted = (value: Json): Json => normalize(value, schema, new ProblemCollector(report.budget));
  if (!jsonEqual(defaulted(config), defaulted(live))) {
    report.reject(path, keyword, 'is atomic, so an apply erases the parts that its manager does not own');
  }
}
