// The objects in an opened input. The code for charts and kustomizations loads only when one is met.
import { readManifests, readYaml, type Manifest } from '../../analyzer/manifest/read.ts';
import { named } from '../../base/text.ts';
import { isManifestName } from '../../sources/files/names.ts';
import { patchNotes, withoutPatches } from '../../sources/files/patches.ts';
import { printNote } from '../output.ts';
import type { ChartManifests } from './chart.ts';
import type { ChartSource } from './dependencies.ts';
import type { Opened } from './open.ts';
import type { Reading, Wanted } from './options.ts';
import { KUSTOMIZATION_FILES, type InputFile, type Tree } from './tree.ts';

export type InputContents = {
  manifests: Manifest[];
  /** The charts that some of them came from. */
  charts: ChartManifests[];
  /** For a folder with a kustomization: whether that was built, and the manifests in files that it does not name. */
  kustomized?: { built: boolean; unlisted: Manifest[] };
};

const CHART_FILE = /(?<=^|\/)(?:Chart|Pack)\.yaml$/;

export async function readContents(opened: Opened, options: Reading, wanted: Wanted): Promise<InputContents> {
  const { readFile = readManifests } = options;
  if ('bytes' in opened) return { manifests: readFile(opened.bytes, opened.label), charts: [] };
  if ('chart' in opened) return readCharts([opened], options, wanted);
  if ('files' in opened) return { manifests: readChosen(opened.files, readFile), charts: [] };
  const { tree } = opened;
  const readPlain = (paths: string[]): Promise<InputContents> => readFiles({ ...tree, paths }, options, wanted);
  if (options.render === false || options.readFile || chartFolders(tree).includes('')) return readPlain(tree.paths);
  if (KUSTOMIZATION_FILES.some((name) => tree.paths.includes(name))) {
    return (await import('./kustomize/read.ts')).readKustomized(tree, readPlain, options);
  }
  if (wanted === 'crds') await noteUnbuilt(tree);
  return readPlain(tree.paths);
}

function readChosen(files: InputFile[], readFile: typeof readManifests): Manifest[] {
  const patched = new Set<string>();
  const all = files.flatMap(({ bytes, label }) => readFile(bytes, label, { skipForeign: true }));
  const manifests = withoutPatches(all, patched);
  patchNotes(patched).forEach(printNote);
  return manifests;
}

/** The charts in an input, as they are before any dependency is added. */
export async function chartsIn(opened: Opened): Promise<ChartSource[]> {
  if (!('tree' in opened)) return 'chart' in opened ? [opened] : [];
  const { tree } = opened;
  const sources: ChartSource[] = [];
  for (const folder of chartFolders(tree)) {
    const { chartInTree } = await import('./chart-folder.ts');
    sources.push({ chart: await chartInTree(tree, folder), tree, folder });
  }
  return sources;
}

/** The rest of an input, if there is any. */
export function withoutCharts(opened: Opened): Opened | undefined {
  if (!('tree' in opened)) return 'chart' in opened ? undefined : opened;
  return { ...opened, tree: { ...opened.tree, paths: outsideCharts(opened.tree) } };
}

/** Each ends in a slash, except the tree's own, which is empty. A subchart is part of its parent. */
function chartFolders({ paths }: Tree): string[] {
  const all = [...new Set(paths.filter((path) => CHART_FILE.test(path)).map((path) => path.replace(CHART_FILE, '')))];
  return all.filter((folder) => !all.some((outer) => outer !== folder && folder.startsWith(outer)));
}

function outsideCharts(tree: Tree): string[] {
  const charts = chartFolders(tree);
  return tree.paths.filter((path) => !charts.some((folder) => path.startsWith(folder)));
}

/** The manifests at any depth. A chart among them, or the folder itself if it is one, is read as a chart. */
async function readFiles(tree: Tree, options: Reading, wanted: Wanted): Promise<InputContents> {
  const { readFile = readManifests } = options;
  const files = await tree.read(outsideCharts(tree).filter(isManifestName));
  const plain = [...files].flatMap(([path, bytes]) => readFile(bytes, tree.label(path), { skipForeign: true }));
  const { manifests, charts } = await readCharts(await chartsIn({ label: tree.label(''), tree }), options, wanted);
  return { manifests: [...plain, ...manifests], charts };
}

async function readCharts(sources: ChartSource[], options: Reading, wanted: Wanted): Promise<InputContents> {
  const charts: ChartManifests[] = [];
  for (const source of sources) charts.push(await (await import('./chart.ts')).readChart(source, options, wanted));
  return { manifests: charts.flatMap(({ manifests }) => manifests), charts };
}

/** Overlays are alternatives, so of the kustomizations further down none can be chosen. */
async function noteUnbuilt(tree: Tree): Promise<void> {
  const nested = outsideCharts(tree).filter((path) => KUSTOMIZATION_FILES.some((name) => path.endsWith(`/${name}`)));
  if (nested.length === 0) return;
  const { doesMoreThanList } = await import('./kustomize/graph.ts');
  const folders = [...(await tree.read(nested))]
    .filter(([path, bytes]) => doesMoreThanList(readYaml(bytes, tree.label(path))[0]))
    .map(([path]) => tree.label(path.replace(/\/[^/]*$/, '')));
  if (folders.length > 0)
    printNote(`a kustomization is built only when its own folder is the input: ${named(folders, 3)}`);
}
