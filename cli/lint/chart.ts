import { InputError } from '../../analyzer/api/errors.ts';
import type { ChartFile } from '../../analyzer/lint/crd-files.ts';
import { lintChart, type LintReport } from '../../analyzer/lint/lint.ts';
import type { Manifest } from '../../analyzer/manifest/read.ts';
import type { Chart } from '../../sources/charts/chart.ts';
import { crdTemplates, readsFiles, templatesShowCrds } from '../../sources/charts/contents.ts';
import { MissingRenderer, type RenderOptions } from '../../sources/charts/render.ts';
import { enabledCharts } from '../../sources/charts/subcharts.ts';
import { SourceError } from '../../sources/errors.ts';
import { noteSkipped, renderDespiteMissing } from '../inputs/chart.ts';
import { describeMissing, withDependencies, type ChartSource, type Completed } from '../inputs/dependencies.ts';
import type { InputOptions } from '../inputs/options.ts';
import { renderOptions } from '../inputs/render-options.ts';
import { printNote } from '../output.ts';
import { checkValues } from '../packs/check-values.ts';

/** Templates that cannot be rendered are judged by their text. With values given, that would be a guess, and is refused. */
export async function lintChartSource(source: ChartSource, options: InputOptions): Promise<LintReport> {
  const { rendering } = await renderOptions(source.chart, options);
  const { values } = rendering;
  const completed = await withDependencies(source, { ...options, values });
  const { chart, skipped } = completed;
  const requireNoValues = (cause: string): void => {
    if (Object.keys(values).length > 0)
      throw new InputError(`the values cannot be applied: ${cause}`, { file: chart.label });
  };
  const addressed = chart.dependencies.filter(
    ({ name, alias = name }) => skipped.includes(name) && Object.hasOwn(values, alias),
  );
  if (addressed.length > 0) requireNoValues(describeMissing(addressed.map(({ name }) => name)));
  noteSkipped(completed);
  await checkValues(chart, values, options);

  const enabled = enabledCharts(chart, values);
  const charts = enabled.map((each) => each.chart);
  const templates = charts.flatMap((each) => filesAt(each, crdTemplates(each)));
  const renders = options.render ?? (templates.length > 0 || charts.some(readsFiles));
  const needed = chart.kind === 'chart' || templatesShowCrds(enabled, values);
  if (!renders && templates.length > 0) requireNoValues('it has CRDs in templates/, which are not rendered');
  return lintChart({
    crdFiles: charts.flatMap((each) => filesAt(each, [...each.files.keys()].filter(isCrdFile))),
    templates,
    rendered: renders ? await tryToRender(completed, rendering, needed, requireNoValues) : [],
  });
}

function isCrdFile(path: string): boolean {
  return /^crds\/(?:.*\/)?[^./][^/]*\.(?:ya?ml|json)$/i.test(path);
}

function filesAt({ files, label }: Chart, paths: string[]): ChartFile[] {
  return [...files]
    .filter(([path]) => paths.includes(path))
    .map(([path, bytes]) => ({ file: `${label}/${path}`, bytes }));
}

async function tryToRender(
  chart: Completed,
  options: RenderOptions,
  needed: boolean,
  onFailure: (cause: string) => void,
): Promise<Manifest[]> {
  try {
    return await renderDespiteMissing(chart, options);
  } catch (error) {
    if (!(error instanceof SourceError)) throw error;
    if (error instanceof MissingRenderer && !needed) return [];
    onFailure(error.message);
    printNote(`${error.message}; its templates are judged by their text alone, which cannot show that a CRD is valid`);
    return [];
  }
}
