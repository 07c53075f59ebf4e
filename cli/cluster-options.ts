import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';
import type { Command } from 'commander';
import type { KubeClient } from '../kube/client.ts';
import type { ConnectionOverrides } from '../kube/connection/kubeconfig.ts';

export type ClusterOptions = { kubeconfig?: string; context?: string };

export { DEFAULT_GUARD_NAMESPACE } from '../records/store/store.ts';

export function addClusterOptions(command: Command): Command {
  return command
    .option('--kubeconfig <file>', 'the kubeconfig (default: $KUBECONFIG, then ~/.kube/config, then in-cluster)')
    .option('--context <name>', "the kubeconfig's context (default: its current one)");
}

/** Loads the Kubernetes library, which is slow to import: an offline run must not get here. */
export async function connect(
  { kubeconfig, context }: ClusterOptions,
  overrides?: ConnectionOverrides,
): Promise<KubeClient> {
  const [{ connectionFromFiles, connectionInCluster }, { KubeClient }, { Transport }] = await Promise.all([
    import('../kube/connection/kubeconfig.ts'),
    import('../kube/client.ts'),
    import('../kube/connection/transport.ts'),
  ]);
  const candidates = process.env.KUBECONFIG?.split(delimiter).filter(Boolean) ?? [];
  if (candidates.length === 0) candidates.push(join(homedir(), '.kube', 'config'));
  const files = kubeconfig ? [kubeconfig] : candidates.filter((file) => existsSync(file));
  const isNamed = files.length > 0 || Boolean(overrides?.cluster?.server);
  const connection = isNamed ? connectionFromFiles(files, context, overrides) : connectionInCluster();
  if (!connection) throw new Error(`no kubeconfig at ${candidates.join(' or ')}: give one with --kubeconfig`);
  return new KubeClient(new Transport(connection));
}
