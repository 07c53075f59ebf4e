import { getOwn } from '../../base/json.ts';
import type { BootstrapStatus } from '../api/bootstrap.ts';
import type { HistoryResult, Inventory } from '../pass/results.ts';
import { withNothingPending } from './findings.ts';

/** The status with a revision whose CRDs are all in place. */
export function withInventory(
  status: BootstrapStatus,
  { revision, crds, dropped }: Inventory,
  stage: 'upgrade' | 'restore',
): BootstrapStatus {
  // A restore completes a revision that an earlier pass wrote and did not get to report. Otherwise it only repairs the
  // applied one, and what is pending, even under the same name, is still to be applied.
  const isNew = stage === 'upgrade' || revision !== status.lastAppliedRevision;
  const appliesOf = (name: string): number => getOwn(status.lastAppliedCRDNames, name) ?? 0;
  const counts = crds.map(({ name, applied }) => [name, Math.max(1, appliesOf(name) + Number(applied))]);
  return {
    ...(isNew && status.pendingRevision === revision ? withNothingPending(status, 'applied') : status),
    lastAppliedRevision: revision,
    lastAppliedCRDNames: Object.fromEntries(counts),
    droppedCRDs: dropped.length > 0 ? dropped : undefined,
  };
}

export function withHistory(status: BootstrapStatus, { records = [], retargeted }: HistoryResult): BootstrapStatus {
  if (retargeted) return withoutInventory(status);
  const history = records.toReversed().map(({ number, revision, time }) => ({ number, revision, appliedAt: time }));
  return history.length > 0 ? { ...status, history } : status;
}

/** For a Bootstrap that now has another target: what it applied to the last one says nothing of this one. */
export function withoutInventory(status: BootstrapStatus): BootstrapStatus {
  const none = undefined;
  return { ...status, lastAppliedRevision: none, lastAppliedCRDNames: none, droppedCRDs: none, history: none };
}
