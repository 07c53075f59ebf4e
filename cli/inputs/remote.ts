import { InputError } from '../../analyzer/api/errors.ts';
import { loadChartArchive, type Chart, type Dependency } from '../../sources/charts/chart.ts';
import { SourceError, type SourceAdvice } from '../../sources/errors.ts';
import { download } from '../../sources/http/send.ts';
import { displayUrl, givenUrl } from '../../sources/http/urls.ts';
import { indexRepository } from '../../sources/repositories/index-repository.ts';
import { pullChart } from '../../sources/repositories/pull.ts';
import { registryConfigFiles } from '../../sources/repositories/user-login.ts';
import { versionSelector } from '../../sources/versions/selector.ts';
import { networkSettings } from '../network-settings.ts';
import type { InputFile } from './tree.ts';

const ADVICE: SourceAdvice = { 'untrusted-certificate': '; set NODE_EXTRA_CA_CERTS to a file that holds its CA' };

export async function fetchUrl(url: string): Promise<InputFile> {
  return { bytes: await download(url, networkSettings()).catch(rethrowWithAdvice), label: displayUrl(url) };
}

export function pull(reference: string, version: string | undefined): Promise<Chart> {
  const configFiles = registryConfigFiles(process.env);
  return pullChart(reference, { version, network: networkSettings(), configFiles }).catch(rethrowWithAdvice);
}

/** The version that the lock file names, or else the highest in the dependency's range. */
export async function pullDependency(
  { name, repository, version, locked = version }: Dependency,
  parent: Chart,
): Promise<Chart> {
  const refuse = (cause: string): InputError =>
    new InputError(`cannot fetch its dependency ${name}: ${cause}`, { file: parent.label });
  if (!/^(?:oci|https?):\/\//i.test(repository)) {
    const where = repository
      ? `no chart can be read at ${repository.startsWith('file:') ? repository : displayUrl(repository)}`
      : 'it names no repository';
    throw refuse(`${where}; give an oci://, https:// or file:// repository, or put it under charts/`);
  }
  try {
    const chart = /^oci:/i.test(repository)
      ? await pull(`${repository.replace(/\/+$/, '')}/${name}`, locked)
      : await pullFromIndex(repository, name, locked).catch(rethrowWithAdvice);
    if (chart.name !== name) throw refuse(`the repository gave the chart ${chart.name}`);
    return chart;
  } catch (error) {
    throw error instanceof SourceError ? refuse(error.message) : error;
  }
}

async function pullFromIndex(repository: string, name: string, semver: string): Promise<Chart> {
  const index = indexRepository(givenUrl(repository, 'its repository'), versionSelector({ semver }), name);
  const { bytes, label } = await (await index.find({ network: networkSettings() }, undefined)).pull();
  return loadChartArchive(bytes, label);
}

function rethrowWithAdvice(error: unknown): never {
  throw error instanceof SourceError ? error.withAdvice(ADVICE) : error;
}
