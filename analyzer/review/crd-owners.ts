// A CRD with ownerReferences is deleted by the garbage collector when its owners are gone. The collector retries a
// denied deletion for ever, so a denial only postpones it.
import { capped, named, shellWord } from '../../base/text.ts';
import type { Crd } from '../api/crd.ts';
import type { Metadata, OwnerReference } from '../api/object.ts';

/** The controller manager gives the collector a ServiceAccount only with `--use-service-account-credentials`. */
const COLLECTOR_USERS = [
  'system:serviceaccount:kube-system:generic-garbage-collector',
  'system:kube-controller-manager',
];

/** Short enough that a note which names an owner is never cut. */
const MAX_OWNER_LENGTH = 80;

const OWNER_STATES = {
  alive: 'exists',
  terminating: 'is being deleted',
  orphaning: 'is being deleted, and will leave what it owns',
  'foreground-deletion': 'is being deleted in the foreground',
  gone: 'is gone',
  replaced: 'is gone: the object that now has its name has another uid',
  'kind-not-served': 'is of a kind that the cluster does not serve',
  namespaced: 'is of a namespaced kind, which cannot own a CRD',
  unreadable: 'could not be read',
} as const;

export type OwnerState = keyof typeof OWNER_STATES;

export type CrdOwner = Omit<OwnerReference, 'controller'> & {
  state: OwnerState;
  /** Why it is `unreadable`. */
  reason?: string;
};

/** `coming` waits only for an owner's finalizers. With `unknown`, a deletion may be pending. */
export type DeletionState = 'none' | 'coming' | 'pending' | 'unknown' | 'started';

/** The command that takes a CRD out of the collector's reach. It changes no `spec`, so the webhook is not asked. */
export function keepCommand(crd: string): string {
  return `kubectl patch crd ${shellWord(crd)} --type=merge -p '{"metadata":{"ownerReferences":null}}'`;
}

/** What the denial of a deletion says of the CRD's owners. Nothing if it has none. */
export function ownerNote({ metadata: { ownerReferences = [] } }: Crd, user = ''): string | undefined {
  const [first, ...others] = ownerReferences;
  if (!first) return undefined;
  const names = [capped(ownerName(first), MAX_OWNER_LENGTH), ...others.map(ownerName)];
  const [owners, are] = others.length > 0 ? [`owners ${named(names, 1)}`, 'are'] : [`owner ${named(names)}`, 'is'];
  return COLLECTOR_USERS.includes(user)
    ? `a deletion is pending, as its ${owners} ${are} deleted: the garbage collector retries for ever, and succeeds once this webhook is gone`
    : `once its ${owners} ${are} gone, the garbage collector also tries to delete it, and retries for ever`;
}

/** `live` is the metadata of the object that has the owner's kind and name, if there is one. */
export function ownerState({ uid }: OwnerReference, live: Metadata | undefined): OwnerState {
  if (!live) return 'gone';
  if (live.uid !== uid) return 'replaced';
  if (!live.deletionTimestamp) return 'alive';
  if (live.finalizers?.includes('foregroundDeletion')) return 'foreground-deletion';
  return live.finalizers?.includes('orphan') ? 'orphaning' : 'terminating';
}

export function deletionState(crd: Crd, owners: readonly CrdOwner[]): DeletionState {
  if (crd.metadata.deletionTimestamp) return 'started';
  const some = (...states: OwnerState[]): boolean => owners.some(({ state }) => states.includes(state));
  // One owner that stays is enough, and the collector gives up on a cluster-scoped object with a namespaced owner.
  if (owners.length === 0 || some('alive', 'orphaning', 'namespaced')) return 'none';
  // The collector cannot look up a kind that is not served, but it acts if it saw that owner go.
  if (some('unreadable', 'kind-not-served')) return 'unknown';
  return some('terminating') ? 'coming' : 'pending';
}

const RETRIES = 'It retries for ever, and succeeds as soon as no webhook denies it.';

const OUTLOOKS: Record<DeletionState, string> = {
  none: 'The garbage collector deletes the CRD, with its objects, once every owner is deleted.',
  coming: `Once that ends, the garbage collector tries to delete the CRD, with its objects. ${RETRIES}`,
  pending: `A deletion is pending: the garbage collector is trying to delete the CRD, with its objects. ${RETRIES}`,
  unknown: `A deletion may be pending: if no owner exists, the garbage collector tries to delete the CRD, with its objects. ${RETRIES}`,
  started: 'The CRD is being deleted, with its objects, and that cannot be stopped.',
};

/** A line for each owner, what the garbage collector will do, and how to keep the CRD from it. */
export function describeOwners(crd: Crd, owners: readonly CrdOwner[]): string[] {
  const deletion = deletionState(crd, owners);
  if (deletion === 'started') return [OUTLOOKS.started];
  if (owners.length === 0) return [];
  const lines = owners.map((owner) => `The CRD's ${describeOwner(owner)}${owner.reason ? '' : '.'}`);
  if (owners.some(({ state }) => state === 'namespaced')) {
    return [...lines, 'The garbage collector leaves the CRD alone while it has that reference.'];
  }
  const keep = deletion === 'none' ? 'To have it outlive its owners' : 'To keep it';
  return [...lines, OUTLOOKS[deletion], `${keep}: ${keepCommand(crd.metadata.name)}`];
}

/** Such as `owner Tenant shop is gone`. */
export function describeOwner(owner: CrdOwner): string {
  return `owner ${ownerName(owner)} ${OWNER_STATES[owner.state]}${owner.reason ? `: ${owner.reason}` : ''}`;
}

export function ownerName({ kind, name }: Pick<OwnerReference, 'kind' | 'name'>): string {
  return `${kind} ${name}`;
}
