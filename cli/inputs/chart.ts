import { InputError } from '../../analyzer/api/errors.ts';
import { isCrd } from '../../analyzer/manifest/crds.ts';
import type { Manifest } from '../../analyzer/manifest/read.ts';
import { isArchive } from '../../sources/charts/archive.ts';
import { loadChartArchive, type Chart } from '../../sources/charts/chart.ts';
import {
  missingNotes,
  readCrdFolders,
  unrenderedCrdFiles,
  unrenderedNotes,
  withOnlyCrdTemplates,
} from '../../sources/charts/contents.ts';
import { renderChart, type RenderOptions } from '../../sources/charts/render.ts';
import { enabledCharts } from '../../sources/charts/subcharts.ts';
import { SourceError } from '../../sources/errors.ts';
import { printNote } from '../output.ts';
import { describeMissing, withDependencies, type ChartSource, type Completed } from './dependencies.ts';
import type { Reading, Wanted } from './options.ts';
import { renderOptions, withCapabilities } from './render-options.ts';
import type { InputFile } from './tree.ts';

/** What a chart gives. `templated` is the part that came from `templates/`, and is absent if that is not known. */
export type ChartManifests = { name: string; manifests: Manifest[]; templated?: Manifest[] };

export async function chartInArchive({ bytes, label }: InputFile): Promise<Chart | undefined> {
  return isArchive(bytes) ? loadChartArchive(bytes, label) : undefined;
}

/** What is in `crds/`, and what the templates give when they may hold something that is wanted. */
export async function readChart(source: ChartSource, options: Reading, wanted: Wanted): Promise<ChartManifests> {
  const rendering = await renderOptions(options);
  const { values } = rendering;
  const completed = await withDependencies(source, { ...options, values });
  const { chart, skipped } = completed;
  const enabled = enabledCharts(chart, values);
  // What the templates give counts against the same limit as `crds/`.
  const budget = { ...chart.budget };
  const manifests = readCrdFolders(enabled, chart.label, budget);
  const hasTemplates = enabled.some((each) =>
    [...each.chart.files.keys()].some((path) => path.startsWith('templates/')),
  );
  const leftOut = enabled.some((each) => unrenderedCrdFiles(each.chart).length > 0);
  const mayHoldCrds = leftOut || !manifests.some(({ object }) => isCrd(object));
  const render =
    chart.kind === 'chart' && (options.render ?? (hasTemplates && (wanted === 'everything' || mayHoldCrds)));
  if (render && wanted === 'everything' && skipped.length > 0) {
    throw new InputError(describeMissing(skipped), { file: chart.label });
  }
  noteSkipped(completed);
  (render ? missingNotes(enabled) : unrenderedNotes(enabled, chart)).forEach(printNote);
  if (!render) return { name: chart.name, manifests, templated: chart.kind === 'pack' || leftOut ? undefined : [] };
  try {
    const settings = await withCapabilities(rendering, chart, options);
    const templated = await renderDespiteMissing({ chart: { ...chart, budget }, skipped }, settings);
    return { name: chart.name, manifests: [...manifests, ...templated], templated };
  } catch (error) {
    if (!(error instanceof SourceError) || options.render) throw error;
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
  try {
    return await renderChart(chart, options);
  } catch (error) {
    const cut = error instanceof SourceError && skipped.length > 0 && withOnlyCrdTemplates(chart, options.values);
    return cut ? renderChart(cut, options).catch(advise) : advise(error);
  }
}
