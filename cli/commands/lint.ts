import type { Command } from 'commander';
import { InputError } from '../../analyzer/api/errors.ts';
import type { ChartFile } from '../../analyzer/lint/crd-files.ts';
import { lintChart } from '../../analyzer/lint/lint.ts';
import type { Manifest } from '../../analyzer/manifest/read.ts';
import { printableJson } from '../../analyzer/report/json.ts';
import { renderLint } from '../../analyzer/report/lint.ts';
import { isChart, type Chart } from '../../sources/charts/chart.ts';
import { crdTemplates, readsFiles } from '../../sources/charts/contents.ts';
import { renderChart, type RenderOptions } from '../../sources/charts/render.ts';
import { enabledCharts } from '../../sources/charts/subcharts.ts';
import { SourceError } from '../../sources/errors.ts';
import { addUnusedConfigOption } from '../config-option.ts';
import { chartInTree, renderOptions } from '../inputs/chart.ts';
import { open } from '../inputs/open.ts';
import { addInputOptions, type InputOptions } from '../inputs/options.ts';
import { outputOption, print, printNote, wantsColor } from '../output.ts';

type Options = InputOptions & { output: 'text' | 'json'; strict?: boolean };

const HELP = `
Examples:
  crd-guard lint charts/shop
  crd-guard lint shop-1.2.0.tgz --set crds.install=true --strict

Exit codes: 0 no errors, 1 errors (or warnings, with --strict), 2 a usage or
input error.`;

export function define(command: Command): void {
  command
    .argument('<chart>', 'a chart or pack: a folder, an archive, a URL, git:REF:PATH or oci://')
    .addOption(outputOption())
    .option('--strict', 'fail on warnings too')
    .addHelpText('after', HELP);
  addInputOptions(addUnusedConfigOption(command));
  command.action(async (input: string, options: Options) => {
    const chart = await openChart(input, options);
    const rendering = await renderOptions(options);
    const charts = enabledCharts(chart, rendering.values).map((enabled) => enabled.chart);
    const templates = charts.flatMap((each) => filesAt(each, crdTemplates(each)));
    const renders = chart.kind === 'chart' && (options.render ?? (templates.length > 0 || charts.some(readsFiles)));
    const report = lintChart({
      crdFiles: charts.flatMap((each) => filesAt(each, [...each.files.keys()].filter(isCrdFile))),
      templates,
      rendered: renders ? await tryToRender(chart, rendering) : [],
    });
    const valid = report.problems.every(({ severity }) => severity === 'warning' && !options.strict);
    process.exitCode = valid ? 0 : 1;
    await print(options.output === 'json' ? printableJson({ valid, ...report }) : renderLint(report, wantsColor()));
  });
}

async function openChart(input: string, options: InputOptions): Promise<Chart> {
  const opened = await open(input, options);
  if ('chart' in opened) return opened.chart;
  if ('tree' in opened && isChart(opened.tree.paths)) return chartInTree(opened.tree, '');
  throw new InputError('not a chart: expected a folder or archive with Chart.yaml or Pack.yaml', {
    file: opened.label,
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

async function tryToRender(chart: Chart, options: RenderOptions): Promise<Manifest[]> {
  try {
    return await renderChart(chart, options);
  } catch (error) {
    if (!(error instanceof SourceError)) throw error;
    printNote(`${error.message}; its templates are judged by their text alone`);
    return [];
  }
}
