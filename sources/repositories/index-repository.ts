import { verifyDigest } from '../digest.ts';
import { fetchFailed } from '../errors.ts';
import { revalidate, type ETagCache } from '../http/polling.ts';
import { readBytes, type HttpResponse } from '../http/read-body.ts';
import { send, type HttpContext } from '../http/send.ts';
import { httpFor, type SourceCredentials } from '../http/source-credentials.ts';
import { displayUrl, linkedUrl, urlBelow } from '../http/urls.ts';
import { MAX_INDEX_BYTES } from '../limits.ts';
import type { Selector } from '../versions/selector.ts';
import { scanIndex, type IndexEntry } from './index-scan.ts';
import { parseReference } from './reference.ts';
import { pullFromRegistry } from './registry.ts';
import type { ChartArchive, Repository } from './repository.ts';

/** A chart in a repository that is served over HTTP, with an `index.yaml`. */
export function indexRepository(base: URL, selector: Selector, chartName: string): Repository {
  const index = urlBelow(base, 'index.yaml');
  const shortlists: ETagCache<IndexEntry[]> = new Map();

  async function readShortlist({ body, label }: HttpResponse): Promise<IndexEntry[]> {
    let shortlist: IndexEntry[] = [];
    for await (const entries of scanIndex(body, chartName, label)) {
      shortlist = selector.shortlist([...shortlist, ...entries]);
    }
    return shortlist;
  }

  async function pull(
    entry: IndexEntry,
    http: HttpContext,
    credentials: SourceCredentials | undefined,
  ): Promise<ChartArchive> {
    const label = `${chartName}-${entry.tag}.tgz`;
    if (!entry.url) throw fetchFailed(`${displayUrl(index)} gives no URL for ${label}`);
    if (entry.url.startsWith('oci://')) {
      const reference = { tag: entry.tag, ...parseReference(entry.url) };
      // The login and client certificate are for the repository's host, so a registry elsewhere does not get them. A
      // Docker config is passed on, since each of its entries names the host that it is for.
      const elsewhere = credentials && { ...credentials, login: {}, tls: { ca: credentials.tls.ca } };
      return pullFromRegistry(reference, http, reference.host === base.host ? credentials : elsewhere);
    }
    const bytes = await send(http, { url: chartUrl(entry.url, index), packed: true }, readBytes);
    if (entry.digest) verifyDigest(bytes, entry.digest, label, 'the index');
    return { bytes, label };
  }

  return {
    location: `${displayUrl(index)} ${chartName}`,
    async find(anonymous, credentials) {
      const http = httpFor(base, credentials, anonymous);
      const entries = await revalidate(http, { url: index, maxBytes: MAX_INDEX_BYTES }, shortlists, readShortlist);
      const entry = selector.choose(entries, `chart "${chartName}" in ${displayUrl(index)}`);
      return { version: entry.tag, pull: () => pull(entry, http, credentials) };
    },
  };
}

/** As in Helm, a relative URL inherits the repository's query, which may be its signature. */
function chartUrl(link: string, index: URL): URL {
  const url = linkedUrl(link, index);
  if (!URL.canParse(link) && url.origin === index.origin) url.search ||= index.search;
  return url;
}
