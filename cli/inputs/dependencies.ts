// Most repositories do not commit `charts/`. Helm then refuses to render the chart, even if what is missing is switched off.
import { posix } from 'node:path';
import { InputError } from '../../analyzer/api/errors.ts';
import { readYaml } from '../../analyzer/manifest/read.ts';
import { isObject, stringifyJson, type Json, type JsonObject } from '../../base/json.ts';
import { objectOf } from '../../base/lenient-json.ts';
import { named } from '../../base/text.ts';
import type { ChartFiles } from '../../sources/charts/archive.ts';
import { isAbsent, loadChart, withLock, type Chart, type Dependency } from '../../sources/charts/chart.ts';
import { mayGiveCrds } from '../../sources/charts/contents.ts';
import { enabledCharts } from '../../sources/charts/subcharts.ts';
import { chartInTree } from './chart-folder.ts';
import type { Reading } from './options.ts';
import type { Tree } from './tree.ts';

/** A chart, and the folder that a `file://` dependency's path starts from. An archive has none. */
export type ChartSource = { chart: Chart; tree?: Tree; folder?: string };

export type Completed = {
  /** It has something under `charts/` for each dependency, so that Helm renders it. */
  chart: Chart;
  /** The dependencies that are switched on, and for which it has only an empty stand-in. */
  skipped: string[];
};

type Options = Pick<Reading, 'dependencyUpdate' | 'compared'> & { values: JsonObject };

/** A dependency that is not under the `charts/` of its parent, which is at `prefix` among the top chart's files. */
type Missing = { dependency: Dependency; parent: Chart; prefix: string };

const LOCAL = /^file:\/\//;

/** Throws rather than go on without a dependency that may hold CRDs. */
export async function withDependencies(source: ChartSource, options: Options): Promise<Completed> {
  const chart =
    source.chart.kind === 'pack' && options.dependencyUpdate ? await withFetched(source, options) : source.chart;
  const [skipped, needed] = [new Set<string>(), new Set<string>()];
  const files = new Map(chart.files);
  const supplied = new Set<string>();
  const supply = ({ dependency, prefix }: Omit<Missing, 'parent'>, found?: Chart): void => {
    // Aliases name one chart several times. It is added once, and a stand-in only if no alias has the real one.
    const [name, release] = [prefix + dependency.name, `${prefix}${dependency.name} ${found?.version}`];
    if (supplied.has(found ? release : name)) return;
    const folder = `${prefix}charts/${asFolder(dependency.name)}`;
    const free = [...files.keys()].some((path) => path.startsWith(`${folder}/`))
      ? `${folder}-${supplied.size}`
      : folder;
    for (const [path, bytes] of found?.files ?? standIn(dependency)) files.set(`${free}/${path}`, bytes);
    supplied.add(name).add(release);
  };
  const missing = missingIn(chart, options.values);
  for (const each of missing) {
    const found = await find(each, source, options);
    if (typeof found === 'object') supply(each, found);
    else (found === 'needed' ? needed : skipped).add(each.dependency.name);
  }
  if (needed.size > 0) throw new InputError(describeMissing([...needed], ' and may hold CRDs'), { file: chart.label });
  const own = chart.kind === 'chart' ? chart.dependencies.filter((dependency) => isAbsent(dependency, chart)) : [];
  for (const each of [...missing, ...own.map((dependency) => ({ dependency, prefix: '' }))]) supply(each);
  return { chart: supplied.size > 0 ? await loadChart(files, chart.label) : chart, skipped: [...skipped] };
}

/**
 * A pack with the dependencies that its `resolve` settings let be fetched, each in the folder where Sherpack looks for
 * it. Sherpack renders a pack that lacks one, and its archives hold none, so that is no error.
 */
async function withFetched(source: ChartSource, { values }: Options): Promise<Chart> {
  const { chart: root } = source;
  const files = new Map(root.files);
  for (const { chart: parent, wanted } of enabledCharts(root, values)) {
    const prefix = prefixOf(parent, root);
    if (parent.kind !== 'pack' || !root.files.has(`${prefix}Pack.yaml`)) continue;
    for (const dependency of parent.dependencies) {
      const { name, alias = name, enabled, resolve } = dependency;
      const fetches = resolve === 'always' ? enabled : resolve !== 'never' && wanted.includes(dependency);
      if (!fetches || !isAbsent(dependency, parent)) continue;
      const found =
        (await localCopy({ dependency, parent, prefix }, source)) ??
        (await pulled(withLock(dependency, lockOf(parent)), parent));
      for (const [path, bytes] of found.files) files.set(`${prefix}charts/${asFolder(alias)}/${path}`, bytes);
    }
  }
  return files.size > root.files.size ? loadChart(files, root.label) : root;
}

function lockOf({ files, label }: Chart): JsonObject {
  return objectOf(readYaml(files.get('Pack.lock.yaml') ?? '', `${label}/Pack.lock.yaml`)[0]);
}

async function pulled(dependency: Dependency, parent: Chart): Promise<Chart> {
  return (await import('./remote.ts')).pullDependency(dependency, parent);
}

function asFolder(name: string): string {
  return name.replace(/^[_.]|[^\w.-]/g, '-');
}

function prefixOf(subchart: Chart, root: Chart): string {
  return `${subchart.label}/`.slice(root.label.length + 1);
}

/** `outcome` says what comes of it. */
export function describeMissing(names: string[], outcome = ''): string {
  return `it depends on ${named(names)}, which is not under charts/${outcome}: add --dependency-update to fetch it`;
}

/** Those that are switched on. A packed subchart is installed as it was packed, with whatever it lacks. */
function missingIn(root: Chart, values: JsonObject): Missing[] {
  return enabledCharts(root, values).flatMap(({ chart: parent, wanted }) => {
    const prefix = prefixOf(parent, root);
    if (!root.files.has(`${prefix}Chart.yaml`)) return [];
    return wanted.filter((each) => isAbsent(each, parent)).map((dependency) => ({ dependency, parent, prefix }));
  });
}

/** The dependency itself if it is at hand, or else whether the CRDs can be judged without it. */
async function find(missing: Missing, source: ChartSource, options: Options): Promise<Chart | 'needed' | 'skipped'> {
  const { dependency, parent } = missing;
  const local = await localCopy(missing, source);
  if (options.dependencyUpdate) return local ?? pulled(dependency, parent);
  if (local) return mayGiveCrds(local) ? 'needed' : local;

  const compared = (await options.compared?.())?.flatMap((other) => enabledCharts(other, options.values));
  const release = ({ name, version, locked = version }: Dependency): string => `${name} ${locked}`;
  const copies = compared?.map(({ chart }) => chart).filter(({ name }) => name === dependency.name) ?? [];
  if (copies.some(mayGiveCrds)) return 'needed';
  const copy = copies.find(({ name, version }) => `${name} ${version}` === release(dependency));
  if (copy) return copy;
  if (speaksOfCrds(missing, options.values)) return 'needed';
  if (!compared) return 'skipped';
  // The same release on both sides brings the same CRDs, if it brings any. A folder may change and keep its version.
  const isSame = (other: Dependency): boolean =>
    other.repository === dependency.repository && release(other) === release(dependency);
  return !LOCAL.test(dependency.repository) && compared.some(({ wanted }) => wanted.some(isSame))
    ? 'skipped'
    : 'needed';
}

async function localCopy(
  { dependency, parent, prefix }: Missing,
  { tree, folder = '' }: ChartSource,
): Promise<Chart | undefined> {
  if (!tree || !LOCAL.test(dependency.repository)) return undefined;
  const given = dependency.repository.replace(LOCAL, '');
  const path = posix.isAbsolute(given) ? given : posix.join(folder, prefix, given);
  return tree.file(posix.join(path, parent.kind === 'pack' ? 'Pack.yaml' : 'Chart.yaml')) && chartInTree(tree, path);
}

/** A chart with CRDs usually says so, in its name or in a value such as `installCRDs`. */
function speaksOfCrds({ dependency, parent }: Missing, values: JsonObject): boolean {
  const { name, alias = name, condition = '' } = dependency;
  const keysOf = (value: Json | undefined): string[] =>
    isObject(value) ? Object.entries(value).flatMap(([key, member]) => [key, ...keysOf(member)]) : [];
  const words = [name, alias, condition, ...keysOf(parent.values[alias]), ...keysOf(values[alias])];
  return words.some((word) => /crd|customresource/i.test(word));
}

function standIn({ name }: Dependency): ChartFiles {
  return new Map([['Chart.yaml', Buffer.from(stringifyJson({ apiVersion: 'v2', name, version: '0.0.0' }))]]);
}
