import { defines } from '../../analyzer/api/crd.ts';
import type { KubeObject } from '../../analyzer/api/object.ts';
import { mapConcurrently } from '../../base/concurrently.ts';
import { messageOf } from '../../base/errors.ts';
import { poll } from '../../base/poll.ts';
import { named } from '../../base/text.ts';
import { hasCode } from '../../kube/errors.ts';
import { isInvalid } from '../crds/errors.ts';
import { locate, send, type PlannedResource, type ResourceOptions } from './dry-run.ts';
import type { Wave } from './order.ts';
import { describeResource, identityOf, ResourceError, resourceFailure, RESOURCES_IN_FLIGHT } from './resource.ts';
import { skipsWait, waitUntilHealthy, type WaitOptions } from './wait.ts';

export type ApplyOptions = WaitOptions & {
  /** Wait until each wave is healthy before the next. */
  wait: boolean;
  onApplied: (resource: PlannedResource) => Promise<void>;
  onWaiting: (what: { wave: number; count: number } | { dependencies: KubeObject[] }) => Promise<void>;
};

/** Another API server behind the same address, or a webhook that was just deployed, gets this long to catch up. */
const CATCH_UP_MS = 10_000;

/** `onAllApplied` comes after the last write, and before the wait for its wave. */
export async function applyResources(
  waves: Wave<PlannedResource>[],
  options: ApplyOptions,
  onAllApplied?: () => Promise<void>,
): Promise<void> {
  const ours = new Set(waves.flatMap(({ stages }) => writtenIn(stages.flat())));
  for (const wave of waves) {
    for (const stage of wave.stages) {
      if (options.wait) await waitForDependencies(stage, options, ours);
      const applied = await mapConcurrently(stage, RESOURCES_IN_FLIGHT, (planned) => applyOne(planned, options));
      for (const resource of applied) await options.onApplied(resource);
    }
    if (wave === waves.at(-1)) await onAllApplied?.();
    if (!options.wait) continue;
    const awaited = writtenIn(wave.stages.flat()).filter((object) => !skipsWait(object));
    await options.onWaiting({ wave: wave.number, count: awaited.length });
    await waitUntilHealthy(awaited, { ...options, consequence: 'Later waves were not applied' });
  }
  if (waves.length === 0) await onAllApplied?.();
}

function writtenIn(resources: PlannedResource[]): KubeObject[] {
  return resources.flatMap(({ action, object }) => (action === 'external' ? [] : [object]));
}

async function waitForDependencies(
  stage: PlannedResource[],
  options: ApplyOptions,
  ours: Set<KubeObject>,
): Promise<void> {
  const needed = stage.flatMap(({ waitsFor = [] }) => waitsFor);
  const dependencies = [...new Map(needed.map((object) => [identityOf(object), object])).values()];
  if (dependencies.length === 0) return;
  await options.onWaiting({ dependencies });
  const consequence = `What waits for it was not applied: ${named(stage.map(({ object }) => describeResource(object)))}`;
  await waitUntilHealthy(dependencies, { ...options, consequence, mayBeAbsent: (object) => !ours.has(object) });
}

export async function applyOne(
  planned: PlannedResource,
  options: ResourceOptions & Pick<ApplyOptions, 'timeLeftMs'>,
): Promise<PlannedResource> {
  const { object, action, live, result } = planned;
  if (action === 'unchanged' || action === 'external') return planned;
  let written: KubeObject | undefined;
  const attempt = async (): Promise<ResourceError | undefined> => {
    try {
      written = await send(await locate(object, options), options, false);
      return undefined;
    } catch (error) {
      const failure = resourceFailure(object, error);
      if (!result && mayCatchUp(object, error, options)) return failure;
      throw failure;
    }
  };
  const failure = await poll(attempt, { timeoutMs: Math.min(CATCH_UP_MS, options.timeLeftMs()) });
  if (failure) throw failure;
  const same = live && written?.metadata?.resourceVersion === live.metadata?.resourceVersion;
  return same ? { ...planned, action: 'unchanged' } : planned;
}

/** An apply fails on a field that the schema lacks, and never prunes it, so trying too early loses nothing. */
function mayCatchUp(object: KubeObject, error: unknown, { newCrds }: ResourceOptions): boolean {
  if (error instanceof ResourceError || hasCode(error, 404)) return true;
  // A new namespace gets its default ServiceAccount a moment later.
  if (/failed calling webhook|error looking up service account/.test(messageOf(error))) return true;
  return isInvalid(error) && newCrds.some((crd) => defines(crd, object));
}
