export type SourceReason =
  'InvalidSpec' | 'NoMatchingVersion' | 'CRDFetchFailed' | 'DigestMismatch' | 'ReadingObjectsToApplyFailed';

type Failure = { stalled?: boolean; retryAt?: number; status?: number; cause?: unknown };

/** The message names the cause and holds no credential. */
export class SourceError extends Error {
  override readonly name = 'SourceError';
  readonly reason: SourceReason;
  /** Trying again will not help until someone changes the spec or the source. */
  readonly stalled: boolean;
  /** When a rate limit ends, in milliseconds since the epoch. */
  readonly retryAt: number | undefined;
  /** The HTTP status, when a server refused. */
  readonly status: number | undefined;

  constructor(reason: SourceReason, message: string, failure: Failure = {}) {
    super(message, { cause: failure.cause });
    this.reason = reason;
    this.stalled = failure.stalled ?? reason !== 'CRDFetchFailed';
    this.retryAt = failure.retryAt;
    this.status = failure.status;
  }
}

export function fetchFailed(message: string, failure?: Failure): SourceError {
  return new SourceError('CRDFetchFailed', message, failure);
}

export function invalidSpec(message: string): SourceError {
  return new SourceError('InvalidSpec', message);
}
