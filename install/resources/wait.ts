import type { Origin } from '../../analyzer/api/errors.ts';
import type { KubeObject } from '../../analyzer/api/object.ts';
import { mapConcurrently } from '../../base/concurrently.ts';
import { poll } from '../../base/poll.ts';
import { named } from '../../base/text.ts';
import { locate, type ResourceOptions } from './dry-run.ts';
import { healthCheckOf, runHealthCheck } from './health-check.ts';
import { healthOf } from './health.ts';
import { describeResource, ResourceError, RESOURCES_IN_FLIGHT } from './resource.ts';
import { settingOf, trueOrFalse } from './settings.ts';
import { referencesOf } from './wait-for.ts';

/** `why` is what it still waits for, and is absent once it is healthy. */
export type Progress = { object: KubeObject; why?: string };

export type WaitOptions = ResourceOptions & {
  timeLeftMs: () => number;
  /** Told of all that are being waited for, after each look at them. The list is empty once the wait has ended. */
  onProgress: (resources: readonly Progress[]) => void;
};

/** The time for one request or command of a health check. The last one gets the least, even if the wait is over. */
const CHECK_MS = { least: 2000, most: 30_000 };

export function skipsWait(object: KubeObject, origin?: Origin): boolean {
  return settingOf(object, trueOrFalse('sherpack.io/skip-wait'), origin) ?? false;
}

/** Throws for an annotation about waiting that cannot be read. */
export function checkWaitSettings(object: KubeObject, origin?: Origin): void {
  for (const read of [skipsWait, healthCheckOf, referencesOf]) read(object, origin);
}

/** `consequence` ends the message when time runs out. `mayBeAbsent` says which objects are yet to be created by others. */
export async function waitUntilHealthy(
  objects: KubeObject[],
  options: WaitOptions & { consequence: string; mayBeAbsent?: (object: KubeObject) => boolean },
): Promise<void> {
  const all: Progress[] = objects.map((object) => ({ object, why: 'it has not been looked at' }));
  const unhealthy = (): Progress[] => all.filter(({ why }) => why !== undefined);
  const look = async (): Promise<Progress | undefined> => {
    await mapConcurrently(unhealthy(), RESOURCES_IN_FLIGHT, async (each) => {
      each.why = await obstacleOf(each.object, options, options.mayBeAbsent?.(each.object));
    });
    options.onProgress(all);
    return unhealthy()[0];
  };
  const first = await poll(look, { timeoutMs: options.timeLeftMs() }).finally(() => options.onProgress([]));
  if (!first) return;
  const others = unhealthy().flatMap((each) => (each === first ? [] : describeResource(each.object)));
  const also = others.length > 0 ? ` Also not healthy: ${named(others)}.` : '';
  const problem = `not healthy in time: ${first.why}.${also} ${options.consequence}`;
  throw new ResourceError(first.object, problem, { refused: true });
}

async function obstacleOf(object: KubeObject, options: WaitOptions, mayBeAbsent = false): Promise<string | undefined> {
  const { client, timeLeftMs } = options;
  const live = await client.find((await locate(object, options)).path);
  if (!live && mayBeAbsent) return 'it does not exist';
  // A Job with a time to live is gone once it has finished.
  if (!live) return object.kind === 'Job' ? undefined : 'it is gone';
  const health = healthOf(live);
  if (health.state === 'failed') throw new ResourceError(object, `failed: ${health.why}`, { refused: true });
  if (health.state !== 'healthy') return health.why;
  const check = healthCheckOf(object);
  const timeoutMs = Math.max(CHECK_MS.least, Math.min(CHECK_MS.most, timeLeftMs()));
  return check && runHealthCheck(live, check, { client, timeoutMs });
}
