import { messageOf } from '../../base/errors.ts';
import { BundleError } from '../../install/crds/errors.ts';
import { MigrationError } from '../../install/migration/errors.ts';
import { SourceError } from '../../sources/errors.ts';

/** Why a Bootstrap is not Ready. */
export type Reason =
  | SourceError['reason']
  | BundleError['reason']
  | 'ResourceManagerCreateFailed'
  | 'CRDValidationFailed'
  | 'HistoryFailed'
  | 'MigrationFailed'
  | 'DryRun'
  | 'DeletionBlocked'
  | 'PruneFailed';

/**
 * `retried` with back-off, `stalled` until a person acts, or `held` because the spec asks for that. `rechecked` is
 * stalled as far as we can tell, but is retried too, since a passing fault can look the same.
 */
export type Recovery = 'retried' | 'stalled' | 'rechecked' | 'held';

export class Failure extends Error {
  override readonly name = 'Failure';
  readonly reason: Reason;
  readonly recovery: Recovery;
  /** The earliest time for a retry, in milliseconds since the epoch. */
  readonly retryAt: number | undefined;
  /** Retries are minutes apart from the first. */
  readonly slowRetry: boolean;
  /** The message without its details, for an Event. */
  readonly summary: string | undefined;

  constructor(
    reason: Reason,
    recovery: Recovery,
    message: string,
    more: { retryAt?: number; slowRetry?: boolean; summary?: string; cause?: unknown } = {},
  ) {
    super(message, { cause: more.cause });
    this.reason = reason;
    this.recovery = recovery;
    this.retryAt = more.retryAt;
    this.slowRetry = more.slowRetry ?? false;
    this.summary = more.summary;
  }
}

/** An error that names no reason takes `fallback`, and one that does not say that it is stalled is retried. */
export function asFailure(error: unknown, fallback: Reason): Failure {
  if (error instanceof Failure) return error;
  const explained = error instanceof SourceError || error instanceof BundleError;
  const stalled = (explained || error instanceof MigrationError) && error.stalled;
  const reason = explained ? error.reason : fallback;
  const mayPass = ['AdmissionDenied', 'BackupFailed', 'SignatureInvalid'].includes(reason);
  const recovery = mayPass ? 'rechecked' : stalled ? 'stalled' : 'retried';
  const { retryAt, slowRetry } = error instanceof SourceError ? error : {};
  return new Failure(reason, recovery, messageOf(error), { retryAt, slowRetry, cause: error });
}

/** For `.catch`: throws the error as a `Failure`, with `reason` unless it has one of its own. */
export function failAs(reason: Reason): (error: unknown) => never {
  return (error) => {
    throw asFailure(error, reason);
  };
}

/** For `.catch`: like `failAs`, but returns the failure as a result. */
export function failedWith(reason: Reason): (error: unknown) => { failure: Failure } {
  return (error) => ({ failure: asFailure(error, reason) });
}
