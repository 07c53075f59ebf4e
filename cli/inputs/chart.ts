import { InputError } from '../../analyzer/api/errors.ts';
import { isCrd } from '../../analyzer/manifest/crds.ts';
import { readYaml, type Manifest } from '../../analyzer/manifest/read.ts';
import { isObject, type JsonObject } from '../../base/json.ts';
import { isArchive } from '../../sources/charts/archive.ts';
import { loadChart, loadChartArchive, type Chart } from '../../sources/charts/chart.ts';
import { chartContents, unrenderedCrdFiles } from '../../sources/charts/contents.ts';
import type { RenderOptions } from '../../sources/charts/render.ts';
import { enabledCharts } from '../../sources/charts/subcharts.ts';
import { mergeValues } from '../../sources/charts/values.ts';
import { SourceError } from '../../sources/errors.ts';
import { printNote } from '../output.ts';
import { fetchFiles } from './fetch-files.ts';
import type { InputOptions, Wanted } from './options.ts';
import { applySet } from './set-values.ts';
import type { InputFile, Tree } from './tree.ts';

export async function chartInArchive({ bytes, label }: InputFile): Promise<Chart | undefined> {
  return isArchive(bytes) ? loadChartArchive(bytes, label) : undefined;
}

/** The chart whose paths in the tree start with `prefix`. */
export async function chartInTree(tree: Tree, prefix: string): Promise<Chart> {
  const files = await tree.read(tree.paths.filter((path) => path.startsWith(prefix)));
  const inside = new Map([...files].map(([path, bytes]) => [path.slice(prefix.length), bytes]));
  return loadChart(inside, tree.label(prefix).replace(/\/$/, ''));
}

/** What is in `crds/`, and what the templates give when they may hold something that is wanted. */
export async function readChart(chart: Chart, options: InputOptions, wanted: Wanted): Promise<Manifest[]> {
  const rendering = await renderOptions(options);
  const { values } = rendering;
  const unrendered = await chartContents(chart, { values });
  const enabled = enabledCharts(chart, values);
  const hasTemplates = enabled.some((each) =>
    [...each.chart.files.keys()].some((path) => path.startsWith('templates/')),
  );
  const leftOut = enabled.some((each) => unrenderedCrdFiles(each.chart).length > 0);
  const mayHoldCrds = leftOut || !unrendered.manifests.some(({ object }) => isCrd(object));
  const render = options.render ?? (hasTemplates && (wanted === 'everything' || mayHoldCrds));
  if (chart.kind === 'pack' || !render) {
    unrendered.notes.forEach(printNote);
    return unrendered.manifests;
  }
  try {
    return (await chartContents(chart, { ...rendering, render: true })).manifests;
  } catch (error) {
    if (!(error instanceof SourceError) || options.render) throw error;
    throw new InputError(`${error.message} (--no-render reads only crds/)`);
  }
}

/** As in helm, a later values file wins, and `--set` wins over the files. */
export async function renderOptions(options: InputOptions): Promise<RenderOptions> {
  let values: JsonObject = {};
  for (const input of options.values ?? []) {
    const file = await fetchOnce(input, options);
    const documents = 'bytes' in file ? readYaml(file.bytes, file.label) : undefined;
    if (!documents?.every(isObject))
      throw new InputError('--values takes a file that holds a mapping', { file: input });
    values = documents.reduce(mergeValues, values);
  }
  for (const argument of options.set ?? []) applySet(values, argument);
  return { values, releaseName: options.releaseName, namespace: options.releaseNamespace };
}

/** The values files that a command has read. Both charts of a `check` take them, and a pipe can be read only once. */
const fetched = new WeakMap<InputOptions, Map<string, InputFile | Tree>>();

async function fetchOnce(input: string, options: InputOptions): Promise<InputFile | Tree> {
  const files = fetched.get(options) ?? new Map<string, InputFile | Tree>();
  const file = files.get(input) ?? (await fetchFiles(input));
  fetched.set(options, files.set(input, file));
  return file;
}
