import { randomBytes } from 'node:crypto';
import { ownershipOf } from '../../analyzer/api/annotations.ts';
import type { KubeObject } from '../../analyzer/api/object.ts';
import { startClock } from '../../base/clock.ts';
import { objectOf } from '../../base/lenient-json.ts';
import { poll } from '../../base/poll.ts';
import { applyOne } from '../resources/apply.ts';
import { locate, type ResourceOptions } from '../resources/dry-run.ts';
import { completionOf, type Health } from '../resources/health.ts';
import { ResourceError } from '../resources/resource.ts';
import { isHook, isTask, type DueHook } from './hook.ts';
import { removeHook } from './remove.ts';

/** `object` is as it was written. */
export type Attempt = { hook: DueHook; object: KubeObject } & (
  { result: 'succeeded' | 'skipped' } | { result: 'refused' | 'failed' | 'timed out'; why: string }
);

export type AttemptOptions = ResourceOptions & {
  /** For a hook that has no timeout of its own. */
  timeoutMs: number;
  onStarted: (hook: DueHook, object: KubeObject) => Promise<void>;
};

/** A Job's name becomes the value of a label. */
const MAX_NAME_LENGTH = 63;

export function timeoutOf(hook: DueHook, { timeoutMs }: AttemptOptions): number {
  return hook.timeoutMs ?? timeoutMs;
}

export function withFreshName(object: KubeObject): KubeObject {
  const suffix = `-${randomBytes(3).toString('hex')}`;
  const stem = object.metadata?.name?.slice(0, MAX_NAME_LENGTH - suffix.length).replace(/[.-]+$/, '');
  return { ...object, metadata: { ...object.metadata, name: stem + suffix } };
}

/** Writes the hook once, and waits for its end. It throws only if the cluster could not be asked. */
export async function attemptHook(hook: DueHook, options: AttemptOptions): Promise<Attempt> {
  let { object } = hook;
  try {
    const located = await locate(object, options);
    const earlier = await options.client.find(located.path);
    object = located.object;
    if ([object, earlier ?? object].some((each) => ownershipOf(each) === 'external'))
      return { hook, object, result: 'skipped' };
    if (earlier) object = await makeRoom({ ...hook, object }, earlier, options);
    await options.onStarted(hook, object);
    const timeLeftMs = startClock(timeoutOf(hook, options));
    await applyOne({ object: withoutTimeToLive(object), action: 'create' }, { ...options, timeLeftMs });
  } catch (error) {
    if (!(error instanceof ResourceError && error.refused)) throw error;
    return { hook, object, result: 'refused', why: error.problem };
  }
  return isTask(object) ? waitForEnd(hook, object, options) : { hook, object, result: 'succeeded' };
}

/** An earlier Job cannot run again, nor stand for this run. One that stays is left under its name, and the new one gets another. */
async function makeRoom(hook: DueHook, earlier: KubeObject, options: AttemptOptions): Promise<KubeObject> {
  const { object, deletePolicies } = hook;
  const stillRuns = isTask(object) && isHook(earlier) && completionOf(earlier).state === 'progressing';
  const goes = stillRuns || deletePolicies.includes('before-hook-creation');
  const stays = !goes || (await removeHook(object, options, timeoutOf(hook, options))) !== undefined;
  return stays && isTask(object) ? withFreshName(object) : object;
}

/** With a short time to live, a Job could be gone before its result is seen. So it gets that only at its end. */
function withoutTimeToLive(object: KubeObject): KubeObject {
  if (!isTask(object)) return object;
  const { ttlSecondsAfterFinished: _later, ...spec } = objectOf(object.spec);
  return { ...object, spec };
}

async function waitForEnd(hook: DueHook, object: KubeObject, options: AttemptOptions): Promise<Attempt> {
  const { client, fieldManager } = options;
  const { path } = await locate(object, options);
  const timeoutMs = timeoutOf(hook, options);
  let live: KubeObject | undefined;
  const endOf = (): Health => (live ? completionOf(live) : { state: 'failed', why: 'it was deleted before it ended' });
  const probe = async (): Promise<true | undefined> => {
    live = await client.find(path);
    return endOf().state === 'progressing' || undefined;
  };
  await poll(probe, { timeoutMs });
  const { ttlSecondsAfterFinished } = objectOf(object.spec);
  if (live && ttlSecondsAfterFinished !== undefined) {
    await client.patch(path, { spec: { ttlSecondsAfterFinished } }, { fieldManager });
  }
  const end = endOf();
  if (end.state === 'healthy') return { hook, object, result: 'succeeded' };
  if (end.state === 'failed') return { hook, object, result: 'failed', why: end.why };
  return { hook, object, result: 'timed out', why: `it has not ended in ${timeoutMs / 1000} s` };
}
