import type { Witnesses } from '../analyzer/api/witnesses.ts';
import type { KubeClient } from '../kube/client.ts';
import { DroppedFields } from './dropped-fields/dropped-fields.ts';
import { Journal } from './journal/journal.ts';

/** These witnesses, which now also answer from what the webhook in `namespace` has recorded, and so agree with it. */
export function withRecords(witnesses: Witnesses, client: KubeClient, namespace: string): Witnesses {
  return new Journal(client, namespace).addedTo(new DroppedFields(client, namespace).addedTo(witnesses));
}
