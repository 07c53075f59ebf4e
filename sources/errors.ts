import { describeSize } from '../base/bytes.ts';

export type SourceReason =
  | 'InvalidSpec'
  | 'NoMatchingVersion'
  | 'CRDFetchFailed'
  | 'DigestMismatch'
  | 'SignatureMissing'
  | 'SignatureInvalid'
  | 'ReadingObjectsToApplyFailed';

/** A cause whose remedy depends on who fetches: the controller has flags and a Bootstrap, a command has neither. */
export type SourceProblem = 'host-not-allowed' | 'untrusted-certificate' | 'tags-are-not-versions' | 'too-large';

/** What a caller appends to the message of each problem that it has a remedy for. */
export type SourceAdvice = Partial<Record<SourceProblem, string>>;

type SourceErrorDetails = {
  stalled?: boolean;
  retryAt?: number;
  slowRetry?: boolean;
  status?: number;
  problem?: SourceProblem;
  cause?: unknown;
};

/** The message names the cause and holds no credential. */
export class SourceError extends Error {
  override readonly name = 'SourceError';
  readonly reason: SourceReason;
  /** Trying again will not help until someone changes the spec or the source. */
  readonly stalled: boolean;
  /** When a rate limit ends, in milliseconds since the epoch. */
  readonly retryAt: number | undefined;
  /** Trying again within seconds would only spend the server's quota. */
  readonly slowRetry: boolean;
  /** The HTTP status, when a server refused. */
  readonly status: number | undefined;
  readonly problem: SourceProblem | undefined;

  constructor(reason: SourceReason, message: string, details: SourceErrorDetails = {}) {
    super(message, { cause: details.cause });
    this.reason = reason;
    this.stalled = details.stalled ?? reason !== 'CRDFetchFailed';
    this.retryAt = details.retryAt;
    this.slowRetry = details.slowRetry ?? false;
    this.status = details.status;
    this.problem = details.problem;
  }

  withAdvice(advice: SourceAdvice): SourceError {
    const remedy = this.problem && advice[this.problem];
    return remedy ? this.#changed(this.message + remedy, { problem: undefined }) : this;
  }

  retriedSlowly(): SourceError {
    return this.#changed(this.message, { slowRetry: true });
  }

  #changed(message: string, changes: SourceErrorDetails): SourceError {
    const { reason, stalled, retryAt, slowRetry, status, problem, cause } = this;
    return new SourceError(reason, message, { stalled, retryAt, slowRetry, status, problem, cause, ...changes });
  }
}

/** Whether a server answered with one of these statuses, and not because of a rate limit. */
export function isRefusal(error: unknown, ...statuses: number[]): error is SourceError & { status: number } {
  return error instanceof SourceError && error.retryAt === undefined && statuses.includes(error.status ?? 0);
}

export function fetchFailed(message: string, details?: SourceErrorDetails): SourceError {
  return new SourceError('CRDFetchFailed', message, details);
}

export function invalidSpec(message: string): SourceError {
  return new SourceError('InvalidSpec', message);
}

/** Another download would be no smaller, so it is not retried. */
export function pastLimit(message: string): SourceError {
  return fetchFailed(message, { stalled: true, problem: 'too-large' });
}

/** `state` says in what form the size counts, such as `unzipped`. */
export function tooLarge(what: string, maxBytes: number, state = ''): SourceError {
  return pastLimit(`${what} is too large: the size limit is ${describeSize(maxBytes)} ${state}`.trim());
}
