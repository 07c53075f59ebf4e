import { isEstablished, servedVersions, type Crd } from '../../analyzer/api/crd.ts';
import { findCondition, type Condition } from '../../analyzer/api/object.ts';
import type { Fault } from '../finding.ts';
import type { Census } from '../objects/census.ts';
import { editCrd } from './commands.ts';

/** Whether the API server has neither established the CRD nor refused its names. */
export function awaitsVerdict(crd: Crd): boolean {
  return !isEstablished(crd) && !clashOf(crd);
}

export function notEstablished(crd: Crd, { all }: Census): Fault[] {
  const fault = describe(crd);
  return fault ? [{ rule: 'not-established', ...fault, affected: all.affected() }] : [];
}

function describe(crd: Crd): Pick<Fault, 'severity' | 'message' | 'fix'> | undefined {
  const clash = clashOf(crd);
  if (clash) {
    const cause = clash.message || clash.reason;
    const fix = `Delete the CRD of ${crd.spec.group} that is not wanted, or give this one other names: ${editCrd(crd)}`;
    return isEstablished(crd)
      ? { severity: 'warning', message: `it is served under its old names, as the new ones clash: ${cause}`, fix }
      : { message: `it is not served, as its names clash: ${cause}`, fix };
  }
  if (!isEstablished(crd)) {
    return { message: 'it is not served, as the API server has not established it', fix: "Read the API server's log" };
  }
  if (servedVersions(crd).length > 0) return undefined;
  return {
    message: 'no version is served, so whatever objects it holds cannot be read, changed or deleted',
    fix: `Set served: true on the storage version: ${editCrd(crd)}`,
  };
}

function clashOf(crd: Crd): Condition | undefined {
  const accepted = findCondition(crd.status, 'NamesAccepted');
  return accepted?.status === 'False' ? accepted : undefined;
}
