import { InputError } from '../../analyzer/api/errors.ts';
import { isTar } from '../../sources/archives/tar.ts';
import type { Chart } from '../../sources/charts/chart.ts';
import { printNote } from '../output.ts';
import { fetchFiles } from './fetch-files.ts';
import { FORGE, isRemote, OCI } from './kinds.ts';
import type { InputOptions } from './options.ts';
import type { InputFile, Tree } from './tree.ts';

/**
 * What an input turned out to be. `label` is its name in messages, which leaves out a URL's credentials. `files` were
 * chosen from an archive or a release, and are read as a Bootstrap reads them.
 */
export type Opened = { label: string } & (
  { bytes: Uint8Array } | { tree: Tree } | { chart: Chart } | { files: InputFile[] }
);

/** Fetches an input. The code for each kind loads only when it is met, since most runs read two local files. */
export async function open(input: string, options: InputOptions): Promise<Opened> {
  if (OCI.test(input)) return (await import('./remote.ts')).openOci(input, options);
  if (options.verifyKey && isRemote(input)) {
    const { displayUrl } = await import('../../sources/http/urls.ts');
    const cause = 'it cannot be verified: --verify-key checks the signatures of oci:// inputs only';
    throw new InputError(cause, { file: FORGE.test(input) ? input : displayUrl(input) });
  }
  if (FORGE.test(input)) return (await import('./remote.ts')).openForge(input, options);
  const found = await fetchFiles(input);
  const label = 'paths' in found ? found.label('') : found.label;
  if (options.verifyKey) printNote(`${label} is not verified: --verify-key checks oci:// inputs only`);
  if ('bytes' in found && isTar(found.bytes)) return (await import('./release.ts')).openArchive(found, options);
  if (options.path) printNote(`--path has no effect on ${label}, which is no archive`);
  return 'paths' in found ? { label, tree: found } : found;
}
