import type { KubeObject } from '../analyzer/api/object.ts';
import { MIB } from '../base/bytes.ts';
import { backoff, deadline, pause } from '../base/deadline.ts';
import { parseJson } from '../base/json.ts';
import type { Semaphore } from '../base/semaphore.ts';
import type { CallOptions, KubeClient } from './client.ts';
import { hasCode, ResponseTooLargeError } from './errors.ts';
import { MAX_PAGE_BYTES, PageRoom } from './page-room.ts';

export type ListOptions = Pick<CallOptions, 'query' | 'signal'> & {
  /** Items hold only `metadata`. */
  metadataOnly?: boolean;
  /** Fail when the snapshot expires, rather than go on from the same place in a newer one. */
  consistent?: boolean;
  /** Retry a 404 for a moment: a CRD's new version answers so until the server has caught up. */
  mustExist?: boolean;
  /** The bytes that this list shares with others. Each page is then emptied when the caller asks for the next. */
  pageBytes?: Semaphore;
};

export type Page<T> = {
  items: T[];
  metadata: { continue?: string; resourceVersion?: string; remainingItemCount?: number };
};

type Cursor = { limit: number; continue?: string };
type Fetched<T> = { page: Page<T>; next: Cursor | undefined; room: PageRoom };

/** Pages are sized to this by what the last one weighed, so memory depends on neither the count nor the size of objects. */
const PAGE_BYTES = 2 * MIB;
const FIRST_LIMIT = 100;
const MAX_LIMIT = 1000;
/** The most that the limit shrinks or grows in one step, so a run of small objects before a large one wastes few pages. */
const STEP = 10;
const MAX_NOT_FOUND = 8;

export function metadataOnly(kind: 'PartialObjectMetadata' | 'PartialObjectMetadataList'): string {
  return `application/json;as=${kind};g=meta.k8s.io;v=v1`;
}

/** Streams a collection. The next page is on its way while the caller works on this one. */
export async function* listPages<T = KubeObject>(
  client: KubeClient,
  path: string,
  options: ListOptions = {},
): AsyncGenerator<Page<T>> {
  const abandoned = new AbortController();
  const { signal, clear } = deadline(Infinity, '', options.signal, abandoned.signal);
  const paging = { ...options, signal };
  let pending: Promise<Fetched<T>> | undefined = fetchFirstPage(client, path, paging);
  try {
    while (pending) {
      const { page, next, room }: Fetched<T> = await pending;
      pending = next && fetchPage(client, path, paging, next);
      // If the prefetch fails, the next `await` throws. This only keeps it from being an unhandled rejection until then.
      pending?.catch(() => undefined);
      try {
        // Lets that request leave before the caller's work takes the thread.
        if (pending) await new Promise(setImmediate);
        yield page;
      } finally {
        // The variables of every loop that waits for the next page still refer to this one.
        if (options.pageBytes) page.items.length = 0;
        room.shrinkTo(0);
      }
    }
  } finally {
    if (pending) abandoned.abort(new Error('the list was abandoned'));
    pending?.then(({ room }) => room.shrinkTo(0)).catch(() => undefined);
    clear();
  }
}

/** For collections that are small enough to hold. */
export async function listAll<T = KubeObject>(client: KubeClient, path: string, options?: ListOptions): Promise<T[]> {
  const items: T[] = [];
  for await (const page of listPages<T>(client, path, options)) items.push(...page.items);
  return items;
}

async function fetchFirstPage<T>(client: KubeClient, path: string, options: ListOptions): Promise<Fetched<T>> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await fetchPage(client, path, options, { limit: FIRST_LIMIT });
    } catch (error) {
      if (!options.mustExist || !hasCode(error, 404) || attempt === MAX_NOT_FOUND) throw error;
      await pause(backoff(attempt, 25, 500), options.signal);
    }
  }
}

async function fetchPage<T>(client: KubeClient, path: string, options: ListOptions, at: Cursor): Promise<Fetched<T>> {
  const { signal } = options;
  const room = new PageRoom(options.pageBytes);
  try {
    const text = await client.text({
      method: 'GET',
      path,
      accept: options.metadataOnly ? metadataOnly('PartialObjectMetadataList') : undefined,
      query: { ...options.query, ...at },
      signal,
      maxBytes: at.limit > 1 ? MAX_PAGE_BYTES : undefined,
      makeRoom: () => room.take(signal),
    });
    room.shrinkTo(text.length);
    return { ...parsePage<T>(text, path, at), room };
  } catch (error) {
    room.shrinkTo(0);
    const again = recover(error, at, options);
    if (!again) throw error;
    return fetchPage(client, path, options, again);
  }
}

function parsePage<T>(text: string, path: string, at: Cursor): Omit<Fetched<T>, 'room'> {
  // The server is trusted for the shape of its own lists, as in `KubeClient`.
  const body = parseJson(text) as { items?: T[] | null; metadata?: Page<T>['metadata'] } | null;
  if (body?.items === undefined) throw new Error(`the answer for ${path} is not a list`);
  const page = { items: body.items ?? [], metadata: body.metadata ?? {} };
  const fits = Math.floor((PAGE_BYTES * page.items.length) / text.length);
  const limit = page.items.length === 0 ? at.limit : Math.min(MAX_LIMIT, at.limit * STEP, Math.max(1, fits));
  return { page, next: page.metadata.continue ? { limit, continue: page.metadata.continue } : undefined };
}

function recover(error: unknown, at: Cursor, { consistent }: ListOptions): Cursor | undefined {
  if (error instanceof ResponseTooLargeError && at.limit > 1) return { ...at, limit: Math.ceil(at.limit / STEP) };
  // An expired token comes back with a fresh one for the same key, so no object that stayed is missed.
  const fresh = hasCode(error, 410) && !consistent ? error.status.metadata?.continue : undefined;
  return fresh && fresh !== at.continue ? { ...at, continue: fresh } : undefined;
}
