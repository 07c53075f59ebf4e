import { objectName } from '../../analyzer/api/object.ts';
import type { Witnesses } from '../../analyzer/api/witnesses.ts';
import { readObjects } from '../../analyzer/manifest/read.ts';
import type { KubeClient } from '../../kube/client.ts';
import { clusterWitnesses } from '../../kube/cluster-witnesses.ts';
import { hasCode } from '../../kube/errors.ts';
import type { Bootstrap } from '../api/bootstrap.ts';
import { borrowedIdentity, type Target } from './connect.ts';

/**
 * The target's stored objects and templates. In our own cluster, templates are the guard's configuration, so they are
 * read as the guard. The Bootstrap's own are left out, since a later step checks them.
 */
export function targetWitnesses(
  bootstrap: Bootstrap,
  target: Target,
  guard: { client: KubeClient; namespace: string },
): Witnesses {
  const remote = target.server !== undefined;
  const options = { namespace: guard.namespace, readObjects };
  const holder = clusterWitnesses(remote ? target.client : guard.client, options);
  const stored = clusterWitnesses(target.client, options);
  const borrowed = borrowedIdentity(target);
  return {
    async *storedObjects(crd, version) {
      try {
        yield* stored.storedObjects(crd, version);
      } catch (error) {
        // The usual advice is about the guard's own permissions.
        if (!borrowed || !(error instanceof Error && hasCode(error.cause, 403))) throw error;
        throw new Error(`listing ${crd.metadata.name} is forbidden: grant list on it to ${borrowed}`, { cause: error });
      }
    },
    templates: async (crd) => {
      try {
        const templates = await holder.templates(crd);
        return templates.filter(({ source }) => remote || source !== `Bootstrap ${objectName(bootstrap)}`);
      } catch (error) {
        // A remote cluster that keeps its templates from us has its own webhook to check them.
        if (remote && hasCode(error, 403)) return [];
        throw error;
      }
    },
  };
}
