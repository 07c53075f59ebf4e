import { objectName, type KubeObject, type Metadata } from '../analyzer/api/object.ts';
import { backoff, pause } from '../base/deadline.ts';
import { messageOf } from '../base/errors.ts';
import { parseJson } from '../base/json.ts';
import type { Logger } from '../telemetry/logger.ts';
import type { CallOptions, KubeClient } from './client.ts';
import { hasCode, KubeError, type Status } from './errors.ts';
import { listPages, metadataOnly } from './list.ts';

type Watched = { metadata?: Metadata };

export type WatchOptions<T> = {
  path: string;
  query?: CallOptions['query'];
  metadataOnly?: boolean;
  signal: AbortSignal;
  log: Logger;
  /** The server is asked to end each watch after this long, so one that outlives it has gone silent. */
  windowSeconds?: number;
  /** An object was seen for the first time, or changed. */
  changed: (object: T) => void;
  /** `name` is `namespace/name`, or the bare name of a cluster-scoped object. */
  deleted: (name: string) => void;
  /** A whole list has been delivered. */
  synced?: () => void;
  /** Contact was lost. The loop tries again by itself. */
  failed?: (error: unknown) => void;
};

type WatchEvent<T> = { type: 'ADDED' | 'MODIFIED' | 'DELETED' | 'BOOKMARK'; object: T };

/** What has been delivered: each object's resource version, and the collection's. */
type WatchState = { known: Map<string, string | undefined>; resourceVersion: string | undefined };

/** Lists, then watches, until the signal aborts. It outlives every failure, and reports what changed in the gaps. */
export async function watch<T extends Watched = KubeObject>(
  client: KubeClient,
  options: WatchOptions<T>,
): Promise<void> {
  const { signal, log, path } = options;
  const state: WatchState = { known: new Map(), resourceVersion: undefined };
  let failures = 0;
  while (!signal.aborted) {
    try {
      if (state.resourceVersion === undefined) await relist(client, options, state);
      const started = performance.now();
      await follow(client, options, state);
      // A server that ends watches at once is backed off from like one that refuses them.
      failures = performance.now() - started < 1000 ? failures + 1 : 0;
    } catch (error) {
      if (signal.aborted) return;
      failures++;
      state.resourceVersion = undefined;
      log[hasCode(error, 410) ? 'debug' : 'warn']({ path, error: messageOf(error) }, 'watch interrupted');
      if (!hasCode(error, 410)) options.failed?.(error);
    }
    if (failures > 0) await pause(backoff(failures, 100, 10_000), signal);
  }
}

async function relist<T extends Watched>(
  client: KubeClient,
  options: WatchOptions<T>,
  state: WatchState,
): Promise<void> {
  const missing = new Set(state.known.keys());
  let resourceVersion: string | undefined;
  for await (const page of listPages<T>(client, options.path, { ...options, consistent: true })) {
    resourceVersion = page.metadata.resourceVersion;
    for (const object of page.items) {
      missing.delete(objectName(object));
      deliver(object, options, state);
    }
  }
  for (const name of missing) forget(name, options, state);
  state.resourceVersion = resourceVersion;
  options.synced?.();
}

async function follow<T extends Watched>(
  client: KubeClient,
  options: WatchOptions<T>,
  state: WatchState,
): Promise<void> {
  const { path, query, signal, windowSeconds = 60 } = options;
  const lines = client.lines(path, {
    query: {
      ...query,
      watch: true,
      allowWatchBookmarks: true,
      resourceVersion: state.resourceVersion,
      timeoutSeconds: windowSeconds,
    },
    accept: options.metadataOnly ? metadataOnly('PartialObjectMetadata') : undefined,
    timeoutMs: windowSeconds * 1250 + 1000,
    signal,
  });
  for await (const line of lines) {
    const event = parseWatchEvent<T>(line);
    if (event.type === 'DELETED') forget(objectName(event.object), options, state);
    else if (event.type !== 'BOOKMARK') deliver(event.object, options, state);
    state.resourceVersion = event.object.metadata?.resourceVersion;
  }
}

/** One line of a watch. An error that the server sends as an event is thrown. */
export function parseWatchEvent<T>(line: string): WatchEvent<T> {
  // The server is trusted for the shape of its own events, as in `KubeClient`.
  const event = parseJson(line) as WatchEvent<T> | { type: 'ERROR'; object: Status };
  if (event.type === 'ERROR') throw new KubeError(event.object.code ?? 500, event.object);
  return event;
}

function deliver<T extends Watched>(object: T, { changed }: WatchOptions<T>, { known }: WatchState): void {
  const name = objectName(object);
  const version = object.metadata?.resourceVersion;
  if (known.has(name) && known.get(name) === version) return;
  changed(object);
  known.set(name, version);
}

function forget<T>(name: string, { deleted }: WatchOptions<T>, { known }: WatchState): void {
  deleted(name);
  known.delete(name);
}
