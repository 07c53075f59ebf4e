/** Input that cannot be used. The message names the cause, after the file and line where those are known. */
export class InputError extends Error {
  override readonly name = 'InputError';
  readonly origin: Origin | undefined;

  constructor(cause: string, origin?: Origin) {
    super(origin ? `${describeOrigin(origin)}: ${cause}` : cause);
    this.origin = origin;
  }
}

/** Where some text came from. Lines count from 1. */
export type Origin = { file: string; line?: number };

export function describeOrigin({ file, line }: Origin): string {
  return line === undefined ? file : `${file}:${line}`;
}
