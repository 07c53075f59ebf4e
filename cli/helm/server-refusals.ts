import { mapConcurrently } from '../../base/concurrently.ts';
import { messageOf } from '../../base/errors.ts';
import { specChanges } from '../../install/crds/difference.ts';
import { isAdmissionDenial, isInvalid } from '../../install/crds/errors.ts';
import { CRDS_IN_FLIGHT } from '../../install/crds/memory.ts';
import type { KubeClient } from '../../kube/client.ts';
import { hasCode } from '../../kube/errors.ts';
import { metadataOnly } from '../../kube/list.ts';
import { crdPath, CRDS, pathOf } from '../../kube/paths.ts';
import type { CrdChange } from './release-changes.ts';

/**
 * Tries each change as a dry run, and gives the API server's refusals. It refuses an invalid CRD, and our webhook may
 * have a stricter configuration than this command was given.
 */
export async function serverRefusals(client: KubeClient, changes: CrdChange[]): Promise<string[]> {
  const refusals = await mapConcurrently(changes, CRDS_IN_FLIGHT, async (change) => {
    try {
      await dryRun(client, change);
      return [];
    } catch (error) {
      if (isAdmissionDenial(error) || isInvalid(error)) return [`${change.name}: ${messageOf(error)}`];
      // Someone who may only read can still preview a release.
      if (hasCode(error, 403)) return [];
      throw new Error(`cannot try the change to ${change.name}: ${messageOf(error)}`, { cause: error });
    }
  });
  return refusals.flat();
}

async function dryRun(client: KubeClient, { name, before, after }: CrdChange): Promise<void> {
  const call = { dryRun: true, accept: metadataOnly('PartialObjectMetadata') };
  if (!after) await client.delete(crdPath(name), { dryRun: true });
  else if (!before) await client.create(pathOf(CRDS), after, call);
  else if (specChanges(before.spec, after.spec).length > 0) {
    const patch = [
      { op: 'add', path: '/metadata/annotations', value: after.metadata.annotations ?? {} },
      { op: 'replace', path: '/spec', value: after.spec },
    ];
    await client.patch(crdPath(name), patch, call);
  }
}
