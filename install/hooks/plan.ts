import { mapConcurrently } from '../../base/concurrently.ts';
import type { KubeObject } from '../../analyzer/api/object.ts';
import { dryRunResources, type PlannedResource, type ResourceOptions } from '../resources/dry-run.ts';
import { identityOf, RESOURCES_IN_FLIGHT } from '../resources/resource.ts';
import { withFreshName } from './attempt.ts';
import { dueIn, isTask, type DueHook, type Hook, type Operation } from './hook.ts';

export type PlannedHooks = Record<'pre' | 'during' | 'post', DueHook[]>;

/**
 * The hooks of an operation, with their namespaces settled. It throws for one that the API server would refuse, so that
 * this shows before any has run. `resources` are the bundle's, which a hook may need.
 */
export async function planHooks(
  operation: Operation,
  hooks: readonly Hook[],
  options: ResourceOptions,
  resources: PlannedResource[] = [],
): Promise<PlannedHooks> {
  const settled = await mapConcurrently(hooks, RESOURCES_IN_FLIGHT, async (hook) => {
    const located = await options.locator.locate(hook.object, options.newCrds);
    return { ...hook, object: located?.object ?? hook.object };
  });
  const due = (when: keyof PlannedHooks): DueHook[] => dueIn(`${when}-${operation}`, settled);
  const planned = { pre: due('pre'), during: due('during'), post: due('post') };
  const objects = new Map(
    Object.values(planned).flatMap((each) => each.map(({ object }) => [identityOf(object), object] as const)),
  );
  const trials = await mapConcurrently([...objects.values()], RESOURCES_IN_FLIGHT, (object) =>
    trialOf(object, options),
  );
  await dryRunResources(trials.flat(), options, resources);
  return planned;
}

/** A dry run cannot delete what an earlier run left, and would be refused for changing it. */
async function trialOf(object: KubeObject, { client, locator }: ResourceOptions): Promise<KubeObject[]> {
  const located = await locator.locate(object);
  if (!located || !(await client.find(located.path))) return [object];
  return isTask(object) ? [withFreshName(object)] : [];
}
