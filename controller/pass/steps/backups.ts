import { objectName } from '../../../analyzer/api/object.ts';
import type { BackupTarget } from '../../../install/crds/backup.ts';
import type { BackupOutcome } from '../../../records/backups/outcome.ts';
import { clusterStore } from '../../../records/store/cluster-store.ts';
import type { Target } from '../../target/connect.ts';
import type { Pass } from '../pass.ts';

/**
 * A backup stays in the cluster of its objects, where `restore` and that cluster's webhook look for it. In our own it is
 * written as the guard, since a Bootstrap's identity has no business in the guard's namespace.
 */
export function backupTarget({ bootstrap, services }: Pass, target: Target, outcomes: BackupOutcome[]): BackupTarget {
  const { namespace, policy } = services.settings;
  return {
    store: clusterStore(target.server === undefined ? services.client : target.client, namespace, policy.store),
    user: `Bootstrap ${objectName(bootstrap)}`,
    onOutcome: (outcome) => {
      services.metrics.countBackup(outcome);
      outcomes.push(outcome);
    },
  };
}
