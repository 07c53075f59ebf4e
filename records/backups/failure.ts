import { messageOf } from '../../base/errors.ts';
import { ListForbiddenError } from '../../kube/cluster-witnesses.ts';
import { hasCode } from '../../kube/errors.ts';

export const FAILURE_CAUSES = ['size', 'deadline', 'permission', 'quota', 'error'] as const;

/** Why a backup could not be completed. `inStore` says that the objects could be read, but not kept. */
export type BackupFailure = { cause: (typeof FAILURE_CAUSES)[number]; reason: string; inStore: boolean };

/** The backup would pass a limit of the configuration. */
export class LimitError extends Error {
  override readonly name = 'LimitError';
}

const QUOTA = /exceeded quota|database space exceeded|ENOSPC|EDQUOT/;

export function listFailure(error: unknown, signal: AbortSignal | undefined): BackupFailure {
  const cause = error instanceof ListForbiddenError ? 'permission' : signal?.aborted ? 'deadline' : 'error';
  return { cause, reason: messageOf(error), inStore: false };
}

export function storeFailure(error: unknown, signal: AbortSignal | undefined): BackupFailure {
  const reason = messageOf(error);
  if (error instanceof LimitError) return { cause: 'size', reason, inStore: true };
  if (QUOTA.test(reason)) return { cause: 'quota', reason, inStore: true };
  if (hasCode(error, 403)) return { cause: 'permission', reason, inStore: true };
  return signal?.aborted ? { cause: 'deadline', reason, inStore: false } : { cause: 'error', reason, inStore: true };
}
