import { describeSize } from '../base/bytes.ts';

export type SourceReason =
  'InvalidSpec' | 'NoMatchingVersion' | 'CRDFetchFailed' | 'DigestMismatch' | 'ReadingObjectsToApplyFailed';

/** A cause whose remedy depends on who fetches: the controller has flags and a Bootstrap, a command has neither. */
export type SourceProblem = 'host-not-allowed' | 'untrusted-certificate' | 'tags-are-not-versions';

/** What a caller appends to the message of each problem that it has a remedy for. */
export type SourceAdvice = Partial<Record<SourceProblem, string>>;

type SourceErrorDetails = {
  stalled?: boolean;
  retryAt?: number;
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
  /** The HTTP status, when a server refused. */
  readonly status: number | undefined;
  readonly problem: SourceProblem | undefined;

  constructor(reason: SourceReason, message: string, details: SourceErrorDetails = {}) {
    super(message, { cause: details.cause });
    this.reason = reason;
    this.stalled = details.stalled ?? reason !== 'CRDFetchFailed';
    this.retryAt = details.retryAt;
    this.status = details.status;
    this.problem = details.problem;
  }

  withAdvice(advice: SourceAdvice): SourceError {
    const { reason, message, stalled, retryAt, status, problem, cause } = this;
    const remedy = problem && advice[problem];
    return remedy ? new SourceError(reason, message + remedy, { stalled, retryAt, status, cause }) : this;
  }
}

export function fetchFailed(message: string, details?: SourceErrorDetails): SourceError {
  return new SourceError('CRDFetchFailed', message, details);
}

export function invalidSpec(message: string): SourceError {
  return new SourceError('InvalidSpec', message);
}

/** `state` says in what form the size counts, such as `unzipped`. */
export function tooLarge(what: string, maxBytes: number, state = ''): SourceError {
  return fetchFailed(`${what} is too large: the size limit is ${describeSize(maxBytes)} ${state}`.trim());
}
