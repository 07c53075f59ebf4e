// What `package` puts in an archive: a pack as it is, or a new pack of the CRDs in anything else.
import { existsSync } from 'node:fs';
import { InputError } from '../../analyzer/api/errors.ts';
import { crdsIn, distinctCrds } from '../../analyzer/manifest/crds.ts';
import { readYaml } from '../../analyzer/manifest/read.ts';
import { objectOf } from '../../base/lenient-json.ts';
import { loadChart } from '../../sources/charts/chart.ts';
import { missingNotes, readCrdFolders } from '../../sources/charts/contents.ts';
import { enabledCharts } from '../../sources/charts/subcharts.ts';
import type { ValuesProblem } from '../../sources/packs/check-values.ts';
import type { PackContents } from '../../sources/packs/write-archive.ts';
import { parseVersion } from '../../sources/versions/version.ts';
import { chartsIn } from '../inputs/contents.ts';
import { withDependencies, type ChartSource } from '../inputs/dependencies.ts';
import { readCrdInput, requireCrds } from '../inputs/input.ts';
import { open, type Opened } from '../inputs/open.ts';
import type { InputOptions } from '../inputs/options.ts';
import { renderOptions } from '../inputs/render-options.ts';
import { printNote } from '../output.ts';
import { checkValues } from './check-values.ts';
import { crdPackFiles, PACK_API_VERSION } from './crd-pack.ts';
import { packInFolder } from './pack-folder.ts';

export type PackageOptions = InputOptions & { name?: string; packVersion?: string };

const NAME = /^[a-z\d][\w.-]*$/i;
const NAME_RULE = 'letters, digits, ".", "_" and "-", starting with a letter or digit';

/** `output` is the real path of the archive. */
export async function packContents(input: string, output: string, options: PackageOptions): Promise<PackContents> {
  const opened = await open(input, options);
  if ('chart' in opened && opened.chart.kind === 'pack') return wholePack(opened, options);
  if ('tree' in opened && opened.tree.paths.includes('Pack.yaml') && !opened.tree.paths.includes('Chart.yaml')) {
    const onDisk = !input.startsWith('git:') && existsSync(input) ? input : undefined;
    return wholePack(await packInFolder(opened.tree, onDisk, output), options);
  }
  return packOfCrds(opened, options);
}

async function wholePack(source: ChartSource, options: PackageOptions): Promise<PackContents> {
  const { name, version, label } = source.chart;
  const file = `${label}/Pack.yaml`;
  const refuse = (cause: string): InputError => new InputError(cause, { file });
  if (options.name ?? options.packVersion)
    throw refuse('a pack has its name and version here: drop --name and --pack-version');
  const definition = objectOf(readYaml(source.chart.files.get('Pack.yaml') ?? '', file)[0]);
  const metadata = objectOf(definition.metadata);
  if (definition.apiVersion !== PACK_API_VERSION) throw refuse(`apiVersion must be ${PACK_API_VERSION}`);
  if (metadata.name === undefined || !NAME.test(name)) throw refuse(`metadata.name must be ${NAME_RULE}`);
  if (metadata.version === undefined || semanticVersion(version) !== version) {
    throw refuse('metadata.version must be a semantic version, such as 1.2.3');
  }

  const { values } = (await renderOptions(source.chart, options)).rendering;
  const { chart } = await withDependencies(source, { ...options, values });
  const given = Object.keys(values).length > 0;
  // Whoever installs the pack supplies what is required and has no default.
  const counts = (problem: ValuesProblem): boolean =>
    given || !('violation' in problem) || problem.violation.keyword !== 'required';
  await checkValues(chart, values, { ...options, counts });
  if (given) printNote(`${label}: a pack is packaged as it is, so --values and --set are not stored in it`);
  const enabled = enabledCharts(chart, values);
  distinctCrds(crdsIn(readCrdFolders(enabled, label, { ...chart.budget })));
  missingNotes(enabled).forEach(printNote);
  return { name, version, label, files: chart.files };
}

/** It is named after the chart, if the input holds just one. */
async function packOfCrds(opened: Opened, options: PackageOptions): Promise<PackContents> {
  const { label } = opened;
  const [only, ...others] = await chartsIn(opened);
  const chart = others.length === 0 ? only?.chart : undefined;
  const name = options.name ?? (chart?.name || 'crds');
  const version = semanticVersion(options.packVersion ?? (chart?.version || '0.0.0'));
  if (!NAME.test(name)) throw new InputError(`the pack needs a name of ${NAME_RULE}: give one with --name`);
  if (!version) throw new InputError('the pack needs a semantic version, such as 1.2.3: give one with --pack-version');
  const crds = requireCrds(await readCrdInput(opened, options)).crds.map(({ object }) => object);
  const files = crdPackFiles(name, version, crds);
  // Files that were each within the limits for an input may together be past those for a pack.
  const pack = await loadChart(files, name);
  readCrdFolders([{ chart: pack, wanted: [] }], name, { ...pack.budget });
  return { name, version, label, files };
}

/** Helm takes `v1.2` for a version, and Sherpack only `1.2.0`. */
function semanticVersion(text: string): string | undefined {
  const parsed = parseVersion(text);
  return parsed && [parsed.version, parsed.build.join('.')].filter(Boolean).join('+');
}
