import type { Json, JsonObject } from '../base/json.ts';
import { objectOf } from '../base/lenient-json.ts';
import { PAGE_SIZE, readListing, type ETagCache, type ListingPage } from './http/polling.ts';
import type { HttpContext } from './http/send.ts';
import type { Selector, VersionCandidate } from './versions/selector.ts';

/** How a code host lists releases. `read` gives nothing for one that is not to be installed. */
type ReleaseApi<T> = { accept: string; endStatus?: number; read: (release: JsonObject) => T[] };

/** Lists the releases at `url` that `selector` may choose from. It remembers ETags between calls. */
export function releaseLister<T extends VersionCandidate>(
  url: URL,
  selector: Selector,
  { accept, endStatus, read }: ReleaseApi<T>,
): (http: HttpContext) => Promise<T[]> {
  const pages: ETagCache<ListingPage<T>> = new Map();
  const first = { url: new URL(`?per_page=${PAGE_SIZE}`, url), accept };
  const itemsOf = (page: Json): T[] | undefined =>
    Array.isArray(page) ? selector.shortlist(page.flatMap((item) => read(objectOf(item)))) : undefined;
  return (http) => readListing(http, { first, itemsOf, endStatus }, pages);
}
