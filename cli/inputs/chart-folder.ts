import { posix } from 'node:path';
import { decodeText } from '../../analyzer/manifest/encodings.ts';
import { loadChart, type Chart } from '../../sources/charts/chart.ts';
import { HELMIGNORE, parseHelmignore } from '../../sources/charts/helmignore.ts';
import { isToolFolder, skipsHiddenFolders, type Skips, type Tree } from './tree.ts';

/** The chart or pack in a folder, given by its path from the tree. */
export async function chartInTree(tree: Tree, folder: string): Promise<Chart> {
  const inside = tree.folder(folder, skipsOf(tree, folder));
  const files = inside ? await inside.read(inside.paths) : new Map<string, Uint8Array>();
  return loadChart(files, tree.label(folder).replace(/\/$/, ''));
}

/** Helm reads hidden folders too, and heeds the `.helmignore` of the top chart alone. */
function skipsOf(tree: Tree, folder: string): Skips {
  const pathOf = (name: string): string => posix.join(folder, name);
  if (!tree.file(pathOf('Chart.yaml'))) return skipsHiddenFolders;
  const label = tree.label(pathOf(HELMIGNORE));
  const ignores = parseHelmignore(decodeText(tree.file(pathOf(HELMIGNORE)) ?? '', label), label);
  return (path, isFolder) => isToolFolder(path, isFolder) || ignores(path, isFolder);
}
