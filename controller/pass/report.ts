import { jsonEqual } from '../../base/json.ts';
import { bootstrapPath, type BootstrapStatus } from '../api/bootstrap.ts';
import { presentable } from '../status/conditions.ts';
import type { BootstrapEvent } from '../status/events.ts';
import type { Pass } from './pass.ts';

const MAX_EVENT_LENGTH = 1024;

/** Logs each Event whole, and records as much of it as an Event can hold. */
export async function recordEvents({ key, bootstrap, services }: Pass, events: BootstrapEvent[]): Promise<void> {
  for (const { summary, ...event } of events) {
    const { type, reason, message } = event;
    services.log[type === 'Warning' ? 'warn' : 'info']({ bootstrap: key, reason }, message);
    await services.recordEvent({
      ...event,
      message: presentable(summary ?? message, MAX_EVENT_LENGTH),
      regarding: bootstrap,
    });
  }
}

/** Writes the status if it has changed, and only to the Bootstrap that the pass read, not to a later one of its name. */
export async function writeStatus({ key, bootstrap, services }: Pass, status: BootstrapStatus): Promise<void> {
  if (jsonEqual(bootstrap.status, status)) return;
  await services.client.patch(bootstrapPath(key, 'status'), [
    { op: 'test', path: '/metadata/uid', value: bootstrap.metadata.uid },
    { op: 'add', path: '/status', value: status },
  ]);
}
