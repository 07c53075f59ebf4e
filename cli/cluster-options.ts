import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';
import type { Command } from 'commander';
import type { KubeClient } from '../kube/client.ts';
import type { Connection, ConnectionOverrides } from '../kube/connection/kubeconfig.ts';
import { interruptWatcher } from './interrupts.ts';
import { networkSettings } from './network-settings.ts';

export type ClusterOptions = { kubeconfig?: string; context?: string };

export { DEFAULT_GUARD_NAMESPACE } from '../records/store/store.ts';

export function addClusterOptions(command: Command): Command {
  return command
    .option('--kubeconfig <file>', 'the kubeconfig (default: $KUBECONFIG, then ~/.kube/config, then in-cluster)')
    .option('--context <name>', "the kubeconfig's context (default: its current one)");
}

/** A command that connects twice with its options logs in once. */
const connections = new WeakMap<ClusterOptions, Promise<Connection>>();

/** Loads the client only now: an offline run must not pay for it. */
export async function connect(options: ClusterOptions, overrides?: ConnectionOverrides): Promise<KubeClient> {
  const connecting = (!overrides && connections.get(options)) || findConnection(options, overrides);
  if (!overrides) connections.set(options, connecting);
  const [connection, { KubeClient }, { Transport }] = await Promise.all([
    connecting,
    import('../kube/client.ts'),
    import('../kube/connection/transport.ts'),
  ]);
  return new KubeClient(new Transport(connection));
}

async function findConnection(
  { kubeconfig, context }: ClusterOptions,
  overrides: ConnectionOverrides | undefined,
): Promise<Connection> {
  const { connectionFromFiles, connectionInCluster } = await import('../kube/connection/kubeconfig.ts');
  const candidates = process.env.KUBECONFIG?.split(delimiter).filter(Boolean) ?? [];
  if (candidates.length === 0) candidates.push(join(homedir(), '.kube', 'config'));
  const files = kubeconfig ? [kubeconfig] : candidates.filter((file) => existsSync(file));
  if (files.length > 0 || overrides?.cluster?.server) {
    const surroundings = { ...networkSettings(), environment: process.env, watchInterrupts: interruptWatcher() };
    return connectionFromFiles(files, context, overrides, surroundings);
  }
  const connection = connectionInCluster(process.env);
  if (!connection) throw new Error(`no kubeconfig at ${candidates.join(' or ')}: give one with --kubeconfig`);
  return connection;
}
