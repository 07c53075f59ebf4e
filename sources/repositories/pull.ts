import { loadChartArchive, type Chart } from '../charts/chart.ts';
import type { Network } from '../http/send.ts';
import { versionSelector } from '../versions/selector.ts';
import { parseReference } from './reference.ts';
import { pullFromRegistry, registryRepository } from './registry.ts';
import type { ChartArchive } from './repository.ts';
import { userCredentials } from './user-login.ts';

export type PullOptions = {
  /** A constraint, for a reference with neither tag nor digest. */
  version?: string;
  network: Network;
  /** Docker config files that may hold a login. */
  configFiles: string[];
};

/** Pulls `oci://host/repository[:tag][@digest]` as the user who runs the command. */
export async function pullChart(address: string, options: PullOptions): Promise<Chart> {
  const { bytes, label } = await pullArchive(address, options);
  return loadChartArchive(bytes, label);
}

async function pullArchive(address: string, { version, network, configFiles }: PullOptions): Promise<ChartArchive> {
  const reference = parseReference(address);
  const credentials = await userCredentials(configFiles, reference);
  if (reference.tag || reference.digest) return pullFromRegistry(reference, { network }, credentials);
  const found = await registryRepository(reference, versionSelector({ semver: version })).find(
    { network },
    credentials,
  );
  return found.pull();
}
