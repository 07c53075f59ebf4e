import { approvalsOn } from '../api/annotations.ts';
import type { Crd } from '../api/crd.ts';
import { isConfirmed } from './deletion.ts';
import { fingerprint } from './fingerprint.ts';
import { policyFor, type Policy } from './policy.ts';

/** Whether the policy or the CRD's annotations let the change through whatever it hurts. It needs no review to tell. */
export function isHarmExcused({ before, after }: { before: Crd; after?: Crd }, policy: Policy): boolean {
  if (policyFor(policy, before.metadata.name).mode === 'warn') return true;
  if (!after) return isConfirmed(before);
  const approvals = [before, after].flatMap(approvalsOn);
  return approvals.length > 0 && approvals.includes(fingerprint(before, after));
}
