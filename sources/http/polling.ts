import type { Json } from '../../base/json.ts';
import { fetchFailed, pastLimit, SourceError } from '../errors.ts';
import { MAX_PAGES } from '../limits.ts';
import { readJson, type HttpResponse } from './read-body.ts';
import { send, type HttpContext, type HttpRequest } from './send.ts';
import { displayUrl, linkedUrl } from './urls.ts';

/** By URL: the ETag of the last answer, and the value that was read from it. */
export type ETagCache<T> = Map<string, { etag: string; value: T }>;

/** Like `send`, but an answer that has not changed is not sent again: what `read` made of it before is reused. */
export function revalidate<T>(
  http: HttpContext,
  request: HttpRequest,
  cache: ETagCache<T>,
  read: (response: HttpResponse) => Promise<T>,
): Promise<T> {
  const known = cache.get(request.url.href);
  return send(http, { ...request, etag: known?.etag }, async (response) => {
    if (known && response.status === 304) return known.value;
    const [value, etag] = [await read(response), response.header('etag')];
    if (etag) cache.set(request.url.href, { etag, value });
    else cache.delete(request.url.href);
    return value;
  });
}

/** The most that GitHub and GitLab put on a page. */
export const PAGE_SIZE = 100;

export type ListingPage<T> = { items: T[]; next: URL | undefined; full: boolean };

export type Listing<T> = {
  first: HttpRequest;
  /** The items to keep of one page, or nothing when it is not a page of this listing. */
  itemsOf: (page: Json) => T[] | undefined;
  /** A status with which the server refuses to page further than it has linked. */
  endStatus?: number;
};

/** One page of a JSON listing, by default its first. */
export async function readPage<T>(
  http: HttpContext,
  listing: Listing<T>,
  cache: ETagCache<ListingPage<T>>,
  url = listing.first.url,
): Promise<ListingPage<T>> {
  const page = await revalidate(http, { ...listing.first, url }, cache, async (response) => {
    const json = await readJson(response);
    const items = listing.itemsOf(json);
    if (!items) throw fetchFailed(`${response.label} did not answer with a list of versions`);
    return { items, next: nextPage(response), full: Array.isArray(json) && json.length >= PAGE_SIZE };
  });
  // An ETag covers the body alone, so it would hide that a full last page has gained a next one.
  if (page.full && !page.next) cache.delete(url.href);
  return page;
}

/** Reads every page of a JSON listing. Each page has an ETag of its own, since a release may appear on any. */
export async function readListing<T>(
  http: HttpContext,
  listing: Listing<T>,
  cache: ETagCache<ListingPage<T>>,
): Promise<T[]> {
  const items: T[] = [];
  const visited = new Set<string>();
  try {
    for (let url: URL | undefined = listing.first.url; url;) {
      if (visited.has(url.href) || visited.size === MAX_PAGES) {
        throw pastLimit(`${displayUrl(listing.first.url)} has too many pages: the limit is ${MAX_PAGES}`);
      }
      visited.add(url.href);
      const page: ListingPage<T> = await readPage(http, listing, cache, url);
      items.push(...page.items);
      url = page.next;
    }
  } catch (error) {
    if (visited.size === 1 || !(error instanceof SourceError)) throw error;
    const ended = error.status !== undefined && error.status === listing.endStatus;
    // Each retry asks for all the earlier pages again.
    if (!ended) throw error.retriedSlowly();
  }
  for (const href of cache.keys()) if (!visited.has(href)) cache.delete(href);
  return items;
}

/** GitLab's page number comes first: behind a proxy, its `Link` may name a host that only the proxy knows. */
function nextPage({ header, url }: HttpResponse): URL | undefined {
  const number = header('x-next-page');
  if (number) {
    const next = new URL(url);
    next.searchParams.set('page', number);
    return next;
  }
  const links = [...(header('link') ?? '').matchAll(/<([^<>]*)>([^<]*)/g)];
  const [, target] = links.find(([, , parameters = '']) => /;\s*rel="?(?:[\w ]+ )?next\b/i.test(parameters)) ?? [];
  return target === undefined ? undefined : linkedUrl(target, url);
}
