import { OWNER_ANNOTATION } from '../../analyzer/api/annotations.ts';
import { getOwn } from '../../base/json.ts';
import { isWrite, type BundlePlan, type PlannedCrd } from '../../install/crds/plan.ts';
import type { BootstrapStatus } from '../api/bootstrap.ts';
import { closeFindings } from './findings.ts';

export type Inventory = { revision: string | undefined; applied: BundlePlan; dropped: string[] };

/** Puts in the status a revision whose CRDs are all in place. */
export function recordInventory(status: BootstrapStatus, { revision, applied, dropped }: Inventory): void {
  const isNew = !applied.options.repair || revision !== status.lastAppliedRevision;
  if (isNew && status.pendingRevision === revision) closeFindings(status, true);
  const counts = applied.crds
    .filter(({ action }) => action !== 'external')
    .map((crd) => [crd.name, Math.max(1, (getOwn(status.lastAppliedCRDNames, crd.name) ?? 0) + Number(counted(crd)))]);
  status.lastAppliedRevision = revision;
  status.lastAppliedCRDNames = Object.fromEntries(counts);
  status.droppedCRDs = dropped.length > 0 ? dropped : undefined;
}

/** Adding our annotation to a CRD that crd-bootstrap applied is not another apply. */
function counted(crd: PlannedCrd): boolean {
  return (
    isWrite(crd) && (crd.verdict !== undefined || crd.live?.metadata.annotations?.[OWNER_ANNOTATION] !== undefined)
  );
}

/** For a Bootstrap that now has another target: what it applied to the last one says nothing of this one. */
export function forgetInventory(status: BootstrapStatus): undefined {
  status.lastAppliedRevision = status.lastAppliedCRDNames = status.droppedCRDs = status.history = undefined;
}
