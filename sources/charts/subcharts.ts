import { InputError } from '../../analyzer/api/errors.ts';
import { getOwn, setOwn, type JsonObject } from '../../base/json.ts';
import { objectOf } from '../../base/lenient-json.ts';
import { MAX_SUBCHARTS } from '../limits.ts';
import { packInstances } from '../packs/instances.ts';
import { satisfies, type Chart, type Dependency } from './chart.ts';
import { mergeValues, valueAt } from './values.ts';

/** A subchart under the name that its values go by. Aliases make several of one chart. */
type Instance = { name: string; chart: Chart };

/** A chart that would be installed, and those of its dependencies that are switched on. */
export type EnabledChart = { chart: Chart; wanted: Dependency[] };

/** The chart and each subchart that would be installed with these values, once however many aliases it has. */
export function enabledCharts(root: Chart, given: JsonObject): EnabledChart[] {
  if (root.kind === 'chart') return enabledByHelm(root, given);
  const enabled = new Map<Chart, EnabledChart>();
  for (const instance of packInstances(root, given)) {
    const { chart: own, values } = instance;
    for (const { chart, wanted } of own.kind === 'pack' ? [instance] : enabledByHelm(own, values)) {
      enabled.set(chart, { chart, wanted: [...new Set([...(enabled.get(chart)?.wanted ?? []), ...wanted])] });
    }
  }
  return [...enabled.values()];
}

function enabledByHelm(root: Chart, given: JsonObject): EnabledChart[] {
  const enabled = new Map<Chart, EnabledChart>();
  let visits = 0;
  function count(): void {
    if (++visits <= MAX_SUBCHARTS) return;
    throw new InputError(`it has too many subcharts: the limit is ${MAX_SUBCHARTS}`, { file: root.label });
  }

  function visit(chart: Chart, values: JsonObject, inheritedTags: JsonObject, heedsConditions: boolean): void {
    count();
    const tags = { ...objectOf(chart.values.tags), ...inheritedTags };
    const off = chart.dependencies.filter((dependency) => heedsConditions && !isEnabled(dependency, values, tags));
    enabled.set(chart, { chart, wanted: chart.dependencies.filter((dependency) => !off.includes(dependency)) });
    for (const { name, chart: subchart } of instancesOf(chart)) {
      const disabled = off.some((dependency) => (dependency.alias ?? dependency.name) === name);
      // Below a chart that declares no dependencies, Helm looks at no condition or tag.
      if (!disabled)
        visit(subchart, objectOf(getOwn(values, name)), tags, heedsConditions && chart.dependencies.length > 0);
    }
  }

  /** Helm fills in the defaults before it has applied the aliases of any chart but the top one. */
  function withDefaults(chart: Chart, own: JsonObject, children: Instance[]): JsonObject {
    const values = mergeValues(chart.values, own);
    for (const { name, chart: subchart } of children) {
      const passed = mergeValues(objectOf(getOwn(values, name)), { global: objectOf(values.global) });
      setOwn(values, name, withDefaults(subchart, passed, subchart.subcharts.map(unaliased)));
    }
    return values;
  }

  const instances = instancesOf(root);
  const values = withDefaults(root, given, instances.slice(0, MAX_SUBCHARTS));
  visit(root, values, objectOf(values.tags), true);
  return [...enabled.values()];
}

function unaliased(chart: Chart): Instance {
  return { name: chart.name, chart };
}

/** A subchart that no dependency claims, by name and version, is installed under its own name. */
function instancesOf({ subcharts, dependencies }: Chart): Instance[] {
  const claimed = dependencies.flatMap((dependency) => {
    const chart = subcharts.find((subchart) => satisfies(subchart, dependency));
    return chart ? [{ name: dependency.alias ?? dependency.name, chart }] : [];
  });
  const others = subcharts.filter((subchart) => !dependencies.some((dependency) => satisfies(subchart, dependency)));
  return [...others.map(unaliased), ...claimed];
}

/** The first condition that is a boolean decides. Without one, a true tag enables, and else a false one disables. */
function isEnabled(dependency: Dependency, values: JsonObject, tags: JsonObject): boolean {
  const conditions = (dependency.condition?.trim().split(',') ?? []).map((path) => valueAt(values, path));
  const tagged = dependency.tags.map((tag) => getOwn(tags, tag));
  const byTags = tagged.includes(true) || !tagged.includes(false);
  return conditions.find((value) => typeof value === 'boolean') ?? byTags;
}
