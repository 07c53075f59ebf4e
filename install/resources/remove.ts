import { ownershipOf } from '../../analyzer/api/annotations.ts';
import type { KubeObject } from '../../analyzer/api/object.ts';
import { mapConcurrently } from '../../base/concurrently.ts';
import { poll } from '../../base/poll.ts';
import type { KubeClient } from '../../kube/client.ts';
import { hasCode } from '../../kube/errors.ts';
import type { Located, Locator } from '../../kube/locator.ts';
import { inWaves, isNamespaceOf } from './order.ts';
import { describeResource, ResourceError, resourceFailure, RESOURCES_IN_FLIGHT } from './resource.ts';

/** `kept` is what protects it: its ownership policy, or for a Namespace a resource in it that has one. */
export type Removal = { object: KubeObject; found?: Located & { uid?: string }; kept?: string };

export type RemoveOptions = { client: KubeClient; dryRun?: boolean; timeLeftMs: () => number };

/** What deleting the objects would do, in stages that are the reverse of an apply's. */
export async function planRemovals(client: KubeClient, locator: Locator, objects: KubeObject[]): Promise<Removal[][]> {
  const removals = await mapConcurrently(objects, RESOURCES_IN_FLIGHT, async (given): Promise<Removal> => {
    const located = await locator.locateInAnyVersion(given);
    const live = located && (await client.find(located.path));
    if (!located || !live) return { object: located?.object ?? given };
    const kept = [given, live].map(ownershipOf).find((policy) => policy !== 'managed');
    return { object: located.object, found: { ...located, uid: live.metadata?.uid }, kept };
  });
  const staying = removals.filter(({ kept }) => kept);
  return inWaves(removals.map((removal) => (removal.kept ? removal : keptForContents(removal, staying))))
    .flatMap(({ stages }) => stages)
    .map((stage) => stage.toReversed())
    .reverse();
}

function keptForContents(removal: Removal, staying: Removal[]): Removal {
  const inside = staying.find(({ object }) => isNamespaceOf(object, removal.object));
  return inside ? { ...removal, kept: `it holds ${describeResource(inside.object)}` } : removal;
}

/** Deletes one stage, and waits until it is gone: the controller that runs its finalizers may be deleted next. */
export async function removeAll(removals: Removal[], options: RemoveOptions): Promise<void> {
  const doomed = removals.flatMap(({ found, kept }) => (found && !kept ? [found] : []));
  await mapConcurrently(doomed, RESOURCES_IN_FLIGHT, async ({ object, path, uid }) => {
    // Without a policy, deleting a Job leaves its pods behind.
    const body = { propagationPolicy: 'Background', preconditions: { uid } };
    await options.client.delete(path, { body, dryRun: options.dryRun }).catch((error: unknown) => {
      if (!hasCode(error, 404)) throw resourceFailure(object, error);
    });
  });
  if (!options.dryRun) await mapConcurrently(doomed, RESOURCES_IN_FLIGHT, (found) => waitUntilGone(found, options));
}

async function waitUntilGone(found: NonNullable<Removal['found']>, options: RemoveOptions): Promise<void> {
  const probe = async (): Promise<KubeObject | undefined> => {
    const live = await options.client.find(found.path);
    return live?.metadata?.uid === found.uid ? live : undefined;
  };
  const live = await poll(probe, { timeoutMs: options.timeLeftMs() });
  if (!live) return;
  const finalizers = live.metadata?.finalizers ?? [];
  const why =
    finalizers.length > 0 ? `its finalizers have not run (${finalizers.join(', ')})` : 'it is still terminating';
  const advice = 'Check the controller that should clean it up, and run this again to go on';
  throw new ResourceError(found.object, `not gone in time: ${why}. ${advice}`, { refused: true });
}
