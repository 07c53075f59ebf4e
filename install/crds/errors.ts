import { messageOf } from '../../base/errors.ts';
import { hasCode, KubeError } from '../../kube/errors.ts';
import type { BundlePlan } from './plan.ts';

export type BundleReason =
  | 'BreakingChangeDetected'
  | 'BreakingChangeDetectionFailed'
  | 'Conflict'
  | 'StoredVersionInUse'
  | 'AdmissionDenied'
  | 'BackupFailed'
  | 'ApplyingCRDSFailed'
  | 'WaitingOnObjectsFailed';

export class BundleError extends Error {
  override readonly name = 'BundleError';
  readonly reason: BundleReason;
  /** It needs a person. Otherwise trying again may help. */
  readonly stalled: boolean;
  /** The plan that was refused. */
  readonly plan: BundlePlan | undefined;
  /** The name of the CRD that could not be written. */
  readonly crd: string | undefined;

  constructor(
    reason: BundleReason,
    message: string,
    details: { stalled?: boolean; plan?: BundlePlan; crd?: string; cause?: unknown } = {},
  ) {
    super(message, { cause: details.cause });
    this.reason = reason;
    this.stalled = details.stalled ?? false;
    this.plan = details.plan;
    this.crd = details.crd;
  }
}

const ADMISSION_DENIAL = /admission webhook ".*" denied the request|ValidatingAdmissionPolicy '.*' denied request/;

export function isAdmissionDenial(error: unknown): boolean {
  return error instanceof KubeError && ADMISSION_DENIAL.test(error.message);
}

/** The API server refused what was sent. An apply with an undeclared field fails before validation, as a 500. */
export function isInvalid(error: unknown): boolean {
  return hasCode(error, 400, 413, 422) || (hasCode(error, 500) && error.message.includes('failed to create typed'));
}

/** Why the API server did not take a CRD. A denial is shown as it came. */
export function writeFailure(crd: string, cause: unknown): BundleError {
  if (cause instanceof BundleError) return cause;
  if (isAdmissionDenial(cause)) {
    return new BundleError('AdmissionDenied', `${crd}: ${messageOf(cause)}`, { stalled: true, crd, cause });
  }
  const stalled = isInvalid(cause);
  return new BundleError('ApplyingCRDSFailed', `cannot apply ${crd}: ${messageOf(cause)}`, { stalled, crd, cause });
}
