import { APPROVE_ANNOTATION, CONDITIONAL_ANNOTATION } from '../../analyzer/api/annotations.ts';
import { findCondition, objectName } from '../../analyzer/api/object.ts';
import { renderWarnings } from '../../analyzer/report/denial.ts';
import { counted, named } from '../../base/text.ts';
import type { Event } from '../../kube/events.ts';
import { describeOutcome, refusesChange, type BackupOutcome } from '../../records/backups/outcome.ts';
import type { Bootstrap, BootstrapStatus } from '../api/bootstrap.ts';
import type { Failure } from '../api/failure.ts';
import type { Memory } from '../pass/memory.ts';
import { inventoryIn, type DeletionResult, type Inventory, type Override, type PassResults } from '../pass/results.ts';
import { describeFailure } from './next-step.ts';
import { readyMessage } from './ready-message.ts';
import { revisionName } from './wording.ts';

/** With a `summary`, that is recorded, and the message is only logged. */
export type BootstrapEvent = Omit<Event, 'regarding'> & { summary?: string };

const normal = (reason: string, message: string): BootstrapEvent => ({ type: 'Normal', reason, message });
const warning = (reason: string, message: string): BootstrapEvent => ({ type: 'Warning', reason, message });

/** What the stages did to the cluster, in the order that they did it. */
export function stageEvents(bootstrap: Bootstrap, results: PassResults): BootstrapEvent[] {
  const { upgrade, restore, migration, deletion } = results;
  const { revision, names: repaired = [] } = restore?.written ?? {};
  return [
    ...[upgrade, restore, deletion].flatMap((stage) => stage?.backups ?? []).flatMap(backupEvents),
    ...(upgrade?.overrides ?? []).map((override) => overrideEvent(bootstrap, override)),
    ...(repaired.length > 0
      ? [normal('DriftRepaired', `Restored ${named(repaired)} to ${revisionName(revision)}`)]
      : []),
    ...droppedEvents(bootstrap, inventoryIn(results)),
    ...(migration?.migrated ?? []).map(({ crd, objects, trimmed }) => {
      const rewrote = `Rewrote ${counted(objects, 'object')} of ${crd}`;
      return normal('StorageMigrated', `${rewrote}, and removed ${trimmed.join(', ')} from storedVersions`);
    }),
    ...deletionEvents(deletion),
  ];
}

/** Tells of the Ready condition only when its reason or message has changed, so that retries add no Events. */
export function readinessEvents(
  before: BootstrapStatus,
  after: BootstrapStatus,
  { failures, memory }: { failures: Failure[]; memory: Memory },
): BootstrapEvent[] {
  const [was, is] = [findCondition(before, 'Ready'), findCondition(after, 'Ready')];
  if (was?.reason === is?.reason && was?.message === is?.message) return [];
  if (failures.length > 0) {
    return failures.map((each) => ({
      ...(each.recovery === 'held' ? normal : warning)(each.reason, describeFailure(each)),
      summary: each.summary,
    }));
  }
  const remarks = (memory.verified?.remarks ?? []).map((remark) => warning('CRDValidationFailed', remark));
  return [...remarks, normal('Succeeded', readyMessage(after, memory))];
}

/** A backup whose failure holds the change back is told of by the Ready condition. */
function backupEvents(outcome: BackupOutcome): BootstrapEvent[] {
  const message = describeOutcome(outcome).join('\n');
  const failed = outcome.result === 'failed';
  return refusesChange(outcome) ? [] : [failed ? warning('BackupFailed', message) : normal('BackupSaved', message)];
}

function overrideEvent(bootstrap: Bootstrap, { verdict, conditional, by }: Override): BootstrapEvent {
  const field = conditional ? 'approveIfUnharmed' : 'ignoreBreakingChanges';
  const annotation = conditional ? CONDITIONAL_ANNOTATION : APPROVE_ANNOTATION;
  const approvers = {
    spec: `spec.${field} of Bootstrap ${objectName(bootstrap)}`,
    'bootstrap-annotation': `the ${annotation} annotation of Bootstrap ${objectName(bootstrap)}`,
    'crd-annotation': `its ${annotation} annotation`,
  };
  const headline = `Applied change ${verdict.fingerprint} to ${verdict.crd}, as approved by ${approvers[by]}`;
  return warning('BreakingChangeApproved', [headline, ...renderWarnings(verdict)].join('\n'));
}

function droppedEvents({ status }: Bootstrap, inventory: Inventory | undefined): BootstrapEvent[] {
  const names = inventory?.dropped.filter((name) => !status?.droppedCRDs?.includes(name)) ?? [];
  if (names.length === 0) return [];
  const kept = `Kept ${named(names)}, which ${revisionName(inventory?.revision)} no longer has`;
  return [warning('CRDDropped', `${kept}. Delete what you no longer need`)];
}

function deletionEvents({ pruned = [], skipped, kept = [] }: DeletionResult = {}): BootstrapEvent[] {
  if (pruned.length > 0) return [normal('Pruned', `Deleted ${named(pruned)}`)];
  if (skipped) return [warning('PruneSkipped', `Kept the CRDs: ${skipped}`)];
  return kept.length > 0 ? [normal('CRDsKept', `Kept ${named(kept)}, since spec.prune is not set`)] : [];
}
