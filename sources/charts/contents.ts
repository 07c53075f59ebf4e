import { PARTIAL } from '../../analyzer/api/helm-release.ts';
import type { EntryBudget } from '../../analyzer/manifest/limits.ts';
import { readManifests, type Manifest } from '../../analyzer/manifest/read.ts';
import { stringifyJson, type JsonObject } from '../../base/json.ts';
import { named } from '../../base/text.ts';
import { unzipped, type Contents } from '../documents.ts';
import { tooLarge } from '../errors.ts';
import { MAX_DOWNLOAD_BYTES } from '../limits.ts';
import { isAbsent, type Chart } from './chart.ts';
import { renderChart, type RenderOptions } from './render.ts';
import { enabledCharts, type EnabledChart } from './subcharts.ts';

export type ChartOptions = Omit<RenderOptions, 'values'> & { values?: JsonObject; render?: boolean };

const MANIFEST_FILE = /\.(ya?ml|json)$/i;
const FILES_SHOWN = 5;

/**
 * What is under `crds/` in a chart and its enabled subcharts, and with `render` everything that its templates give.
 * A pack's templates are in another language, and are never rendered.
 */
export async function chartContents(root: Chart, options: ChartOptions = {}): Promise<Contents> {
  const values = options.values ?? {};
  const enabled = enabledCharts(root, values);
  const budget = { ...root.budget };
  const manifests = readCrdFolders(enabled, root.label, budget);
  if (options.render && root.kind === 'chart') {
    return {
      manifests: [...manifests, ...(await renderChart({ ...root, budget }, { ...options, values }))],
      notes: [],
    };
  }

  return { manifests, notes: unrenderedNotes(enabled, root) };
}

/** What reading only `crds/` leaves out. */
export function unrenderedNotes(enabled: EnabledChart[], root: Chart): string[] {
  const unread = enabled.flatMap(({ chart }) => unrenderedCrdFiles(chart).map((path) => `${chart.label}/${path}`));
  return [...(unread.length > 0 ? [describeUnread(unread, root)] : []), ...missingNotes(enabled)];
}

export function missingNotes(enabled: EnabledChart[]): string[] {
  return enabled.flatMap(({ chart, wanted }) =>
    wanted
      .filter((dependency) => isAbsent(dependency, chart))
      .map(({ name }) => `${chart.label} depends on ${name}, which is not under charts/, so its CRDs were not read`),
  );
}

/** The sizes of all the files are added up first, so that a chart over the limit is refused before any is parsed. */
export function readCrdFolders(charts: EnabledChart[], label: string, budget: EntryBudget): Manifest[] {
  let size = 0;
  const files = charts.flatMap(({ chart }) =>
    filesOf(chart, isCrdFile).map(([path, bytes]) => {
      const file = `${chart.label}/${path}`;
      const content = unzipped(bytes, file);
      size += content.length;
      if (size > MAX_DOWNLOAD_BYTES) throw tooLarge(`what ${label} has under crds/`, MAX_DOWNLOAD_BYTES);
      return { file, content };
    }),
  );
  return files.flatMap(({ file, content }) => readManifests(content, file, { budget }));
}

/** Whether the chart could give a CRD with some values. It may, if a dependency of its own cannot be seen. */
export function mayGiveCrds(chart: Chart): boolean {
  const { files, dependencies, subcharts } = chart;
  return (
    [...files].some(([path, bytes]) => isCrdFile(path, bytes)) ||
    unrenderedCrdFiles(chart).length > 0 ||
    subcharts.some(mayGiveCrds) ||
    dependencies.some((dependency) => isAbsent(dependency, chart))
  );
}

/** The chart without those of its own templates that cannot give a CRD. Nothing if any of them might. */
export function withOnlyCrdTemplates(chart: Chart, values: JsonObject): Chart | undefined {
  const isPartial = (path: string): boolean => PARTIAL.test(path);
  const pullsIn = (bytes: Uint8Array): boolean => includes.length > 0 && view(bytes).includes('.Files');
  const [declaring, includes] = [crdTemplates(chart), crdIncludes(chart)];
  const givers = filesOf(
    chart,
    (path, bytes) => declaring.includes(path) || (path.startsWith('templates/') && pullsIn(bytes)),
  ).map(([path]) => path);
  if (givers.some(isPartial) || declaresCrd(Buffer.from(stringifyJson([chart.values, values])))) return undefined;
  const kept = filesOf(chart, (path) => !path.startsWith('templates/') || isPartial(path) || givers.includes(path));
  return { ...chart, files: new Map(kept) };
}

/** Whether what it renders, or whether it renders at all, depends on the cluster's version or APIs. */
export function asksForCapabilities(chart: Chart): boolean {
  const asks = (path: string, bytes: Uint8Array): boolean =>
    view(bytes).includes(path === 'Chart.yaml' ? 'kubeVersion' : 'Capabilities');
  return (
    filesOf(chart, (path, bytes) => !path.startsWith('crds/') && asks(path, bytes)).length > 0 ||
    chart.subcharts.some(asksForCapabilities)
  );
}

/** The paths in this one chart of the CRDs that only rendering would give. */
export function unrenderedCrdFiles(chart: Chart): string[] {
  return [...crdTemplates(chart), ...crdIncludes(chart)];
}

/** The paths under `templates/` of this one chart that declare a CRD. */
export function crdTemplates(chart: Chart): string[] {
  const isCrdTemplate = (path: string, bytes: Uint8Array): boolean =>
    path.startsWith('templates/') && path !== 'templates/NOTES.txt' && declaresCrd(bytes);
  return filesOf(chart, isCrdTemplate).map(([path]) => path);
}

/** A template that pulls in files can ship a CRD that it never names, even those of `crds/` a second time. */
export function readsFiles({ files }: Chart): boolean {
  return [...files].some(([path, bytes]) => path.startsWith('templates/') && view(bytes).includes('.Files'));
}

/** CRDs kept in some other folder, for a template to pull in through `.Files`. */
function crdIncludes(chart: Chart): string[] {
  if (!readsFiles(chart)) return [];
  const isInclude = (path: string, bytes: Uint8Array): boolean =>
    !/^(crds|templates|charts)\//.test(path) && MANIFEST_FILE.test(path) && declaresCrd(bytes);
  return filesOf(chart, isInclude).map(([path]) => path);
}

function filesOf({ files }: Chart, wanted: (path: string, bytes: Uint8Array) => boolean): [string, Uint8Array][] {
  return [...files].filter(([path, bytes]) => wanted(path, bytes)).sort(([a], [b]) => (a < b ? -1 : 1));
}

/** Not a README, nor the `._` twin that macOS packs beside each file. */
function isCrdFile(path: string, bytes: Uint8Array): boolean {
  if (!path.startsWith('crds/') || path.includes('/._')) return false;
  return MANIFEST_FILE.test(path) || (!/\.(md|txt)$/i.test(path) && declaresCrd(bytes));
}

/** Whether a file declares a CRD. It searches the text, since a template is not YAML until it is rendered. */
function declaresCrd(bytes: Uint8Array): boolean {
  if (!view(bytes).includes('CustomResourceDefinition')) return false;
  return /(^[ \t]*|[{,] ?)["']?kind["']?:[ \t]*["']?CustomResourceDefinition\b/m.test(new TextDecoder().decode(bytes));
}

function view({ buffer, byteOffset, byteLength }: Uint8Array): Buffer {
  return Buffer.from(buffer, byteOffset, byteLength);
}

function describeUnread(files: string[], root: Chart): string {
  const remedy =
    root.kind === 'pack' ? 'a pack is never rendered, so move them to crds/' : 'turn on render to include them';
  return `CRDs in templates/ were left out (${named(files, FILES_SHOWN)}): ${remedy}`;
}
