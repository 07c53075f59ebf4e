import type { Json, JsonObject } from '../../base/json.ts';
import { objectOf } from '../../base/lenient-json.ts';
import { isRefusal } from '../errors.ts';
import { PAGE_SIZE, readListing, readPage, revalidate } from '../http/polling.ts';
import type { ETagCache, Listing, ListingPage } from '../http/polling.ts';
import { readJson } from '../http/read-body.ts';
import type { HttpContext } from '../http/send.ts';
import type { Selector, VersionCandidate } from '../versions/selector.ts';

/** How a code host serves the releases of one project, or its tags. */
export type ReleaseApi<T> = {
  /** The project, for messages. */
  name: string;
  listUrl: URL;
  tagUrl: (tag: string) => URL;
  accept: string;
  /** The status with which it refuses a page past its last, or a tag that it lacks. */
  endStatus?: number;
  /** Gives nothing for a release that is not to be installed. `asked` is the tag, if this is the answer of `tagUrl`. */
  read: (release: JsonObject, asked?: string) => T[];
};

/** For so long after a whole listing, retries do without one. It is the window of GitHub's quota. */
const LISTING_LIFETIME_MS = 3_600_000;

/**
 * Finds the best release of a project in few requests. GitHub allows 60 an hour without a token, and then counts a 304
 * as one too, so ETags alone do not spare the quota.
 */
export class ReleaseFinder<T extends VersionCandidate> {
  readonly #api: ReleaseApi<T>;
  readonly #selector: Selector;
  readonly #listing: Listing<T>;
  readonly #pages: ETagCache<ListingPage<T>> = new Map();
  readonly #byTag: ETagCache<T[]> = new Map();
  #lastTag: string | undefined;
  #listedAt = -Infinity;

  constructor(selector: Selector, api: ReleaseApi<T>) {
    this.#api = api;
    this.#selector = selector;
    this.#listing = {
      first: { url: new URL(`?per_page=${PAGE_SIZE}`, api.listUrl), accept: api.accept },
      endStatus: api.endStatus,
      itemsOf: (page: Json) =>
        Array.isArray(page) ? selector.shortlist(page.flatMap((item) => api.read(objectOf(item)))) : undefined,
    };
  }

  async find(http: HttpContext, isRetry = false): Promise<T> {
    const known = (await this.#pinned(http)) ?? (isRetry ? await this.#retried(http) : undefined);
    const release = known ?? (await this.#listed(http));
    this.#lastTag = release.tag;
    return release;
  }

  /** Gives nothing for a pin that is tagged in an unusual way, such as `v1.2` for 1.2.0, until a listing has shown how. */
  async #pinned(http: HttpContext): Promise<T | undefined> {
    const { pinnedTags, best } = this.#selector;
    if (pinnedTags.length === 0) return undefined;
    for (const tag of new Set([this.#lastTag ?? [], pinnedTags].flat())) {
      const release = best(await this.#tagged(http, tag));
      if (release) return release;
    }
    return undefined;
  }

  /** The last release as it is now, or a better one from the first page, where new releases appear. */
  async #retried(http: HttpContext): Promise<T | undefined> {
    const tag = this.#lastTag;
    if (!tag || Date.now() - this.#listedAt > LISTING_LIFETIME_MS) return undefined;
    const { items } = await readPage(http, this.#listing, this.#pages);
    const listed = items.filter((release) => release.tag === tag);
    const current = this.#selector.best(listed.length > 0 ? listed : await this.#tagged(http, tag));
    return current && this.#selector.best([...items, current]);
  }

  async #listed(http: HttpContext): Promise<T> {
    const releases = await readListing(http, this.#listing, this.#pages).catch(slowlyIfMissing);
    this.#listedAt = Date.now();
    return this.#selector.choose(releases, this.#api.name);
  }

  async #tagged(http: HttpContext, tag: string): Promise<T[]> {
    const { tagUrl, accept, read, endStatus = 404 } = this.#api;
    const url = tagUrl(tag);
    for (const href of this.#byTag.keys()) if (href !== url.href) this.#byTag.delete(href);
    try {
      return await revalidate(http, { url, accept }, this.#byTag, async (body) =>
        read(objectOf(await readJson(body)), tag),
      );
    } catch (error) {
      // GitLab lists releases for those who may not read the code, but answers 403 when they ask by tag.
      if (isRefusal(error, 403, 404, endStatus)) return [];
      throw error;
    }
  }
}

/** A release is often published before its files, which then take minutes to build and upload. */
export function slowlyIfMissing(error: unknown): never {
  throw isRefusal(error, 404) ? error.retriedSlowly() : error;
}
