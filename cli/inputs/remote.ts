import type { Chart } from '../../sources/charts/chart.ts';
import { displayUrl } from '../../sources/http/address.ts';
import { proxySettings } from '../../sources/http/proxy.ts';
import { download, type Network } from '../../sources/http/send.ts';
import { pullChart } from '../../sources/repositories/pull.ts';
import { registryConfigFiles } from '../../sources/repositories/user-login.ts';
import type { InputFile } from './tree.ts';

const network = (): Network => ({ proxy: proxySettings(process.env) });

export async function fetchUrl(url: string): Promise<InputFile> {
  return { bytes: await download(url, network()), label: displayUrl(url) };
}

export function pull(reference: string, version: string | undefined): Promise<Chart> {
  return pullChart(reference, { version, network: network(), configFiles: registryConfigFiles(process.env) });
}
