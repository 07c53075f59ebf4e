import type { Chart } from '../../sources/charts/chart.ts';
import { fetchFiles } from './fetch-files.ts';
import type { InputOptions } from './options.ts';
import type { Tree } from './tree.ts';

/** What an input turned out to be. `label` is its name in messages, which leaves out a URL's credentials. */
export type Opened = { label: string } & ({ bytes: Uint8Array } | { tree: Tree } | { chart: Chart });

export const OCI = /^oci:\/\//i;

/** Fetches an input. The code for each kind loads only when it is met, since most runs read two local files. */
export async function open(input: string, options: InputOptions): Promise<Opened> {
  if (OCI.test(input)) {
    const chart = await (await import('./remote.ts')).pull(input, options.version);
    return { label: chart.label, chart };
  }
  const found = await fetchFiles(input);
  if ('paths' in found) return { label: found.label(''), tree: found };
  const gzipped = found.bytes[0] === 0x1f;
  const chart = gzipped ? await (await import('./chart.ts')).chartInArchive(found) : undefined;
  return chart ? { label: found.label, chart } : found;
}
