import { listVersion, type Crd } from '../analyzer/api/crd.ts';
import type { Mode, Verdict } from '../analyzer/api/verdict.ts';
import type { Witnesses } from '../analyzer/api/witnesses.ts';
import { policyFor, type Policy } from '../analyzer/review/policy.ts';
import { review } from '../analyzer/review/review.ts';
import { messageOf } from '../base/errors.ts';
import type { BackupOutcome } from '../records/backups/outcome.ts';
import type { AdmissionRequest } from './request.ts';
import type { Safeguard } from './safeguards.ts';

export type Decision =
  /** `outOfTime`: the deadline passed before all the evidence was in. A `backup` that failed may deny an allowed change. */
  | { kind: 'verdict'; verdict: Verdict; outOfTime: boolean; backup?: BackupOutcome }
  /** A write to `status`, which is never denied. `trimmed` are versions that objects may still be stored in. */
  | { kind: 'status'; trimmed: string[]; unchecked?: string }
  /** The review failed. `mode` is the CRD's, if the review got that far. */
  | { kind: 'error'; error: unknown; mode?: Mode };

export type DecisionInputs = { witnesses: Witnesses; policy: Policy; deadline: AbortSignal; safeguard: Safeguard };

export const ADMISSION_OPTIONS = { requireEvidence: true, serverValidates: true, withoutExamples: true };

/** It never throws, and does no I/O but through the witnesses and the safeguard. */
export async function decideAdmission(
  request: AdmissionRequest,
  { witnesses, policy, deadline, safeguard }: DecisionInputs,
): Promise<Decision> {
  if (request.operation === 'UPDATE_STATUS') return checkStoredVersions(request.before, request.after, witnesses);
  let mode: Mode | undefined;
  try {
    mode = policyFor(policy, request.crd.metadata.name).mode;
    const { verdict, backup } = await safeguard(witnesses, (given, signal) =>
      review(request, given, policy, { ...ADMISSION_OPTIONS, signal, user: request.user }),
    );
    const outOfTime = deadline.aborted && verdict.findings.some(({ evidence }) => evidence === 'unchecked');
    return { kind: 'verdict', verdict, outOfTime, backup };
  } catch (error) {
    return { kind: 'error', error, mode };
  }
}

async function checkStoredVersions(before: Crd, after: Crd, witnesses: Witnesses): Promise<Decision> {
  const kept = new Set(after.status?.storedVersions);
  const trimmed = (before.status?.storedVersions ?? []).filter((version) => !kept.has(version));
  try {
    return { kind: 'status', trimmed: trimmed.length > 0 && (await hasObjects(before, witnesses)) ? trimmed : [] };
  } catch (error) {
    return { kind: 'status', trimmed, unchecked: messageOf(error) };
  }
}

async function hasObjects(crd: Crd, witnesses: Witnesses): Promise<boolean> {
  const version = listVersion(crd);
  if (!version) throw new Error('no version is served');
  for await (const page of witnesses.storedObjects(crd, version.name)) if (page.length > 0) return true;
  return false;
}
