import { PARTIAL } from '../../analyzer/api/helm-release.ts';
import { isCrd } from '../../analyzer/manifest/crds.ts';
import type { EntryBudget } from '../../analyzer/manifest/limits.ts';
import { readManifests, type Manifest } from '../../analyzer/manifest/read.ts';
import { stringifyJson, type JsonObject } from '../../base/json.ts';
import { named } from '../../base/text.ts';
import { unzipped, type Contents } from '../documents.ts';
import { SourceError, tooLarge } from '../errors.ts';
import { MAX_DOWNLOAD_BYTES } from '../limits.ts';
import { asUtf8 } from '../packs/templates.ts';
import { valuesNotes } from '../packs/values-notes.ts';
import { isAbsent, type Chart } from './chart.ts';
import { declaresCrd, view } from './crd-text.ts';
import { MissingRenderer, renderChart, type RenderOptions } from './render.ts';
import { enabledCharts, type EnabledChart } from './subcharts.ts';

export type ChartOptions = Omit<RenderOptions, 'values'> & { values?: JsonObject; render?: boolean };

const MANIFEST_FILE = /\.(ya?ml|json)$/i;
const FILES_SHOWN = 5;

/** What is under `crds/` in a chart or pack and its enabled subcharts, and with `render` everything that its templates give. */
export async function chartContents(root: Chart, options: ChartOptions = {}): Promise<Contents> {
  const { values = {}, render = false } = options;
  const enabled = enabledCharts(root, values);
  const needed = root.kind === 'chart' || templatesShowCrds(enabled, values);
  const notes = await valuesNotes(root, values, render && needed);
  const budget = { ...root.budget };
  const manifests = readCrdFolders(enabled, root.label, budget);
  if (!render || notes.length > 0) return { manifests, notes: [...notes, ...unrenderedNotes(enabled)] };
  // Helm itself refuses a chart that lacks a dependency.
  const missing = root.kind === 'pack' ? missingNotes(enabled) : [];
  try {
    return {
      manifests: [...manifests, ...(await renderChart({ ...root, budget }, { ...options, values }))],
      notes: missing,
    };
  } catch (error) {
    if (!(error instanceof MissingRenderer)) throw error;
    if (!needed) return { manifests, notes: [...missingRendererNotes(error, manifests), ...missing] };
    throw new SourceError(error.reason, `${error.message} (without render, only crds/ is read)`);
  }
}

/** Whether the text of the templates, or of the values that a pack's may print, shows a CRD. If not, a pack can do without `sherpack`. */
export function templatesShowCrds(enabled: EnabledChart[], given: JsonObject): boolean {
  const inValues = ({ kind, values }: Chart): boolean =>
    kind === 'pack' && declaresCrd(Buffer.from(stringifyJson([values, given])));
  return enabled.some(({ chart }) => unrenderedCrdFiles(chart).length > 0 || inValues(chart));
}

/** For a pack that went without `sherpack`. That is worth saying only if `crds/` gave nothing either. */
export function missingRendererNotes({ message }: MissingRenderer, manifests: Manifest[]): string[] {
  return manifests.some(({ object }) => isCrd(object)) ? [] : [`${message}; its templates show no CRD`];
}

/** What reading only `crds/` leaves out. */
export function unrenderedNotes(enabled: EnabledChart[]): string[] {
  const unread = enabled.flatMap(({ chart }) => unrenderedCrdFiles(chart).map((path) => `${chart.label}/${path}`));
  const note = `CRDs in templates/ were left out (${named(unread, FILES_SHOWN)}): turn on render to include them`;
  return [...(unread.length > 0 ? [note] : []), ...missingNotes(enabled)];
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
function unrenderedCrdFiles(chart: Chart): string[] {
  return [...crdTemplates(chart), ...crdIncludes(chart)];
}

/** The paths under `templates/` of this one chart that declare a CRD. */
export function crdTemplates(chart: Chart): string[] {
  const isCrdTemplate = (path: string, bytes: Uint8Array): boolean =>
    path.startsWith('templates/') && path !== 'templates/NOTES.txt' && declaresCrd(asRendered(chart, bytes));
  return filesOf(chart, isCrdTemplate).map(([path]) => path);
}

/** A template that pulls in files can ship a CRD that it never names, even those of `crds/` a second time. */
export function readsFiles(chart: Chart): boolean {
  const word = chart.kind === 'pack' ? 'files.' : '.Files';
  return [...chart.files].some(
    ([path, bytes]) => path.startsWith('templates/') && view(asRendered(chart, bytes)).includes(word),
  );
}

function asRendered({ kind }: Chart, template: Uint8Array): Uint8Array {
  return kind === 'pack' ? asUtf8(template) : template;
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
