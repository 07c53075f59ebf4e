// The failure policy `rollback` of a hook.
import { messageOf } from '../../base/errors.ts';
import { describeHook, type DueHook } from '../../install/hooks/hook.ts';
import { HookError } from '../../install/hooks/run.ts';
import { describeKey } from '../../records/history/format.ts';
import type { History } from '../../records/history/history.ts';
import { storeCommand } from '../../records/store/command.ts';
import { installedRevision } from './histories.ts';
import type { InstallFlags } from './install-flags.ts';
import { withClusterState } from './install-report.ts';
import { rollBack, type Rollback } from './roll-back.ts';
import { Refusal, say, type SessionOptions } from './session.ts';

/** Before the writes there is nothing to undo, and before an install no revision. */
function rollsBack({ onFailure, phase }: DueHook): boolean {
  return onFailure === 'rollback' && (phase === 'during-upgrade' || phase === 'post-upgrade');
}

/** For a run that keeps no history. */
export function refuseRollbackPolicy(hooks: DueHook[]): void {
  const hook = hooks.find(rollsBack);
  if (hook)
    throw new Error(`${describeHook(hook)} has the failure policy rollback, which needs history: add --name NAME`);
}

/** Throws the failure of an apply, after going back to the last revision if a failed hook asks for that. */
export async function undoFailedHook(
  error: unknown,
  history: History,
  { target, store }: Pick<Rollback, 'target' | 'store'>,
  options: SessionOptions & InstallFlags,
): Promise<never> {
  const failed = error instanceof Refusal && error.cause instanceof HookError ? error.cause.attempt : undefined;
  if (failed?.hook.onFailure !== 'rollback') throw error;
  const to = rollsBack(failed.hook) ? await installedRevision(history) : undefined;
  if (!to)
    throw failed.hook.phase.startsWith('pre-')
      ? error
      : withClusterState(error, 'There is no revision to roll back to.');
  await say(...messageOf(error).split('\n'));

  // An approval was for the way forward.
  const flags = { ...options, approve: [], force: false };
  const command = storeCommand(['rollback', describeKey(history.key), `${to.number}`, '--hooks'], store.location);
  const undoneFor = `${describeHook(failed.hook)} failed`;
  await rollBack(history, to, { target, store, command, undoneFor }, flags).catch((cause: unknown) => {
    throw withClusterState(cause, 'The upgrade failed, and could not be rolled back.');
  });
  throw new Refusal(`The upgrade failed, and was rolled back to revision ${to.number}.`);
}
