import type { Crd } from '../analyzer/api/crd.ts';
import type { KubeObject } from '../analyzer/api/object.ts';
import { parseCrd } from '../analyzer/manifest/crds.ts';
import { messageOf } from '../base/errors.ts';
import { poll } from '../base/poll.ts';
import type { KubeClient } from '../kube/client.ts';
import { metadataOnly } from '../kube/list.ts';
import { crdPath } from '../kube/paths.ts';
import type { Fault } from './finding.ts';
import { scanObjects, type ScanOptions } from './objects/scan.ts';
import { pendingDeletion } from './rules/deletion.ts';
import { awaitsVerdict, notEstablished } from './rules/establishment.ts';
import { deletedOnUninstall, type ReleaseReader } from './rules/helm-uninstall.ts';
import { staleStoredVersions } from './rules/stored-versions.ts';

export type CrdAuditOptions = ScanOptions & { readRelease?: ReleaseReader };

export type CrdAudit = { uid?: string; objects: number; faults: Fault[]; unchecked: string[]; notes: string[] };

/** With several API servers, a new CRD is established only after five seconds. */
const ESTABLISH_MS = 10_000;
const MAX_ATTEMPTS = 3;

/** Nothing if the CRD is gone. Whatever keeps it from being read leaves it unchecked. */
export async function auditCrd(
  client: KubeClient,
  name: string,
  options: CrdAuditOptions,
): Promise<CrdAudit | undefined> {
  try {
    for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
      await options.pace?.();
      const crd = await readSettled(client, name, options.signal);
      if (!crd) return undefined;
      const result = await judge(client, crd, options);
      // Objects that were stored under a later schema prove nothing against this one.
      if (result.faults.length + result.unchecked.length === 0 || (await isCurrent(client, crd))) return result;
    }
    throw new Error('its spec keeps changing');
  } catch (error) {
    options.signal?.throwIfAborted();
    return { objects: 0, faults: [], unchecked: [messageOf(error)], notes: [] };
  }
}

async function judge(client: KubeClient, crd: Crd, options: CrdAuditOptions): Promise<CrdAudit> {
  const { census, ...objects } = await scanObjects(client, crd, options);
  const deletion = await pendingDeletion(client, crd, census);
  const uninstall = await deletedOnUninstall(crd, census, options.readRelease);
  const own = [...notEstablished(crd, census), ...staleStoredVersions(crd, census)];
  return {
    uid: crd.metadata.uid,
    objects: census.all.count,
    faults: [...own, ...objects.faults, ...deletion.faults, ...uninstall.faults],
    unchecked: [...objects.unchecked, ...deletion.unchecked],
    notes: uninstall.notes,
  };
}

/** A CRD that was created a moment ago gets the time to be established. */
async function readSettled(client: KubeClient, name: string, signal?: AbortSignal): Promise<Crd | undefined> {
  let crd: Crd | undefined;
  const unsettled = async (): Promise<true | undefined> => {
    const found = await client.find(crdPath(name));
    crd = found && parseCrd(found);
    return (crd && awaitsVerdict(crd)) || undefined;
  };
  await poll(unsettled, { timeoutMs: ESTABLISH_MS, signal });
  return crd;
}

async function isCurrent(client: KubeClient, { metadata: { name, uid, generation } }: Crd): Promise<boolean> {
  const now = await client.find<KubeObject>(crdPath(name), { accept: metadataOnly('PartialObjectMetadata') });
  return now?.metadata?.uid === uid && now?.metadata?.generation === generation;
}
