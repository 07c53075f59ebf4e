import type { Witnesses } from '../../analyzer/api/witnesses.ts';
import { readObjects } from '../../analyzer/manifest/read.ts';
import type { KubeClient } from '../../kube/client.ts';
import { clusterWitnesses, type ClusterWitnessOptions } from '../../kube/cluster-witnesses.ts';
import { withRecords } from '../../records/with-records.ts';
import { listAdvice, USER } from './list-advice.ts';

/** All that the webhook in `namespace` would consult, read as whoever runs the command. */
export function userWitnesses(
  client: KubeClient,
  options: Pick<ClusterWitnessOptions, 'namespace' | 'onPage'>,
): Witnesses {
  const witnesses = clusterWitnesses(client, { ...options, readObjects, listAdvice, identity: USER });
  return withRecords(witnesses, client, options.namespace);
}
