import { KubeError, type Status } from './errors.ts';

const OUT_OF_TIME = 'CrdGuardEvidenceDeadline';

/**
 * Marks a denial whose only ground is a tightening that the webhook had no time to check. The API server hands a
 * denial's `details` on to the client, so one that has checked every object itself can tell this denial from others.
 */
export function outOfTimeDetails(fingerprint: string): Status['details'] {
  return { causes: [{ reason: OUT_OF_TIME, message: fingerprint }] };
}

/** The fingerprint of the change, if the error is such a denial. */
export function outOfTimeFingerprint(error: unknown): string | undefined {
  if (!(error instanceof KubeError)) return undefined;
  return error.status.details?.causes?.find(({ reason }) => reason === OUT_OF_TIME)?.message;
}
