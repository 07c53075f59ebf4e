import type { Chart } from '../../sources/charts/chart.ts';
import { SourceError, type SourceAdvice } from '../../sources/errors.ts';
import { proxySettings } from '../../sources/http/proxy.ts';
import { download, type Network } from '../../sources/http/send.ts';
import { displayUrl } from '../../sources/http/urls.ts';
import { pullChart } from '../../sources/repositories/pull.ts';
import { registryConfigFiles } from '../../sources/repositories/user-login.ts';
import type { InputFile } from './tree.ts';

const ADVICE: SourceAdvice = { 'untrusted-certificate': '; set NODE_EXTRA_CA_CERTS to a file that holds its CA' };

const network = (): Network => ({ proxy: proxySettings(process.env) });

export async function fetchUrl(url: string): Promise<InputFile> {
  return { bytes: await download(url, network()).catch(rethrowWithAdvice), label: displayUrl(url) };
}

export function pull(reference: string, version: string | undefined): Promise<Chart> {
  const configFiles = registryConfigFiles(process.env);
  return pullChart(reference, { version, network: network(), configFiles }).catch(rethrowWithAdvice);
}

function rethrowWithAdvice(error: unknown): never {
  throw error instanceof SourceError ? error.withAdvice(ADVICE) : error;
}
