import type { KubeObject } from '../../analyzer/api/object.ts';
import { backoff, pause } from '../../base/deadline.ts';
import { messageOf } from '../../base/errors.ts';
import { identityOf } from '../resources/resource.ts';
import { attemptHook, timeoutOf, type Attempt, type AttemptOptions } from './attempt.ts';
import { describeHook, type DueHook } from './hook.ts';
import { removeHook } from './remove.ts';

export type FailedAttempt = Extract<Attempt, { why: string }>;

/** What a caller is told as hooks run. */
export type HookReport = Pick<AttemptOptions, 'onStarted'> & {
  /** `next` is what follows a failure that does not end the phase. */
  onEnded: (attempt: Attempt, next?: 'retry' | 'continue') => Promise<void>;
  /** `kept` is why it was not deleted after all. */
  onRemoved: (object: KubeObject, kept?: string) => Promise<void>;
};

export type HookOptions = AttemptOptions & HookReport;

export function describeFailure({ hook, object, why }: FailedAttempt): string {
  return `${describeHook(hook, object)} failed: ${why}`;
}

/** A hook has failed for good, and its policy is not to go on. */
export class HookError extends Error {
  override readonly name = 'HookError';
  readonly attempt: FailedAttempt;

  constructor(attempt: FailedAttempt) {
    super(describeFailure(attempt));
    this.attempt = attempt;
  }
}

/**
 * Runs the hooks of one phase, one at a time, and returns the last attempt of each. Delete policies act only when the
 * phase ends, since a later hook may need an earlier one, as a Job needs its ServiceAccount.
 */
export async function runHooks(hooks: readonly DueHook[], options: HookOptions): Promise<Attempt[]> {
  const attempts: Attempt[] = [];
  const results: Attempt[] = [];
  try {
    for (const hook of hooks) results.push(await runHook(hook, options, attempts));
    return results;
  } finally {
    const lastOfEach = new Map(attempts.map((attempt) => [identityOf(attempt.object), attempt]));
    for (const attempt of [...lastOfEach.values()].reverse())
      if (isDeletedAfter(attempt)) await remove(attempt, options);
  }
}

async function runHook(hook: DueHook, options: HookOptions, attempts: Attempt[]): Promise<Attempt> {
  for (let number = 1; ; number++) {
    const attempt = await attemptHook(hook, options);
    const policy = number <= hook.retries ? 'retry' : hook.onFailure;
    // What comes next must not run beside an attempt that is still at work.
    const isStopped = attempt.result === 'timed out' && (policy === 'retry' || policy === 'rollback');
    await options.onEnded(
      attempt,
      'why' in attempt && (policy === 'retry' || policy === 'continue') ? policy : undefined,
    );
    if (isStopped) await remove(attempt, options);
    else attempts.push(attempt);
    if (!('why' in attempt) || policy === 'continue') return attempt;
    if (policy !== 'retry') throw new HookError(attempt);
    await pause(backoff(number, 1000, 10_000));
  }
}

function isDeletedAfter({ hook, result }: Attempt): boolean {
  if (result === 'skipped' || result === 'refused') return false;
  return hook.deletePolicies.includes(result === 'succeeded' ? 'hook-succeeded' : 'hook-failed');
}

/** A failure to clean up changes no hook's result. */
async function remove({ hook, object }: Attempt, options: HookOptions): Promise<void> {
  await options.onRemoved(object, await removeHook(object, options, timeoutOf(hook, options)).catch(messageOf));
}
