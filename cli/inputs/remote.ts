import { InputError } from '../../analyzer/api/errors.ts';
import { named } from '../../base/text.ts';
import { loadChartArchive, type Chart, type Dependency } from '../../sources/charts/chart.ts';
import { SourceError, type SourceAdvice } from '../../sources/errors.ts';
import { forgeReleases } from '../../sources/forges/releases.ts';
import { download, type Network } from '../../sources/http/send.ts';
import { httpFor } from '../../sources/http/source-credentials.ts';
import { displayUrl, givenUrl } from '../../sources/http/urls.ts';
import { MAX_RELEASE_DOWNLOAD_MS } from '../../sources/limits.ts';
import { chartLayerOf, downloadContent } from '../../sources/repositories/artifact.ts';
import { indexRepository } from '../../sources/repositories/index-repository.ts';
import { chartOf, findArtifact, pullChart, type PullOptions } from '../../sources/repositories/pull.ts';
import { registryConfigFiles } from '../../sources/repositories/user-login.ts';
import { parsePublicKeys, type PublicKey, type TrustedKeys } from '../../sources/signatures/keys.ts';
import { versionSelector } from '../../sources/versions/selector.ts';
import { networkSettings } from '../network-settings.ts';
import { openPath } from './disk.ts';
import { parseForgeInput } from './forge.ts';
import type { Opened } from './open.ts';
import { openChartOrFiles, openFiles, patternsOf } from './release.ts';
import type { SourceOptions } from './source-options.ts';
import type { InputFile } from './tree.ts';

const ADVICE: SourceAdvice = {
  'untrusted-certificate': '; set NODE_EXTRA_CA_CERTS to a file that holds its CA',
};

export async function fetchUrl(url: string): Promise<InputFile> {
  return { bytes: await download(url, networkSettings()).catch(rethrowWithAdvice), label: displayUrl(url) };
}

export function pull(reference: string, version: string | undefined): Promise<Chart> {
  return pullChart(reference, { ...registryAccess(), version }).catch(rethrowWithAdvice);
}

function registryAccess(): PullOptions {
  return { network: networkSettings(), configFiles: registryConfigFiles(process.env) };
}

/** A chart, a pack or an artifact of manifests. */
export function openOci(input: string, options: SourceOptions): Promise<Opened> {
  return openArtifact(input, options).catch(rethrowWithAdvice);
}

async function openArtifact(input: string, options: SourceOptions): Promise<Opened> {
  const { version, tagPrefix, verifyKey } = options;
  const [patterns, keys] = [patternsOf(options), verifyKey && (await readKeys(verifyKey))];
  const artifact = await findArtifact(input, { ...registryAccess(), version, tagPrefix, keys });
  const { label, session } = artifact;
  if (chartLayerOf(artifact) && patterns.length === 0) return { label, chart: await chartOf(artifact) };
  const patient = { ...artifact, session: { ...session, http: { ...session.http, network: downloadSettings() } } };
  return openFiles(label, { downloads: [await downloadContent(patient, undefined)], patterns });
}

async function readKeys(files: string[]): Promise<TrustedKeys> {
  const keys: PublicKey[] = [];
  for (const file of files) {
    const found = await openPath(file);
    if ('paths' in found) throw new InputError('this is a folder, and --verify-key takes a file', { file });
    keys.push(...parsePublicKeys(found.bytes, file));
  }
  return { label: named(files), keys };
}

/** Assets of a release on GitHub or GitLab, or files of the repository at a tag. */
export async function openForge(input: string, options: SourceOptions): Promise<Opened> {
  const { forge, range = options.version, credentials, tokenVariable } = parseForgeInput(input, process.env);
  const [{ manifest, tagPrefix }, patterns] = [options, patternsOf(options)];
  if (!manifest && patterns.length === 0) {
    throw new InputError("give --manifest for a release's asset, or --path for the repository's files", {
      file: input,
    });
  }
  const releases = forgeReleases(forge, versionSelector({ semver: range, tagPrefix }), { manifest, patterns });
  try {
    const { tag, download: fetch } = await releases.find(
      httpFor(forge.api, credentials, { network: downloadSettings() }),
    );
    return await openChartOrFiles(`${forge.project}@${tag}`, await fetch(undefined));
  } catch (error) {
    if (!(error instanceof SourceError) || ![401, 403, 404, 429].includes(error.status ?? 0)) rethrowWithAdvice(error);
    throw new InputError(`${error.message} (the token is read from ${tokenVariable})`);
  }
}

function downloadSettings(): Network {
  return { ...networkSettings(), timeoutMs: MAX_RELEASE_DOWNLOAD_MS };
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
