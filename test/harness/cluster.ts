import { afterAll } from 'vitest';
import { listVersion } from '../../analyzer/api/crd.ts';
import { hasCode } from '../../kube/errors.ts';
import { metadataOnly } from '../../kube/list.ts';
import { crdPath, customResource, pathOf } from '../../kube/paths.ts';
import { startControlPlane } from '../control-plane/control-plane.ts';
import { GUARD_NAMESPACE } from '../control-plane/product.ts';
import { waitFor } from '../control-plane/wait.ts';

const METADATA_ONLY = metadataOnly('PartialObjectMetadata');
const NUDGE_INTERVAL_MS = 5000;

/** A control plane with the guard's namespace, for one test file. Await it at the top level. */
export async function useCluster(flags?: string[]) {
  const plane = await startControlPlane(flags);
  afterAll(() => plane.stop());
  await createNamespace(plane.client, GUARD_NAMESPACE);
  return plane;
}

export function createNamespace(client, name, labels?) {
  return client.apply(
    `/api/v1/namespaces/${name}`,
    { apiVersion: 'v1', kind: 'Namespace', metadata: { name, labels } },
    {},
  );
}

/** Applies a CRD and waits until its objects can be listed. After an update, the old schema may serve for a moment. */
export async function installCrd(client, crd) {
  const applied = await client.apply(crdPath(crd.metadata.name), crd, { fieldManager: 'test', force: true });
  const version = listVersion(crd);
  if (version) {
    const path = pathOf(customResource(crd, version.name));
    await waitFor(`${crd.metadata.name} to be served`, () => client.get(path, { query: { limit: 1 } }));
  }
  return applied;
}

/**
 * Waits until none of these CRDs is terminating. The API server's finalizer can lose track of one, and finds it again
 * only when the CRD changes, or at its resync five minutes on. So one that is still there is annotated.
 */
export async function untilFinalized(client, names) {
  const metadataOf = async (name) => (await client.find(crdPath(name), { accept: METADATA_ONLY }))?.metadata;
  const isTerminating = async (name) => Boolean((await metadataOf(name))?.deletionTimestamp);
  for (const name of names) {
    let nudgeAt = performance.now() + NUDGE_INTERVAL_MS;
    await waitFor(`${name} to go`, async () => {
      if (!(await isTerminating(name))) return true;
      if (performance.now() < nudgeAt) return false;
      nudgeAt = performance.now() + NUDGE_INTERVAL_MS;
      await client.patch(crdPath(name), { metadata: { annotations: { 'test.crd-guard.dev/nudge': `${nudgeAt}` } } });
      return false;
    });
  }
}

export function objectPath(crd, object) {
  const { name, namespace } = object.metadata;
  return pathOf({ apiVersion: object.apiVersion, plural: crd.spec.names.plural }, { name, namespace });
}

export function storeObject(client, crd, object) {
  return onceServed(() => client.apply(objectPath(crd, object), object, { fieldManager: 'test', force: true }));
}

/** Helm and kubectl return before a new CRD is served, so a write is repeated while the answer is 404. */
export async function onceServed(write) {
  const { answer } = await waitFor('the resource to be served', async () => {
    const attempt = write();
    await attempt.catch((error) => {
      if (hasCode(error, 404)) throw error;
    });
    return { answer: attempt };
  });
  return answer;
}
