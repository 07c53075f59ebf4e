// The writes of a restore. Each is guarded by a resource version, and leaves a mark from which a run that was killed is
// finished: an annotation on an object that is being created again, and our field manager on any other.
import type { KubeObject, ManagedFields, Metadata } from '../../analyzer/api/object.ts';
import { isObject, jsonEqual, type Json } from '../../base/json.ts';
import type { KubeClient } from '../../kube/client.ts';
import { pathOf, type Resource } from '../../kube/paths.ts';
import { withValues, type LostValue } from './lost-values.ts';
import { referencesTo, type Owner } from './owners.ts';

const RESTORING_ANNOTATION = 'crd-guard.dev/restoring';
const MANAGER = 'crd-guard-restore';

/** Without `Strict`, a schema that lacks a field would drop it with only a warning. */
const CALL = { fieldManager: MANAGER, query: { fieldValidation: 'Strict' } };

/** Where an object is written. `hasStatus` says that its status goes through a subresource. */
export type Endpoint = { client: KubeClient; resource: Resource; hasStatus: boolean };

export function isBeingRecreated(live: KubeObject, saved: KubeObject): boolean {
  return live.metadata?.annotations?.[RESTORING_ANNOTATION] === (saved.metadata?.uid ?? '');
}

export function hasOurManager({ metadata }: KubeObject): boolean {
  return Boolean(metadata?.managedFields?.some(({ manager }) => manager === MANAGER));
}

/** The object without what the server sets, and without its owners, whose uids may no longer exist. */
export function asManifest({ metadata = {}, ...content }: KubeObject): KubeObject {
  const { name, generateName, namespace, labels, annotations, finalizers } = metadata;
  const { apiVersion, kind, ...rest } = content;
  return { apiVersion, kind, metadata: { name, generateName, namespace, labels, annotations, finalizers }, ...rest };
}

/** Creates the object with its mark. `finishRecreating` must follow. */
export async function recreate(endpoint: Endpoint, saved: KubeObject, owners: Owner[]): Promise<KubeObject> {
  const { metadata = {}, ...content } = asManifest(saved);
  const annotations = { ...metadata.annotations, [RESTORING_ANNOTATION]: saved.metadata?.uid ?? '' };
  const body = { ...content, metadata: { ...metadata, annotations, ownerReferences: referencesTo(owners) } };
  const collection = pathOf(endpoint.resource, { namespace: metadata.namespace });
  return withStatus(endpoint, await endpoint.client.create(collection, body, CALL), saved);
}

/** Gives the object its status and owners, hands its fields back to their managers, and removes the mark. */
export async function finishRecreating(
  endpoint: Endpoint,
  { live, saved }: { live: KubeObject; saved: KubeObject },
  owners: Owner[],
): Promise<void> {
  const linked = await addOwners(endpoint, await withStatus(endpoint, live, saved), owners);
  const newer = othersOf(linked);
  const original = (saved.metadata?.managedFields ?? []).filter(
    (entry) => !newer.some((each) => isSameManager(each, entry)),
  );
  const entries = [...original.map((entry) => withNewUids(entry, owners)), ...newer];
  await patchMetadata(endpoint, linked, { ...managedBy(entries), annotations: { [RESTORING_ANNOTATION]: null } });
}

/** Puts values back and adds owners. No field changes hands, so that no manager's next apply meets a conflict. */
export async function repair(
  endpoint: Endpoint,
  live: KubeObject,
  values: LostValue[],
  owners: Owner[],
): Promise<void> {
  const isStatus = ({ steps }: LostValue): boolean => endpoint.hasStatus && steps[0] === 'status';
  let current = await addOwners(endpoint, live, owners);
  for (const subresource of [undefined, 'status']) {
    const part = values.filter((value) => isStatus(value) === (subresource === 'status'));
    if (part.length === 0) continue;
    current = await endpoint.client.replace(pathTo(endpoint, current, subresource), withValues(current, part), CALL);
  }
  if (hasOurManager(current)) await patchMetadata(endpoint, current, managedBy(othersOf(live)));
}

/** A controller that has written a status already knows better than the backup. */
async function withStatus(endpoint: Endpoint, live: KubeObject, { status }: KubeObject): Promise<KubeObject> {
  const isTaken = othersOf(live).some(({ subresource }) => subresource === 'status');
  if (!endpoint.hasStatus || status === undefined || isTaken || jsonEqual(live.status, status)) return live;
  return endpoint.client.replace(pathTo(endpoint, live, 'status'), { ...live, status }, CALL);
}

async function addOwners(endpoint: Endpoint, live: KubeObject, owners: Owner[]): Promise<KubeObject> {
  const [present, wanted] = [live.metadata?.ownerReferences ?? [], referencesTo(owners)];
  if (wanted.every(({ uid }) => present.some((each) => each.uid === uid))) return live;
  const others = present.filter(({ uid }) => !wanted.some((each) => each.uid === uid));
  return patchMetadata(endpoint, live, { ownerReferences: [...wanted, ...others] });
}

function patchMetadata(endpoint: Endpoint, live: KubeObject, metadata: object): Promise<KubeObject> {
  const patch = { metadata: { ...metadata, resourceVersion: live.metadata?.resourceVersion } };
  return endpoint.client.patch(pathTo(endpoint, live), patch, { fieldManager: MANAGER });
}

function pathTo({ resource }: Endpoint, { metadata }: KubeObject, subresource?: string): string {
  return pathOf(resource, { namespace: metadata?.namespace, name: metadata?.name ?? '', subresource });
}

/** The server ignores an empty list, and takes one empty entry to mean none. */
function managedBy(entries: ManagedFields[]): Metadata {
  return { managedFields: entries.length > 0 ? entries : [{}] };
}

function othersOf({ metadata }: KubeObject): ManagedFields[] {
  return (metadata?.managedFields ?? []).filter(({ manager }) => manager !== MANAGER);
}

function isSameManager(a: ManagedFields, b: ManagedFields): boolean {
  return a.manager === b.manager && a.operation === b.operation && a.subresource === b.subresource;
}

/** A field set names an owner reference by its uid. */
function withNewUids(entry: ManagedFields, owners: Owner[]): ManagedFields {
  const keyOf = (uid: string): string => `k:${JSON.stringify({ uid })}`;
  const renamed = new Map(owners.map(({ reference, uid }) => [keyOf(reference.uid), keyOf(uid ?? reference.uid)]));
  const metadata = entry.fieldsV1?.['f:metadata'];
  const references = isObject(metadata) ? metadata['f:ownerReferences'] : undefined;
  if (!isObject(metadata) || !isObject(references)) return entry;
  const moved: Json = Object.fromEntries(
    Object.entries(references).map(([key, set]) => [renamed.get(key) ?? key, set]),
  );
  return { ...entry, fieldsV1: { ...entry.fieldsV1, 'f:metadata': { ...metadata, 'f:ownerReferences': moved } } };
}
