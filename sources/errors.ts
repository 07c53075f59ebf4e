export type SourceReason =
  'InvalidSpec' | 'NoMatchingVersion' | 'CRDFetchFailed' | 'DigestMismatch' | 'ReadingObjectsToApplyFailed';

type SourceErrorDetails = { stalled?: boolean; retryAt?: number; status?: number; cause?: unknown };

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

  constructor(reason: SourceReason, message: string, details: SourceErrorDetails = {}) {
    super(message, { cause: details.cause });
    this.reason = reason;
    this.stalled = details.stalled ?? reason !== 'CRDFetchFailed';
    this.retryAt = details.retryAt;
    this.status = details.status;
  }
}

export function fetchFailed(message: string, details?: SourceErrorDetails): SourceError {
  return new SourceError('CRDFetchFailed', message, details);
}

export function invalidSpec(message: string): SourceError {
  return new SourceError('InvalidSpec', message);
}
