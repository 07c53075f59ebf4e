import type { Crd } from '../../analyzer/api/crd.ts';
import { deletionState, describeOwner, keepCommand } from '../../analyzer/review/crd-owners.ts';
import { named } from '../../base/text.ts';
import type { KubeClient } from '../../kube/client.ts';
import { lookUpOwners } from '../crd-owners.ts';
import type { Fault } from '../finding.ts';
import type { Census } from '../objects/census.ts';
import { MAX_SHOWN_NAMES } from '../objects/object-tally.ts';
import { editCrd, kubectlOn, ownCommand } from './commands.ts';

/** The API server's own, which it removes once the objects are gone. */
const CLEANUP_FINALIZER = 'customresourcecleanup.apiextensions.k8s.io';

const RETRIES = {
  coming: 'the garbage collector will try to delete it',
  pending: 'the garbage collector keeps trying to delete it',
  unknown: 'the garbage collector may be trying to delete it',
};

export async function pendingDeletion(
  client: KubeClient,
  crd: Crd,
  census: Census,
): Promise<{ faults: Fault[]; unchecked: string[] }> {
  const { all } = census;
  const common = { rule: 'deletion-pending', affected: all.affected() } as const;
  const owners = crd.metadata.deletionTimestamp ? [] : await lookUpOwners(client, crd);
  const state = deletionState(crd, owners);
  if (state === 'none') return { faults: [], unchecked: [] };
  if (state === 'started') return { faults: [{ ...common, ...terminating(crd, census) }], unchecked: [] };
  const unread = owners.filter((owner) => owner.state === 'unreadable');
  if (unread.length > 0) return { faults: [], unchecked: unread.map((owner) => `its ${describeOwner(owner)}`) };
  const lost = all.count > 0 ? `, with ${all.describe()}` : '';
  const message = `its ${named(owners.map(describeOwner), MAX_SHOWN_NAMES)}, so ${RETRIES[state]}${lost}`;
  return { faults: [{ ...common, message, fix: `To keep it: ${keepCommand(crd.metadata.name)}` }], unchecked: [] };
}

function terminating(crd: Crd, { withFinalizers, finalizers }: Census): Pick<Fault, 'message' | 'fix'> {
  const { deletionTimestamp, finalizers: own = [] } = crd.metadata;
  const since = `it has been terminating since ${deletionTimestamp}, which cannot be stopped`;
  if (withFinalizers.count > 0) {
    const release = `${kubectlOn('patch', crd, withFinalizers.first)} --type=merge -p '{"metadata":{"finalizers":null}}'`;
    return {
      message: `${since}; it waits for ${named([...finalizers], MAX_SHOWN_NAMES)} on ${withFinalizers.describe()}`,
      fix:
        `Save what is left with ${ownCommand('backup', crd)}. Then start the operator that removes those ` +
        `finalizers, or do without its clean-up, for each object: ${release}`,
    };
  }
  const others = own.filter((finalizer) => finalizer !== CLEANUP_FINALIZER);
  return others.length > 0
    ? {
        message: `${since}; it waits for its own finalizer ${named(others, MAX_SHOWN_NAMES)}`,
        fix: `Start whatever removes that finalizer, or remove it yourself: ${editCrd(crd)}`,
      }
    : {
        message: since,
        fix: `Mend any other finding of this CRD, and let it go. To bring it back afterwards: ${ownCommand('restore', crd)}`,
      };
}
