// The API server hands a denial's `details` on to the client, which can so tell these denials from others.
import { KubeError, type Status } from './errors.ts';

/** The only ground is a tightening that the webhook had no time to check. */
export const OUT_OF_TIME = 'CrdGuardEvidenceDeadline';
/** The webhook ran out of time, and had found nothing hurt by then. */
export const SCAN_UNFINISHED = 'CrdGuardScanUnfinished';
/** The only ground is that the conversion Service is missing. */
export const NO_CONVERSION_SERVICE = 'CrdGuardConversionServiceMissing';

export type DenialCause = typeof OUT_OF_TIME | typeof SCAN_UNFINISHED | typeof NO_CONVERSION_SERVICE;

export function denialDetails(causes: DenialCause[], fingerprint: string): Status['details'] {
  return { causes: causes.map((reason) => ({ reason, message: fingerprint })) };
}

export function deniedFor(cause: DenialCause, error: unknown): boolean {
  return error instanceof KubeError && Boolean(error.status.details?.causes?.some(({ reason }) => reason === cause));
}
