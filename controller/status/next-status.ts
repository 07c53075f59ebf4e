import { REQUEST_ANNOTATION, type Bootstrap, type BootstrapStatus } from '../api/bootstrap.ts';
import type { Failure } from '../api/failure.ts';
import type { Memory } from '../pass/memory.ts';
import type { PassResults } from '../pass/results.ts';
import { conditionsAfter } from './conditions.ts';
import { withFindings, withNothingPending } from './findings.ts';
import { withHistory, withInventory } from './inventory.ts';
import { readyMessage } from './ready-message.ts';

/** The status after a pass with these results. What no stage spoke of stays as it was. `memory` is the next one. */
export function nextStatus(
  { metadata, status: before = {} }: Bootstrap,
  { history, choice, upgrade, restore }: PassResults,
  { failures, memory }: { failures: Failure[]; memory: Memory },
): BootstrapStatus {
  let status: BootstrapStatus = {
    ...before,
    observedGeneration: metadata.generation,
    lastHandledReconcileAt: metadata.annotations?.[REQUEST_ANNOTATION],
    lastAttemptedRevision: choice ? choice.attempted : before.lastAttemptedRevision,
  };
  if (history) status = withHistory(status, history);
  // When both a new revision and a repair are blocked, the findings are the new revision's, which can be approved.
  const review = upgrade?.review ?? restore?.review;
  if (review) status = withFindings(status, review);
  if (upgrade?.inventory) status = withInventory(status, upgrade.inventory, 'upgrade');
  if (upgrade?.history) status = withHistory(status, upgrade.history);
  if (restore?.inventory) status = withInventory(status, restore.inventory, 'restore');
  if (failures.length === 0) status = withNothingPending(status, 'withdrawn');
  return { ...status, conditions: conditionsAfter(status, failures, readyMessage(status, memory)) };
}
