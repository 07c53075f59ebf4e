import { resolve } from 'node:path';
import { Option, type Command } from 'commander';
import { CLUSTER_DRIVERS, type ClusterDriver } from '../../analyzer/review/backup-settings.ts';
import type { Policy } from '../../analyzer/review/policy.ts';
import type { BackupTarget } from '../../install/crds/backup.ts';
import { describeOutcome, refusesChange } from '../../records/backups/outcome.ts';
import { clusterStore } from '../../records/store/cluster-store.ts';
import { folderStore } from '../../records/store/folder-store.ts';
import type { Store } from '../../records/store/store.ts';
import { asLines, printError } from '../output.ts';
import { say, type Session } from './session.ts';

export type StoreOptions = { store?: ClusterDriver; folder?: string };

export function addStoreOptions(command: Command): Command {
  return command
    .addOption(
      new Option('--store <kind>', "what holds history and backups (default: the configuration's, else secrets)")
        .choices(CLUSTER_DRIVERS)
        .conflicts('folder'),
    )
    .option('--folder <path>', 'keep history and backups in this folder, and not in the cluster');
}

export function folderOf({ folder }: StoreOptions): Store | undefined {
  return folder === undefined ? undefined : folderStore(resolve(folder));
}

export function storeOf(
  { client, guardNamespace }: Pick<Session, 'client' | 'guardNamespace'>,
  options: StoreOptions,
  policy: Policy,
): Store {
  return folderOf(options) ?? clusterStore(client, guardNamespace, options.store ?? policy.store);
}

export function describeStore({ location }: Store): string {
  if (location.driver === 'folder') return `folder ${location.path}`;
  return `${location.driver === 'secrets' ? '' : 'the ConfigMaps of '}namespace ${location.namespace}`;
}

export const ELSEWHERE = 'to look elsewhere, give --namespace, --store or --folder';

const WEBHOOK_TRIES = 'If the webhook runs in this cluster, it tries too, and says below whether it made one.';

/** Saves to this store, and prints what became of each backup. `said` gets each line, so that nobody repeats it. */
export function reportedBackups(store: Store, said?: Set<string>): BackupTarget {
  return {
    store,
    onOutcome: async (outcome) => {
      const lines = describeOutcome(outcome);
      for (const line of lines) said?.add(line);
      if (outcome.result !== 'failed') await say(...lines);
      else if (!refusesChange(outcome))
        printError(asLines([...lines.map((line) => `WARNING: ${line}`), WEBHOOK_TRIES]));
    },
  };
}
