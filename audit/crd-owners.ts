import type { Crd } from '../analyzer/api/crd.ts';
import type { Metadata, OwnerReference } from '../analyzer/api/object.ts';
import { ownerState, type CrdOwner } from '../analyzer/review/crd-owners.ts';
import { messageOf } from '../base/errors.ts';
import type { KubeClient } from '../kube/client.ts';
import { hasCode } from '../kube/errors.ts';
import { listAll, metadataOnly } from '../kube/list.ts';
import { Locator } from '../kube/locator.ts';

/** What has become of each owner of a CRD. One that cannot be read is reported as such. */
export function lookUpOwners(client: KubeClient, crd: Crd): Promise<CrdOwner[]> {
  const locator = new Locator(client, 'default');
  const lookUp = async (reference: OwnerReference): Promise<CrdOwner> => {
    const { apiVersion, kind, name, uid } = reference;
    const owner = { apiVersion, kind, name, uid };
    try {
      const located = await locator.locateInAnyVersion({ apiVersion, kind, metadata: { name } });
      if (!located) return { ...owner, state: 'kind-not-served' };
      if (located.object.metadata?.namespace) return { ...owner, state: 'namespaced' };
      return { ...owner, state: ownerState(reference, await readMetadata(client, located.path, name)) };
    } catch (error) {
      return { ...owner, state: 'unreadable', reason: messageOf(error) };
    }
  };
  return Promise.all((crd.metadata.ownerReferences ?? []).map(lookUp));
}

/** The controller may list what it may not get. */
async function readMetadata(client: KubeClient, path: string, name: string): Promise<Metadata | undefined> {
  try {
    return (await client.find(path, { accept: metadataOnly('PartialObjectMetadata') }))?.metadata;
  } catch (error) {
    if (!hasCode(error, 403)) throw error;
    const query = { fieldSelector: `metadata.name=${name.replace(/[\\,=]/g, '\\$&')}` };
    const collection = path.slice(0, path.lastIndexOf('/'));
    const [found] = await listAll(client, collection, { metadataOnly: true, query }).catch(() => Promise.reject(error));
    return found?.metadata;
  }
}
