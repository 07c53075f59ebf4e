import { loadChartArchive, type Chart } from '../charts/chart.ts';
import type { Network } from '../http/send.ts';
import type { TrustedKeys } from '../signatures/keys.ts';
import { versionSelector } from '../versions/selector.ts';
import { pullChartLayer, type Artifact } from './artifact.ts';
import { parseReference } from './reference.ts';
import { artifactFinder } from './registry.ts';
import { userCredentials } from './user-login.ts';

export type PullOptions = {
  /** A constraint, for a reference with neither tag nor digest. */
  version?: string;
  tagPrefix?: string;
  /** One of these must have signed it. */
  keys?: TrustedKeys;
  network: Network;
  /** Docker config files that may hold a login. */
  configFiles: string[];
};

/** Finds `oci://host/repository[:tag][@digest]` as the user who runs the command. */
export async function findArtifact(address: string, options: PullOptions): Promise<Artifact> {
  const { version: semver, tagPrefix, network, configFiles, keys } = options;
  const reference = parseReference(address);
  const credentials = await userCredentials(configFiles, reference);
  const selector = versionSelector(reference.tag || reference.digest ? {} : { semver, tagPrefix });
  return artifactFinder(reference, selector)({ network }, credentials, keys);
}

export async function pullChart(address: string, options: PullOptions): Promise<Chart> {
  return chartOf(await findArtifact(address, options));
}

export async function chartOf(artifact: Artifact): Promise<Chart> {
  const { bytes, label } = await pullChartLayer(artifact);
  return loadChartArchive(bytes, label);
}
