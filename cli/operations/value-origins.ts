import { asPathStep } from '../../analyzer/api/path.ts';
import { isObject, type JsonObject } from '../../base/json.ts';
import { objectOf } from '../../base/lenient-json.ts';
import type { ValueOrigin } from '../../records/history/format.ts';
import { mergeValues } from '../../sources/charts/values.ts';
import type { ChartManifests } from '../inputs/chart.ts';

/** The layer that each of a chart's merged values is from, in the order of their paths. A list counts as one value. */
export function valueOrigins({ name, valueLayers }: Pick<ChartManifests, 'name' | 'valueLayers'>): ValueOrigin[] {
  const merged = valueLayers.map(({ values, origin }) => withLeaves(values, origin)).reduce(mergeValues, {});
  return leavesOf(merged, '').map(([path, origin]) => ({ chart: name, path: path.replace(/^\./, ''), origin }));
}

function withLeaves(values: JsonObject, origin: string): JsonObject {
  return Object.fromEntries(
    Object.entries(values).map(([key, value]) => [key, isObject(value) ? withLeaves(value, origin) : origin]),
  );
}

function leavesOf(tree: JsonObject, prefix: string): [path: string, leaf: string][] {
  return Object.entries(tree)
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .flatMap(([key, value]): [string, string][] => {
      const path = prefix + asPathStep(key);
      return typeof value === 'string' ? [[path, value]] : leavesOf(objectOf(value), path);
    });
}
