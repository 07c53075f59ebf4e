import type { Witnesses } from '../analyzer/api/witnesses.ts';
import type { KubeClient } from '../kube/client.ts';
import { DroppedFields } from './dropped-fields/dropped-fields.ts';
import { Journal } from './journal/journal.ts';
import { objectStore } from './store/cluster-store.ts';
import type { Store } from './store/store.ts';

/**
 * Where the webhook keeps the journal and the dropped fields. They hold no stored value, and whoever reviews a change
 * must read them, so they are ConfigMaps whatever holds the history and the backups.
 */
export function reviewStore(client: KubeClient, namespace: string): Store {
  return objectStore(client, namespace, 'configmaps');
}

/** These witnesses, which now also answer from what the webhook in `namespace` has recorded, and so agree with it. */
export function withRecords(witnesses: Witnesses, client: KubeClient, namespace: string): Witnesses {
  const store = reviewStore(client, namespace);
  return new Journal(store).addedTo(new DroppedFields(store).addedTo(witnesses));
}
