import { createHash } from 'node:crypto';
import { ownershipOf } from '../../analyzer/api/annotations.ts';
import {
  listVersion,
  oldStoredVersions,
  servedVersions,
  storageOrFirst,
  storageVersion,
  type Crd,
} from '../../analyzer/api/crd.ts';
import { objectName, type KubeObject } from '../../analyzer/api/object.ts';
import { pause } from '../../base/deadline.ts';
import { poll } from '../../base/poll.ts';
import type { KubeClient } from '../../kube/client.ts';
import { discover } from '../../kube/discovery.ts';
import { hasCode } from '../../kube/errors.ts';
import { metadataOnly } from '../../kube/list.ts';
import type { Located } from '../../kube/locator.ts';
import { eachObject, type MigrationOptions, type Walk } from './each-object.ts';
import { describeRefusal, isGone, MigrationError, Offenders } from './errors.ts';
import { movedManagers } from './managers.ts';

const SWITCH_TIMEOUT_MS = 60_000;

/** After the storage version moves, writes in flight get this long to end, and other API servers to catch up. */
const SETTLE_MS = 1000;

/** A mutating webhook may change an object at every write. After this many, each has been stored anew in any case. */
const MAX_VERIFICATIONS = 2;

const MAX_CONFLICTS = 10;

/** An API server takes up a new storage version some time after the CRD is written. Discovery shows when it has. */
export async function waitForStorageVersion(
  client: KubeClient,
  crd: Crd,
  version: string,
  signal: AbortSignal | undefined,
): Promise<void> {
  const { group, names } = crd.spec;
  const storage = storageVersion(crd)?.name;
  const expected = createHash('sha256').update(`${group}/${storage}/${names.kind}`).digest().toString('base64', 0, 8);
  const notYet = async (): Promise<true | undefined> => {
    const resource = (await discover(client, `${group}/${version}`)).find(({ name }) => name === names.plural);
    return resource && (resource.storageVersionHash ?? expected) === expected ? undefined : true;
  };
  if (await poll(notYet, { timeoutMs: SWITCH_TIMEOUT_MS, signal })) {
    throw new MigrationError(`${crd.metadata.name}: the API server does not store ${storage} yet`, { stalled: false });
  }
}

/**
 * Stores every object anew, and returns their count. The server skips a write that changes no stored byte, so a
 * further round in which no object gets a new resource version shows that none is left in an old version.
 */
export async function rewriteAll(
  client: KubeClient,
  crd: Crd,
  version: string,
  options: MigrationOptions,
): Promise<number> {
  const settled = performance.now() + SETTLE_MS;
  const { count } = await rewriteOnce(client, crd, { ...options, phase: 'rewriting', version });
  await pause(Math.max(0, settled - performance.now()), options.signal);
  for (let round = 0; round < MAX_VERIFICATIONS; round++) {
    const { changed } = await rewriteOnce(client, crd, { ...options, phase: 'verifying', version });
    if (changed === 0) break;
  }
  return count;
}

/** With all objects in the storage version, rewrites only those whose `managedFields` name a version that goes or is not served. */
export async function moveManagers(client: KubeClient, crd: Crd, options: MigrationOptions): Promise<number> {
  const version = listVersion(crd);
  if (!version || ownershipOf(crd) === 'external') return 0;
  return (await rewriteOnce(client, crd, { ...options, phase: 'inspecting', version: version.name })).changed;
}

async function rewriteOnce(client: KubeClient, crd: Crd, walk: Walk): Promise<{ count: number; changed: number }> {
  const refused = new Offenders();
  const going = [...oldStoredVersions(crd), ...(walk.dropping ?? [])];
  const usable = servedVersions(crd).filter(({ name }) => !going.includes(name));
  const target = storageOrFirst(usable) ?? storageVersion(crd);
  const staying = [...usable, target].flatMap((version) => version?.name ?? []);
  const apiVersion = `${crd.spec.group}/${target?.name}`;
  const patchFor = ({ metadata: { managedFields = [], resourceVersion } = {} }: KubeObject): object | undefined => {
    const moved = movedManagers(managedFields, staying, apiVersion);
    if (moved) return { metadata: { resourceVersion, managedFields: moved } };
    // An empty patch is merged into the object as it is at that moment, so it cannot undo another's write.
    return walk.phase === 'inspecting' ? undefined : {};
  };
  let changed = 0;
  const count = await eachObject(client, crd, walk, async (object, path) => {
    try {
      const written = await patchLatest(client, { object, path }, patchFor, walk.signal);
      if (written.metadata?.resourceVersion !== object.metadata?.resourceVersion) changed++;
    } catch (error) {
      if (!isGone(error)) refused.add(objectName(object), describeRefusal(error));
    }
  });
  if (refused.count === 0) return { count, changed };
  const advice = 'status.storedVersions is as it was. Fix those objects, and migrate again.';
  const message = `${crd.metadata.name}: ${refused.describe('could not be rewritten')}\n${advice}`;
  throw new MigrationError(message, { stalled: true });
}

/** Sends the patch that `patchFor` makes of the object, anew each time that someone else's write gets in first. */
async function patchLatest(
  client: KubeClient,
  { object, path }: Located,
  patchFor: (object: KubeObject) => object | undefined,
  signal: AbortSignal | undefined,
): Promise<KubeObject> {
  const call = { signal, accept: metadataOnly('PartialObjectMetadata') };
  for (let [latest, attempt] = [object, 1]; ; attempt++) {
    const patch = patchFor(latest);
    try {
      return patch ? await client.patch<KubeObject>(path, patch, { ...call, fieldManager: 'crd-guard' }) : latest;
    } catch (error) {
      if (!hasCode(error, 409) || attempt === MAX_CONFLICTS) throw error;
      latest = await client.get<KubeObject>(path, call);
    }
  }
}
