/** A request that gets an HTTP error instead of a verdict. The API server then applies the failure policy. */
export class HttpError extends Error {
  override readonly name = 'HttpError';
  readonly status: number;

  constructor(status: number, reason: string) {
    super(reason);
    this.status = status;
  }
}

/** The API server repeats a call that gets a 429 with `Retry-After`, for as long as its timeout lasts. */
export function busy(reason: string): HttpError {
  return new HttpError(429, `the webhook is busy (${reason}): try again, or run more replicas`);
}
