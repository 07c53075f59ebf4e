import { objectName } from '../../analyzer/api/object.ts';
import type { Witnesses } from '../../analyzer/api/witnesses.ts';
import { readObjects } from '../../analyzer/manifest/read.ts';
import type { KubeClient } from '../../kube/client.ts';
import { clusterWitnesses, type ClusterWitnessOptions, type ListAdvice } from '../../kube/cluster-witnesses.ts';
import { hasCode } from '../../kube/errors.ts';
import { withRecords } from '../../records/with-records.ts';
import type { Bootstrap } from '../api/bootstrap.ts';
import { borrowedIdentity, type Target } from './connect.ts';

export const chartAdvice: ListAdvice = ({ spec }) =>
  `grant list on it (in the Helm chart, add ${spec.group} to evidence.apiGroups)`;

/**
 * The target's stored objects, templates and contracts. In our own cluster, all but the objects belong to the guard, so
 * they are read as the guard, and the Bootstrap's own templates are left out, since a later step checks them. A caller
 * that is not the controller gives `listAdvice` and `identity` for itself.
 */
export function targetWitnesses(
  bootstrap: Bootstrap,
  target: Target,
  guard: { client: KubeClient; namespace: string; listAdvice?: ListAdvice; identity?: string } & Pick<
    ClusterWitnessOptions,
    'signal' | 'pageBytes'
  >,
): Witnesses {
  const borrowed = borrowedIdentity(target);
  const listAdvice = borrowed ? () => `grant list on it to ${borrowed}` : (guard.listAdvice ?? chartAdvice);
  const identity = borrowed ?? guard.identity ?? "the controller's ServiceAccount";
  const options = {
    namespace: guard.namespace,
    readObjects,
    listAdvice,
    identity,
    signal: guard.signal,
    pageBytes: guard.pageBytes,
  };
  const recordReader = target.server === undefined ? guard.client : target.client;
  const reader = guard.signal ? recordReader.until(guard.signal) : recordReader;
  const inTarget = withRecords(clusterWitnesses(target.client, options), reader, guard.namespace);
  if (target.server === undefined) {
    const asGuard = clusterWitnesses(guard.client, { ...options, exceptBootstrap: objectName(bootstrap) });
    return {
      ...inTarget,
      templates: (crd) => asGuard.templates(crd),
      contracts: async (crd) => (await asGuard.contracts?.(crd)) ?? [],
    };
  }
  return {
    ...inTarget,
    templates: (crd) => inTarget.templates(crd).catch(noneIfForbidden),
    contracts: async (crd) => (await inTarget.contracts?.(crd).catch(noneIfForbidden)) ?? [],
  };
}

/** A remote cluster that keeps its templates and contracts from us has its own webhook to check them. */
function noneIfForbidden(error: unknown): never[] {
  if (hasCode(error, 403)) return [];
  throw error;
}
