import { APPROVE_ANNOTATION, CONDITIONAL_ANNOTATION } from '../../analyzer/api/annotations.ts';
import { objectName, type Metadata } from '../../analyzer/api/object.ts';
import { BOOTSTRAPS, CONFIG_MAPS, CRDS, pathOf, type Resource } from '../../kube/paths.ts';
import { watch } from '../../kube/watch.ts';
import { REQUEST_ANNOTATION } from '../api/bootstrap.ts';
import type { Services } from '../pass/pass.ts';
import type { WorkQueue } from './queue.ts';
import type { Reconciler } from './reconciler.ts';
import type { Subject } from './watch-index.ts';

export type TriggerOptions = {
  services: Services;
  queue: WorkQueue;
  reconciler: Reconciler;
  signal: AbortSignal;
  /** Told once every Bootstrap has been seen. */
  synced: () => void;
  /** Told of each write to a CRD. `metadata` is absent for one that is gone. */
  sawCrd: (name: string, metadata?: Metadata) => void;
};

/** Gathers the changes of one deploy into one pass, and slows a fight with another writer to this pace. */
const CRD_DELAY_MS = 1000;
/** A watch that has gone silent is replaced soon after this long. */
const WATCH_WINDOW_SECONDS = 20;

/** Queues each Bootstrap that a change concerns, until the signal aborts. Only metadata is watched. */
export async function watchForWork(options: TriggerOptions): Promise<void> {
  const { services, queue, reconciler, signal, synced, sawCrd } = options;
  const { client, watchIndex, log } = services;
  const common = { metadataOnly: true, windowSeconds: WATCH_WINDOW_SECONDS, signal, log };
  const notify = (subject: Subject, delayMs = 0): void => {
    for (const key of watchIndex.bootstrapsWatching(subject)) queue.add(key, delayMs);
  };
  const follow = (resource: Resource, changed: (name: string, metadata?: Metadata) => void): Promise<void> =>
    watch(client, {
      ...common,
      path: pathOf(resource),
      changed: (each) => changed(objectName(each), each.metadata),
      deleted: changed,
    });

  const seen = new Map<string, string>();
  await Promise.all([
    follow(CRDS, (name, metadata) => {
      sawCrd(name, metadata);
      notify(`crd:${name}`, CRD_DELAY_MS);
    }),
    follow(CONFIG_MAPS, (name) => notify(`configmap:${name}`)),
    watch<{ metadata: Metadata }>(client, {
      ...common,
      path: pathOf(BOOTSTRAPS),
      synced,
      changed: (bootstrap) => {
        const [key, intent] = [objectName(bootstrap), intentOf(bootstrap.metadata)];
        if (seen.get(key) === intent) return;
        seen.set(key, intent);
        reconciler.supersede(key, bootstrap.metadata);
        queue.add(key);
      },
      deleted: (key) => {
        seen.delete(key);
        reconciler.abandon(key);
        queue.add(key);
        notify(`bootstrap:${key}`);
      },
    }),
  ]);
}

/** Changes whenever a user asks for something. Our own writes, to the status and the finalizers, leave it the same. */
function intentOf({ uid, generation, deletionTimestamp, annotations = {} }: Metadata): string {
  const asked = [REQUEST_ANNOTATION, APPROVE_ANNOTATION, CONDITIONAL_ANNOTATION].map((key) => annotations[key]);
  return JSON.stringify([uid, generation, deletionTimestamp, ...asked]);
}
