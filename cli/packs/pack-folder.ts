import { readdirSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../../analyzer/api/errors.ts';
import { named } from '../../base/text.ts';
import { loadChart } from '../../sources/charts/chart.ts';
import { MANIFEST } from '../../sources/packs/manifest.ts';
import { checkPackPath } from '../../sources/packs/write-archive.ts';
import { onFile } from '../file-errors.ts';
import type { ChartSource } from '../inputs/dependencies.ts';
import { skipsHiddenFolders, type Tree } from '../inputs/tree.ts';
import { printNote } from '../output.ts';

/** At the top of a pack's folder: hidden files such as `.env`, and archives, which are earlier results. */
const NO_PART_OF_IT = /^(?:\.[^/]*|[^/]*\.(?:tgz|tar\.gz))$/;

/**
 * The pack in a folder, as it is to be packaged. `onDisk` is that folder, unless it is in a commit, and `output` is the real
 * path of the archive. An old MANIFEST is dropped unread, so that an unpacked archive can be edited.
 */
export async function packInFolder(tree: Tree, onDisk: string | undefined, output: string): Promise<ChartSource> {
  const label = tree.label('').replace(/\/$/, '');
  const root = onDisk === undefined ? undefined : realpathSync(onDisk);
  const isResult = (path: string): boolean => path === MANIFEST || (root !== undefined && join(root, path) === output);
  const isLeftOut = (path: string): boolean => isResult(path) || NO_PART_OF_IT.test(path);
  if (root !== undefined) refuseLinks(root, '', { isLeftOut, label });

  const strays = tree.paths.filter((path) => isLeftOut(path) && !isResult(path));
  if (strays.length > 0) printNote(`${label}: hidden files and archives at its top are left out: ${named(strays)}`);
  return { chart: await loadChart(await tree.read(tree.paths.filter((path) => !isLeftOut(path))), label), tree };
}

/** A link could bring any file of this machine into an archive that is then published. */
function refuseLinks(
  root: string,
  prefix: string,
  pack: { isLeftOut: (path: string) => boolean; label: string },
): void {
  for (const entry of onFile(join(root, prefix), (folder) => readdirSync(folder, { withFileTypes: true }))) {
    const path = prefix + entry.name;
    if (entry.isDirectory() ? skipsHiddenFolders(path, true) : pack.isLeftOut(path)) continue;
    if (entry.isDirectory()) refuseLinks(root, `${path}/`, pack);
    else if (entry.isFile()) checkPackPath(path, pack.label);
    else {
      const cause = 'a link or special file cannot be packaged: put a copy of the file in its place';
      throw new InputError(cause, { file: `${pack.label}/${path}` });
    }
  }
}
