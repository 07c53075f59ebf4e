// Which of a pack's dependencies Sherpack renders, and with what values. Its rules are not Helm's.
import { InputError } from '../../analyzer/api/errors.ts';
import { getOwn, type Json, type JsonObject } from '../../base/json.ts';
import { objectOf } from '../../base/lenient-json.ts';
import { copyOf, type Chart, type Dependency } from '../charts/chart.ts';
import { mergeValues, valueAt } from '../charts/values.ts';
import { MAX_SUBCHARTS } from '../limits.ts';

/** A pack under one of its names. Aliases make several of one pack. */
export type PackInstance = {
  chart: Chart;
  /** All that its templates see, with its defaults. */
  values: JsonObject;
  /** Where those are among the top pack's values. */
  scope: string[];
  /** Its dependencies that are switched on. */
  wanted: Dependency[];
};

/** The pack and each enabled dependency. One that is a Helm chart is listed too, but not what is inside it. */
export function packInstances(root: Chart, given: JsonObject): PackInstance[] {
  const instances: PackInstance[] = [];
  function visit(chart: Chart, passed: JsonObject, scope: string[]): void {
    if (instances.length >= MAX_SUBCHARTS) {
      throw new InputError(`it has too many subcharts: the limit is ${MAX_SUBCHARTS}`, { file: root.label });
    }
    if (chart.kind === 'chart') return void instances.push({ chart, values: passed, scope, wanted: [] });
    const values = [chart.schema?.defaults ?? {}, chart.values, passed].reduce(mergeValues);
    const wanted = chart.dependencies.filter((dependency) => isEnabled(dependency, values));
    instances.push({ chart, values, scope, wanted });
    const global = values.global === undefined ? {} : { global: values.global };
    for (const [name, subchart] of childrenOf(chart, wanted)) {
      visit(subchart, { ...global, ...objectOf(getOwn(values, name)) }, [...scope, name]);
    }
  }
  visit(root, given, []);
  return instances;
}

/** What no dependency claims is always on, under the name of its folder. */
function childrenOf(parent: Chart, wanted: Dependency[]): (readonly [name: string, chart: Chart])[] {
  const copies = new Map(parent.dependencies.map((dependency) => [dependency, copyOf(dependency, parent)]));
  const claimed = new Set(copies.values());
  const others = parent.subcharts.filter((subchart) => !claimed.has(subchart));
  const enabled = wanted.flatMap((dependency) => {
    const copy = copies.get(dependency);
    return copy ? [[dependency.alias ?? dependency.name, copy] as const] : [];
  });
  return [...others.map((subchart) => [folderOf(subchart), subchart] as const), ...enabled];
}

function folderOf({ label, name }: Chart): string {
  return /\.(tgz|tar\.gz)$/.test(label) ? name : label.slice(label.lastIndexOf('/') + 1);
}

/** `resolve` has no say here: it decides only what is fetched. A condition that leads nowhere is false. */
function isEnabled({ enabled, condition }: Dependency, values: JsonObject): boolean {
  return enabled !== false && (condition === undefined || isTruthy(valueAt(values, condition)));
}

function isTruthy(value: Json | undefined): boolean {
  if (typeof value === 'string') return !['', 'false', '0'].includes(value);
  return typeof value === 'object' && value !== null ? Object.keys(value).length > 0 : Boolean(value);
}
