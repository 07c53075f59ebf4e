import {
  approvalsOn,
  APPROVE_ANNOTATION,
  BACKUP_ANNOTATION,
  CHECKED_ANNOTATION,
  CONFIRM_DELETION_ANNOTATION,
} from '../../analyzer/api/annotations.ts';
import type { Crd } from '../../analyzer/api/crd.ts';
import { fingerprint } from '../../analyzer/review/fingerprint.ts';
import { poll } from '../../base/poll.ts';
import type { KubeClient } from '../../kube/client.ts';
import { hasCode } from '../../kube/errors.ts';
import { crdPath, CRDS } from '../../kube/paths.ts';
import type { OpenBackup } from '../../records/backups/reader.ts';
import { withCa } from '../crds/desired.ts';
import { ownedKeys } from '../crds/field-owners.ts';
import { waitUntilEstablished } from '../crds/wait.ts';
import type { Owner } from './owners.ts';
import { finishRecreating, isBeingRecreated, recreate } from './write.ts';

/** These speak of the CRD that was deleted, and must not carry over to a new one. */
const NOT_RESTORED = new Set([CONFIRM_DELETION_ANNOTATION, CHECKED_ANNOTATION, BACKUP_ANNOTATION]);

/** The CRD as the cluster has it. One that is being deleted is waited for, and returned if it does not go in time. */
export async function currentCrd(client: KubeClient, name: string, timeoutMs: number): Promise<Crd | undefined> {
  let live: Crd | undefined;
  const isTerminating = async (): Promise<string | undefined> => {
    live = await client.find<Crd>(crdPath(name));
    return live?.metadata.deletionTimestamp;
  };
  await poll(isTerminating, { timeoutMs });
  return live;
}

export function needsRecreating(live: Crd | undefined, { before }: OpenBackup): boolean {
  return !live || isBeingRecreated(live, before);
}

/** The saved CRD as it can be created again. */
export function asNewCrd(crd: Crd): Crd {
  const kept = Object.entries(crd.metadata.annotations ?? {}).filter(([key]) => !NOT_RESTORED.has(key));
  const annotations = kept.length > 0 ? Object.fromEntries(kept) : undefined;
  return { ...crd, metadata: { ...crd.metadata, annotations }, status: undefined };
}

/** Creates the backup's CRD, with its labels, annotations and field managers, and waits until it is served. */
export async function recreateCrd(client: KubeClient, before: Crd, owners: Owner[], timeoutMs: number): Promise<void> {
  const saved = asNewCrd(before);
  const { metadata } = saved;
  const endpoint = { client, resource: CRDS, hasStatus: false };
  // A conflict means that the server has written the status, or that an installer has put its own CRD back first.
  const lostRace = (error: unknown): true => {
    if (!hasCode(error, 409)) throw error;
    return true;
  };
  if (!(await client.find(crdPath(metadata.name)))) await recreate(endpoint, saved, owners).catch(lostRace);
  await waitUntilEstablished(client, saved, { timeoutMs });
  const finish = async (): Promise<true | undefined> => {
    const live = await client.get<Crd>(crdPath(metadata.name));
    if (!isBeingRecreated(live, before)) return undefined;
    return finishRecreating(endpoint, { live, saved }, owners).then(() => undefined, lostRace);
  };
  if (await poll(finish, { timeoutMs })) throw new Error(`others keep writing ${metadata.name}`);
}

/** What to install in order to have the old spec back. All else stays as it is, the conversion's CA included. */
export function withOldSpec(live: Crd, before: Crd, fieldManager: string): Crd {
  const ours = (map: 'labels' | 'annotations'): Record<string, string> => {
    const owned = ownedKeys(live, fieldManager, map);
    return Object.fromEntries(Object.entries(live.metadata[map] ?? {}).filter(([key]) => owned.includes(key)));
  };
  const { conversion } = before.spec;
  const hasCa = live.spec.conversion?.webhook?.clientConfig?.caBundle !== undefined;
  return {
    apiVersion: live.apiVersion,
    kind: live.kind,
    metadata: { name: live.metadata.name, labels: ours('labels'), annotations: ours('annotations') },
    spec: { ...before.spec, conversion: hasCa ? withCa(conversion, undefined) : conversion },
  };
}

/** With the old spec back, the approval of the undone change would let it through again. Returns those withdrawn. */
export async function withdrawApprovals(client: KubeClient, live: Crd, successors: readonly Crd[]): Promise<string[]> {
  const undone = successors.map((after) => fingerprint(live, after));
  const given = approvalsOn(live);
  const rest = given.filter((each) => !undone.includes(each));
  if (rest.length === given.length) return [];
  const annotations = { [APPROVE_ANNOTATION]: rest.join(',') || null };
  await client.patch(crdPath(live.metadata.name), { metadata: { uid: live.metadata.uid, annotations } });
  return given.filter((each) => undone.includes(each));
}
