import type { Command } from 'commander';
import { InputError } from '../../analyzer/api/errors.ts';
import { lintManifests, mergeReports, type LintReport } from '../../analyzer/lint/lint.ts';
import { isCrd } from '../../analyzer/manifest/crds.ts';
import { printableJson } from '../../analyzer/report/json.ts';
import { renderLint } from '../../analyzer/report/lint.ts';
import { addUnusedConfigOption } from '../config-option.ts';
import { chartsIn, readContents, withoutCharts } from '../inputs/contents.ts';
import { noteXrds } from '../inputs/input.ts';
import { open } from '../inputs/open.ts';
import { addInputOptions, type InputOptions } from '../inputs/options.ts';
import { INPUT_HELP } from '../inputs/source-options.ts';
import { outputOption, print, wantsColor } from '../output.ts';

type Options = InputOptions & { output: 'text' | 'json'; strict?: boolean };

const HELP = `
${INPUT_HELP}

Examples:
  crd-guard lint config/crd
  crd-guard lint charts/shop
  crd-guard lint shop-1.2.0.tgz --set crds.install=true --strict

Exit codes: 0 no errors, 1 errors (or warnings, with --strict), 2 a usage or
input error.`;

export function define(command: Command): void {
  command
    .argument('<input>', 'CRDs, or a chart or pack that ships them')
    .addOption(outputOption())
    .option('--strict', 'fail on warnings too')
    .addHelpText('after', HELP);
  addInputOptions(addUnusedConfigOption(command));
  command.action(async (input: string, options: Options) => {
    const report = await lint(input, options);
    const valid = report.problems.every(({ severity }) => severity === 'warning' && !options.strict);
    process.exitCode = valid ? 0 : 1;
    await print(options.output === 'json' ? printableJson({ valid, ...report }) : renderLint(report, wantsColor()));
  });
}

/** Each chart is judged alone, and so is all that is outside the charts. */
async function lint(input: string, options: Options): Promise<LintReport> {
  const opened = await open(input, options);
  const charts = await chartsIn(opened);
  const plain = withoutCharts(opened);
  const manifests = plain ? (await readContents(plain, options, 'crds')).manifests : [];
  noteXrds(manifests, opened.label);
  if (charts.length === 0) {
    const refuse = (cause: string): InputError => new InputError(cause, { file: opened.label });
    if (!manifests.some(({ object }) => isCrd(object)))
      throw refuse('no CRD (CustomResourceDefinition) and no chart found');
    if (options.values ?? options.set) throw refuse('it is not a chart, so --values and --set cannot be applied');
  }
  const reports = [lintManifests(manifests)];
  for (const chart of charts) reports.push(await (await import('../lint/chart.ts')).lintChartSource(chart, options));
  return mergeReports(reports);
}
