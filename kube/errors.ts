import { withoutSecretPath } from '../telemetry/logger.ts';

/** The body of a failed call. */
export type Status = {
  code?: number;
  reason?: string;
  message?: string;
  metadata?: { continue?: string };
  details?: { causes?: { reason?: string; message?: string; field?: string }[]; retryAfterSeconds?: number };
};

/** The API server answered, and the answer was a failure. Any other error means that there was no answer. */
export class KubeError extends Error {
  override readonly name = 'KubeError';
  readonly code: number;
  readonly status: Status;

  constructor(code: number, status: Status) {
    super(withoutSecretPath(status.message?.trimEnd() || `the API server answered ${code}`));
    this.code = code;
    this.status = status;
  }
}

export class ResponseTooLargeError extends Error {
  override readonly name = 'ResponseTooLargeError';
}

/** No request was sent, since there were no credentials to send it with. */
export class CredentialsError extends Error {
  override readonly name = 'CredentialsError';
}

export function hasCode(error: unknown, ...codes: number[]): error is KubeError {
  return error instanceof KubeError && codes.includes(error.code);
}
