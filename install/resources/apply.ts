import { defines } from '../../analyzer/api/crd.ts';
import type { KubeObject } from '../../analyzer/api/object.ts';
import { mapConcurrently } from '../../base/concurrently.ts';
import { messageOf } from '../../base/errors.ts';
import { poll } from '../../base/poll.ts';
import { hasCode } from '../../kube/errors.ts';
import type { Located } from '../../kube/locator.ts';
import { isInvalid } from '../crds/errors.ts';
import { notServed, send, type PlannedResource, type ResourceOptions } from './dry-run.ts';
import { healthOf } from './health.ts';
import type { Wave } from './order.ts';
import { ResourceError, resourceFailure, RESOURCES_IN_FLIGHT } from './resource.ts';

export type ApplyOptions = ResourceOptions & {
  /** Wait until each wave is healthy before the next. */
  wait: boolean;
  timeLeftMs: () => number;
  onApplied: (resource: PlannedResource) => Promise<void>;
  onWaiting: (wave: number, resources: number) => Promise<void>;
};

/** Another API server behind the same address, or a webhook that was just deployed, gets this long to catch up. */
const CATCH_UP_MS = 10_000;

export async function applyResources(waves: Wave<PlannedResource>[], options: ApplyOptions): Promise<void> {
  for (const { number, stages } of waves) {
    for (const stage of stages) {
      const applied = await mapConcurrently(stage, RESOURCES_IN_FLIGHT, (planned) => applyOne(planned, options));
      for (const resource of applied) await options.onApplied(resource);
    }
    if (!options.wait) continue;
    const ours = stages.flat().filter(({ action }) => action !== 'external');
    await options.onWaiting(number, ours.length);
    await mapConcurrently(ours, RESOURCES_IN_FLIGHT, ({ object }) => waitUntilHealthy(object, options));
  }
}

async function applyOne(planned: PlannedResource, options: ApplyOptions): Promise<PlannedResource> {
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
function mayCatchUp(object: KubeObject, error: unknown, { newCrds }: ApplyOptions): boolean {
  if (error instanceof ResourceError || hasCode(error, 404)) return true;
  if (messageOf(error).includes('failed calling webhook')) return true;
  return isInvalid(error) && newCrds.some((crd) => defines(crd, object));
}

async function locate(object: KubeObject, { locator, newCrds }: ApplyOptions): Promise<Located> {
  const located = await locator.locate(object, newCrds);
  if (!located) throw notServed(object);
  return located;
}

async function waitUntilHealthy(object: KubeObject, options: ApplyOptions): Promise<void> {
  const { path } = await locate(object, options);
  const probe = async (): Promise<string | undefined> => {
    const live = await options.client.find(path);
    // A Job with a time to live is gone once it has finished.
    if (!live) return object.kind === 'Job' ? undefined : 'it is gone';
    const health = healthOf(live);
    if (health.state === 'failed') throw new ResourceError(object, `failed: ${health.why}`, { refused: true });
    return health.state === 'healthy' ? undefined : health.why;
  };
  const why = await poll(probe, { timeoutMs: options.timeLeftMs() });
  if (why === undefined) return;
  throw new ResourceError(object, `not healthy in time: ${why}. Later waves were not applied`, { refused: true });
}
