import { InputError } from '../../analyzer/api/errors.ts';
import { moreThan, type EntryBudget } from '../../analyzer/manifest/limits.ts';
import { readYaml } from '../../analyzer/manifest/read.ts';
import { isObject, type Json, type JsonObject } from '../../base/json.ts';
import { arrayOf, objectOf, textOf } from '../../base/lenient-json.ts';
import { unzipped } from '../documents.ts';
import { MAX_SUBCHART_DEPTH, MAX_VALUES_DOCUMENTS, releaseBudget } from '../limits.ts';
import { verifyPack } from '../packs/manifest.ts';
import { readValuesSchema, type ValuesSchema } from '../packs/schema.ts';
import { readPackYaml } from '../packs/yaml.ts';
import { parseConstraint } from '../versions/constraint.ts';
import { parseVersion } from '../versions/version.ts';
import { fullAllowance, unpackArchive, type ChartFiles, type UnpackAllowance } from './archive.ts';
import { mergeValues } from './values.ts';

export type Dependency = {
  name: string;
  /** A range, and the version that the lock file settles it to. */
  version: string;
  locked?: string;
  repository: string;
  alias?: string;
  condition?: string;
  tags: string[];
  /** A pack may switch it off, whatever the values say. */
  enabled?: boolean;
  /** When a pack's dependency is fetched: `always`, `never`, or by default while it is switched on. */
  resolve?: string;
};

/** A Helm chart or a Sherpack pack. */
export type Chart = {
  kind: 'chart' | 'pack';
  name: string;
  version: string;
  /** Messages call a file `<label>/<path>`. */
  label: string;
  /** Every file of the chart, those of its subcharts too. */
  files: ChartFiles;
  values: JsonObject;
  /** Only a pack's is read. */
  schema?: ValuesSchema;
  dependencies: Dependency[];
  /** Everything under `charts/`, packed or not, enabled or not. */
  subcharts: Chart[];
  /**
   * The YAML entries parsed so far, in this chart and its subcharts. Code that parses more of it counts on from a copy,
   * so that reading a chart twice does not count twice.
   */
  budget: Readonly<EntryBudget>;
};

/** Schemas have a budget of their own, so that one which is skipped or too large costs the CRDs nothing. */
type Nesting = { allowance: UnpackAllowance; budget: EntryBudget; schemaBudget: EntryBudget; depth: number };

function outermost(): Nesting {
  return { allowance: fullAllowance(), budget: releaseBudget(), schemaBudget: releaseBudget(), depth: 0 };
}

/** How the values of each kind are read. */
export const VALUES_READERS = { chart: readYaml, pack: readPackYaml };

function isChart(paths: string[]): boolean {
  return paths.includes('Chart.yaml') || paths.includes('Pack.yaml');
}

export function loadChart(files: ChartFiles, label: string): Promise<Chart> {
  return load(files, label, outermost());
}

export function loadChartArchive(bytes: Uint8Array, label: string): Promise<Chart> {
  return loadPacked(bytes, label, outermost());
}

async function loadPacked(bytes: Uint8Array, label: string, nesting: Nesting): Promise<Chart> {
  return load(chartRoot(await unpackArchive(bytes, label, nesting.allowance)).files, label, nesting);
}

/** A chart's archive holds its files in one top-level folder, while a pack's holds them at the root. */
export function chartRoot(unpacked: ChartFiles): { prefix: string; files: ChartFiles } {
  const inFolders = [...folders(unpacked, '')].map(([name, files]) => ({ prefix: `${name}/`, files }));
  const top = { prefix: '', files: unpacked };
  return [top, ...inFolders].find(({ files }) => isChart([...files.keys()])) ?? top;
}

async function load(files: ChartFiles, label: string, nesting: Nesting): Promise<Chart> {
  if (!isChart([...files.keys()])) throw new InputError('there is no Chart.yaml or Pack.yaml in it', { file: label });
  if (nesting.depth > MAX_SUBCHART_DEPTH) {
    throw new InputError(`subcharts are nested too deeply: the limit is ${MAX_SUBCHART_DEPTH}`, { file: label });
  }
  const kind = files.has('Chart.yaml') ? 'chart' : 'pack';
  if (kind === 'pack') verifyPack(files, label, 'crds/');
  const read = (path: string, reader = readYaml): JsonObject =>
    readMap(files.get(path), `${label}/${path}`, nesting.budget, reader);
  // A chart of apiVersion v1 lists its dependencies in a file of their own.
  const definition = kind === 'chart' ? { ...read('Chart.yaml'), ...read('requirements.yaml') } : read('Pack.yaml');
  const metadata = kind === 'chart' ? definition : { ...definition, ...objectOf(definition.metadata) };
  const lock = kind === 'chart' ? { ...read('requirements.lock'), ...read('Chart.lock') } : {};
  const dependencies = arrayOf(definition.dependencies).map((entry) => dependencyOf(objectOf(entry), kind));
  return {
    kind,
    name: scalarText(metadata.name),
    version: scalarText(metadata.version),
    label,
    files,
    values: read('values.yaml', VALUES_READERS[kind]),
    schema: kind === 'pack' ? readValuesSchema(files, label, nesting.schemaBudget) : undefined,
    dependencies: dependencies.map((dependency) => withLock(dependency, lock)),
    subcharts: await loadSubcharts(files, label, { ...nesting, depth: nesting.depth + 1 }),
    budget: nesting.budget,
  };
}

async function loadSubcharts(files: ChartFiles, label: string, nesting: Nesting): Promise<Chart[]> {
  const subcharts: Chart[] = [];
  // Helm passes over names that start with `_` or `.`.
  for (const [path, bytes] of files) {
    if (/^charts\/[^_./][^/]*\.(tgz|tar\.gz)$/.test(path)) {
      subcharts.push(await loadPacked(bytes, `${label}/${path}`, nesting));
    }
  }
  for (const [name, inside] of folders(files, 'charts/')) {
    if (!/^[_.]/.test(name)) subcharts.push(await load(inside, `${label}/charts/${name}`, nesting));
  }
  return subcharts.sort((a, b) => (a.label < b.label ? -1 : 1));
}

/** The files of each folder directly under `prefix`, by the folder's name. */
function folders(files: ChartFiles, prefix: string): Map<string, ChartFiles> {
  const found = new Map<string, ChartFiles>();
  for (const [path, bytes] of files) {
    const slash = path.startsWith(prefix) ? path.indexOf('/', prefix.length) : -1;
    if (slash < 0) continue;
    const name = path.slice(prefix.length, slash);
    found.set(name, (found.get(name) ?? new Map()).set(path.slice(slash + 1), bytes));
  }
  return found;
}

function readMap(
  bytes: Uint8Array | undefined,
  file: string,
  budget: EntryBudget,
  reader: typeof readYaml,
): JsonObject {
  const documents = bytes ? reader(unzipped(bytes, file), file, budget) : [];
  if (documents.length > MAX_VALUES_DOCUMENTS)
    throw new InputError(moreThan(MAX_VALUES_DOCUMENTS, 'documents'), { file });
  if (!documents.every(isObject)) throw new InputError('expected a map of keys to values', { file });
  return documents.reduce(mergeValues, {});
}

function scalarText(value: Json | undefined): string {
  return typeof value === 'object' ? '' : String(value ?? '');
}

/** An entry that is outside the range is stale, and does not count. */
export function withLock(dependency: Dependency, lockFile: JsonObject): Dependency {
  const lock = arrayOf(lockFile.dependencies)
    .map((entry) => dependencyOf(objectOf(entry), 'chart'))
    .find((entry) => satisfies(entry, dependency));
  return lock ? { ...dependency, locked: lock.version } : dependency;
}

/** Whether the parent's `charts/` lacks it, in any version. */
export function isAbsent(dependency: Dependency, parent: Chart): boolean {
  return copyOf(dependency, parent) === undefined;
}

/** What stands for it under `charts/`. Sherpack goes by the folder, which has the alias or else the name. */
export function copyOf(dependency: Dependency, { kind, label, subcharts }: Chart): Chart | undefined {
  const { name, alias = name } = dependency;
  return (
    subcharts.find((subchart) => kind === 'pack' && subchart.label === `${label}/charts/${alias}`) ??
    subcharts.find((subchart) => satisfies(subchart, dependency)) ??
    subcharts.find((subchart) => subchart.name === name)
  );
}

export function satisfies(chart: Pick<Chart, 'name' | 'version'>, dependency: Dependency): boolean {
  const version = chart.name === dependency.name ? parseVersion(chart.version) : undefined;
  return version !== undefined && parseConstraint(dependency.version)?.(version) === true;
}

function dependencyOf(entry: JsonObject, kind: Chart['kind']): Dependency {
  return {
    name: scalarText(entry.name),
    version: scalarText(entry.version),
    repository: scalarText(entry.repository),
    alias: textOf(entry.alias),
    condition: textOf(entry.condition),
    tags: arrayOf(entry.tags).map(scalarText),
    ...(kind === 'pack' && { enabled: entry.enabled !== false, resolve: textOf(entry.resolve) }),
  };
}
