import { InputError } from '../../analyzer/api/errors.ts';
import { isCrd } from '../../analyzer/manifest/crds.ts';
import type { Manifest } from '../../analyzer/manifest/read.ts';
import type { Chart } from '../../sources/charts/chart.ts';
import {
  missingNotes,
  readCrdFolders,
  templatesShowCrds,
  missingRendererNotes,
  unrenderedNotes,
  withOnlyCrdTemplates,
} from '../../sources/charts/contents.ts';
import { MissingRenderer, renderChart, type RenderOptions } from '../../sources/charts/render.ts';
import { enabledCharts } from '../../sources/charts/subcharts.ts';
import { SourceError } from '../../sources/errors.ts';
import { checkValues } from '../packs/check-values.ts';
import { printNote } from '../output.ts';
import { describeMissing, withDependencies, type ChartSource, type Completed } from './dependencies.ts';
import type { Reading, Wanted } from './options.ts';
import { renderOptions, withCapabilities, type ValueLayer } from './render-options.ts';

/** What a chart or pack gives. */
export type ChartManifests = Pick<Chart, 'name' | 'version' | 'kind'> & {
  manifests: Manifest[];
  /** The part that Helm would own, as it came from `templates/`. Absent if that is not known, and for a pack. */
  templated?: Manifest[];
  /** The values that were merged for the top chart, lowest first. An empty layer is left out. */
  valueLayers: ValueLayer[];
};

/** What is in `crds/`, and what the templates give when they may hold something that is wanted. */
export async function readChart(source: ChartSource, options: Reading, wanted: Wanted): Promise<ChartManifests> {
  const { rendering, valueLayers } = await renderOptions(source.chart, options);
  const { values } = rendering;
  const completed = await withDependencies(source, { ...options, values });
  const { chart, skipped } = completed;
  await checkValues(chart, values, options);
  const enabled = enabledCharts(chart, values);
  // What the templates give counts against the same limit as `crds/`.
  const budget = { ...chart.budget };
  const manifests = readCrdFolders(enabled, chart.label, budget);
  const hasTemplates = enabled.some((each) =>
    [...each.chart.files.keys()].some((path) => path.startsWith('templates/')),
  );
  const leftOut = templatesShowCrds(enabled, values);
  const mayHoldCrds = leftOut || !manifests.some(({ object }) => isCrd(object));
  const render = options.render ?? (hasTemplates && (wanted === 'everything' || mayHoldCrds));
  if (render && wanted === 'everything' && skipped.length > 0) {
    throw new InputError(describeMissing(skipped), { file: chart.label });
  }
  noteSkipped(completed);
  (render ? missingNotes(enabled) : unrenderedNotes(enabled)).forEach(printNote);
  const { name, version, kind } = chart;
  const unrendered = { name, version, kind, manifests, valueLayers };
  if (!render) return { ...unrendered, templated: kind === 'pack' || leftOut ? undefined : [] };
  try {
    const settings = await withCapabilities(rendering, chart, options);
    const rendered = await renderDespiteMissing({ chart: { ...chart, budget }, skipped }, settings);
    return { ...unrendered, manifests: [...manifests, ...rendered], templated: kind === 'pack' ? undefined : rendered };
  } catch (error) {
    if (error instanceof MissingRenderer && kind === 'pack' && wanted === 'crds' && !leftOut) {
      missingRendererNotes(error, manifests).forEach(printNote);
      return unrendered;
    }
    if (!(error instanceof SourceError) || (options.render && !(error instanceof MissingRenderer))) throw error;
    throw new InputError(`${error.message} (--no-render reads only crds/)`);
  }
}

export function noteSkipped({ chart, skipped }: Completed): void {
  if (skipped.length > 0) printNote(`${chart.label}: ${describeMissing(skipped, ', so its CRDs were not read')}`);
}

/** A template that calls a helper of a missing dependency fails. That is no loss if the CRDs do without it. */
export async function renderDespiteMissing({ chart, skipped }: Completed, options: RenderOptions): Promise<Manifest[]> {
  const advise = (error: unknown): never => {
    if (!(error instanceof SourceError) || skipped.length === 0) throw error;
    throw new SourceError(error.reason, `${error.message}; ${describeMissing(skipped)}`);
  };
  if (chart.kind === 'pack' && (options.kubeVersion ?? options.apiVersions)) {
    printNote(`${chart.label}: --kube-version and --api-versions have no effect, as sherpack cannot be told them`);
  }
  try {
    return await renderChart(chart, options);
  } catch (error) {
    const cut = error instanceof SourceError && skipped.length > 0 && withOnlyCrdTemplates(chart, options.values);
    return cut ? renderChart(cut, options).catch(advise) : advise(error);
  }
}
