import type { KubeObject } from '../analyzer/api/object.ts';
import { backoff, pause } from '../base/deadline.ts';
import type { CallOptions, KubeClient } from './client.ts';
import { hasCode } from './errors.ts';
import { versionOf } from './resource-version.ts';
import { parseWatchEvent } from './watch.ts';

export type Write = { type: 'ADDED' | 'MODIFIED' | 'DELETED'; object: KubeObject };

const MAX_ATTEMPTS = 6;

/**
 * The writes to a collection since a list of it. Unlike `watch` it does not start again: it ends when the server closes
 * the watch, as that does about a second after the collection's CRD has changed.
 */
export async function* watchWrites(
  client: KubeClient,
  path: string,
  since: string,
  call: Pick<CallOptions, 'signal' | 'onAnswer'>,
): AsyncGenerator<Write> {
  let resourceVersion: string | undefined = since;
  for (let attempt = 1; ; attempt++) {
    try {
      const query = { watch: true, resourceVersion };
      for await (const line of client.lines(path, { ...call, query, timeoutMs: Infinity })) {
        const { type, object } = parseWatchEvent<KubeObject>(line);
        if (type !== 'BOOKMARK' && versionOf(object) > Number(since)) yield { type, object };
      }
      return;
    } catch (error) {
      // The list itself may have started the resource's cache, which then is not ready, or knows nothing of the time
      // before. A watch with no resource version starts with every object as it is, and so with those written since.
      if (attempt === MAX_ATTEMPTS || !hasCode(error, 410, 429, 503)) throw error;
      if (error.code === 410) resourceVersion = undefined;
      else await pause(backoff(attempt, 20, 500), call.signal);
    }
  }
}
