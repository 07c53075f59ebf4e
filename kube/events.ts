import type { Metadata } from '../analyzer/api/object.ts';
import { messageOf } from '../base/errors.ts';
import { capped } from '../base/text.ts';
import { withoutSecretPath, type Logger } from '../telemetry/logger.ts';
import type { KubeClient } from './client.ts';
import { EVENTS, pathOf } from './paths.ts';

export type Event = {
  regarding: { apiVersion: string; kind: string; metadata?: Metadata };
  type: 'Normal' | 'Warning';
  reason: string;
  message: string;
};

/** Never throws: an Event that cannot be written is logged. */
export type EventRecorder = (event: Event) => Promise<void>;

const MAX_MESSAGE_LENGTH = 1024;

export function createEventRecorder(client: KubeClient, component: string, log: Logger): EventRecorder {
  return async ({ regarding, type, reason, message }) => {
    const { name = 'unnamed', namespace, uid, resourceVersion } = regarding.metadata ?? {};
    const now = new Date().toISOString();
    const event = {
      apiVersion: 'v1',
      kind: 'Event',
      metadata: { name: eventName(name) },
      involvedObject: { apiVersion: regarding.apiVersion, kind: regarding.kind, name, namespace, uid, resourceVersion },
      type,
      reason,
      message: capped(withoutSecretPath(message), MAX_MESSAGE_LENGTH),
      source: { component },
      reportingComponent: component,
      firstTimestamp: now,
      lastTimestamp: now,
      count: 1,
    };
    try {
      // Events about cluster-scoped objects belong in `default`.
      await client.create(pathOf(EVENTS, { namespace: namespace ?? 'default' }), event, { timeoutMs: 10_000 });
    } catch (error) {
      log.warn({ reason, name, error: messageOf(error) }, 'could not write an Event');
    }
  };
}

/**
 * An Event's timestamps hold only whole seconds, and the server lists Events by name. Ending the name with the time in
 * microseconds keeps the Events of one second in order.
 */
function eventName(subject: string): string {
  const microseconds = Math.round((performance.timeOrigin + performance.now()) * 1000);
  return `${subject.slice(0, 200).replace(/[.-]+$/, '')}.${microseconds.toString(16)}`;
}
