import { jsonEqual } from '../../base/json.ts';
import { counted, named } from '../../base/text.ts';
import { bootstrapPath, type BootstrapStatus } from '../api/bootstrap.ts';
import type { Failure } from '../api/failure.ts';
import { conditionsAfter, findCondition, presentable } from '../status/conditions.ts';
import { closeFindings } from '../status/findings.ts';
import { describeFailure } from '../status/next-step.ts';
import { revisionName } from '../status/wording.ts';
import type { Pass, PassEvent } from './pass.ts';
import { notesOf } from './steps/record.ts';

const MAX_EVENT_LENGTH = 1024;

/** Ends a pass: derives the conditions, records the Events, and writes the status if it has changed. */
export async function report(pass: Pass, before: BootstrapStatus | undefined, failures: Failure[]): Promise<void> {
  const { metadata, status } = pass.bootstrap;
  if (failures.length === 0) closeFindings(status, false);
  status.observedGeneration = metadata.generation;
  status.conditions = conditionsAfter(status, failures, summarize(pass));

  const [now, previous] = [findCondition(status, 'Ready'), findCondition(before, 'Ready')];
  if (now?.reason !== previous?.reason || now?.message !== previous?.message) {
    pass.events.push(...(failures.length > 0 ? failures.map(failureEvent) : successEvents(pass)));
  }
  await recordEvents(pass);
  if (jsonEqual(before, status)) return;
  await pass.services.client.patch(bootstrapPath(pass.key, 'status'), [
    { op: 'test', path: '/metadata/uid', value: metadata.uid },
    { op: 'add', path: '/status', value: status },
  ]);
}

export async function recordEvents({ bootstrap, events, log, services }: Pass): Promise<void> {
  for (const event of events.splice(0)) {
    log[event.type === 'Warning' ? 'warn' : 'info']({ reason: event.reason }, event.message);
    await services.recordEvent({
      ...event,
      message: presentable(event.message, MAX_EVENT_LENGTH),
      regarding: bootstrap,
    });
  }
}

function failureEvent(failure: Failure): PassEvent {
  const type = failure.recovery === 'held' ? 'Normal' : 'Warning';
  return { type, reason: failure.reason, message: describeFailure(failure) };
}

function successEvents(pass: Pass): PassEvent[] {
  const remarks = pass.memory.verified?.remarks ?? [];
  return [
    ...remarks.map((message): PassEvent => ({ type: 'Warning', reason: 'CRDValidationFailed', message })),
    { type: 'Normal', reason: 'Succeeded', message: summarize(pass) },
  ];
}

function summarize({ bootstrap: { status }, memory }: Pass): string {
  const { lastAppliedRevision, lastAppliedCRDNames = {}, droppedCRDs, breakingChanges } = status;
  const record = memory.settled?.at(-1);
  const { external = [], remarks = [] } = memory.verified ?? {};
  const sentences = [
    `Applied ${revisionName(lastAppliedRevision)}: ${counted(Object.keys(lastAppliedCRDNames).length, 'CRD')}`,
    breakingChanges && 'Dangerous changes were let through: see status.breakingChanges',
    memory.heldBack && `The best match, ${memory.heldBack}, is older; to go back to it, set spec.allowDowngrade`,
    droppedCRDs && `Kept, though no longer in the revision: ${named(droppedCRDs)}`,
    external.length > 0 && `Left alone as external: ${named(external)}`,
    record && notesOf(record).remarks,
    ...remarks,
  ];
  return sentences.filter(Boolean).join('. ');
}
