import { messageOf } from '../../base/errors.ts';
import { capped, counted, oneLine } from '../../base/text.ts';
import { hasCode, KubeError } from '../../kube/errors.ts';
import { BundleError, isAdmissionDenial } from '../crds/errors.ts';

export class MigrationError extends Error {
  override readonly name = 'MigrationError';
  /** It needs a person. Otherwise running it again may help. */
  readonly stalled: boolean;

  constructor(message: string, { stalled, cause }: { stalled: boolean; cause?: unknown }) {
    super(message, { cause });
    this.stalled = stalled;
  }
}

/** Passes a refusal on. Any other error is worded as one to retry, since every step of a migration can be repeated. */
export function migrationFailure(crd: string, cause: unknown): Error {
  if (cause instanceof MigrationError || (cause instanceof BundleError && cause.stalled)) return cause;
  const message = `cannot migrate ${crd}: ${messageOf(cause)}; the next run goes on from here`;
  return new MigrationError(message, { stalled: false, cause });
}

const MAX_NAMED = 20;

/** Counts the objects in a migration's way, and keeps the first few to name. */
export class Offenders {
  count = 0;
  readonly #lines: string[] = [];

  add(name: string, problem: string): void {
    if (this.count++ < MAX_NAMED) this.#lines.push(`  ${name}: ${problem}`);
  }

  /** `problem` follows the count: "would lose a field". */
  describe(problem: string): string {
    const rest = this.count - this.#lines.length;
    const heading = `${counted(this.count, 'object')} ${problem}:`;
    return [heading, ...this.#lines.toSorted(), ...(rest > 0 ? [`  and ${rest} more`] : [])].join('\n');
  }
}

/** A 404 with no details is for the whole resource, and says nothing about one object. */
export function isGone(error: unknown): boolean {
  return hasCode(error, 404) && 'name' in (error.status.details ?? {});
}

/**
 * Why the server refused to write an object. Any other failure is thrown again. The server's message for an invalid
 * object quotes its values, so only the fields are named.
 */
export function describeRefusal(error: unknown): string {
  if (!(error instanceof KubeError) || !(hasCode(error, 400, 422) || isAdmissionDenial(error))) throw error;
  const causes = isAdmissionDenial(error) ? undefined : error.status.details?.causes;
  const fields = new Set(causes?.map(({ field }) => (field && field !== '<nil>' ? field : 'the root')));
  return oneLine(capped(fields.size > 0 ? `invalid at ${[...fields].join(', ')}` : error.message, 300));
}
