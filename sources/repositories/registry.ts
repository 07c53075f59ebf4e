import type { Json } from '../../base/json.ts';
import { arrayOf, objectOf, textOf } from '../../base/lenient-json.ts';
import { metPlainHttp } from '../../base/tls.ts';
import { verifyDigest } from '../digest.ts';
import { fetchFailed, invalidSpec, isRefusal, SourceError } from '../errors.ts';
import { inRange } from '../http/host-policy.ts';
import { readListing, type ETagCache, type ListingPage } from '../http/polling.ts';
import { decodeJson, readBytes } from '../http/read-body.ts';
import { send, type HttpContext } from '../http/send.ts';
import type { SourceCredentials } from '../http/source-credentials.ts';
import { hostOf, urlBelow } from '../http/urls.ts';
import type { Selector, VersionCandidate } from '../versions/selector.ts';
import { registryHost, tagOfVersion, versionOfTag, type Reference } from './reference.ts';
import { registryHttp } from './registry-auth.ts';
import type { ChartArchive, ChartVersion, Repository } from './repository.ts';

/** `url` is the repository's place in the registry's API. */
type RegistrySession = { http: HttpContext; url: URL };

const MANIFEST_TYPE = 'application/vnd.oci.image.manifest.v1+json';
/** The second is what Helm pushed before 3.7. */
const CHART_LAYERS = ['application/vnd.cncf.helm.chart.content.v1.tar+gzip', 'application/tar+gzip'];

/** What one repository offers: a version, or why there is no chart to be had there. */
type Offer = ChartVersion | { absent: SourceError };

/** A chart in an OCI registry. If `reference` holds none, `chartName` is looked for under it. */
export function registryRepository(reference: Reference, selector: Selector, chartName?: string): Repository {
  const location = locationOf(reference);
  if (reference.digest && !reference.tag) throw invalidSpec(`${location} has a digest, and needs a tag before it`);
  const mayBeParent = chartName && reference.repository.split('/').at(-1) !== chartName;
  const places = mayBeParent
    ? [reference, { ...reference, repository: `${reference.repository}/${chartName}` }]
    : [reference];
  const lookups = places.map((place) => offerLookup(place, selector));

  return {
    location,
    async find(base, credentials) {
      if (reference.tag) {
        const { tag } = selector.choose([{ tag: reference.tag }], location);
        return { version: tag, pull: () => pullFromRegistry(reference, base, credentials) };
      }
      const failures: SourceError[] = [];
      for (const lookUp of lookups) {
        const offer = await lookUp(base, credentials);
        if ('version' in offer) return offer;
        failures.push(offer.absent);
      }
      throw failures.reduce(withFallback);
    },
  };
}

function locationOf({ host, repository }: Reference): string {
  return `oci://${host}/${repository}`;
}

/** Registries keep private names secret: for a path that is no repository GHCR answers 403, and Docker Hub 401. */
function offerLookup(
  place: Reference,
  selector: Selector,
): (base: HttpContext, credentials?: SourceCredentials) => Promise<Offer> {
  const pages: ETagCache<ListingPage<VersionCandidate>> = new Map();
  return async (base, credentials) => {
    let isEmpty = false;
    try {
      return await withSession(place, base, credentials, async (session) => {
        const tags = await readTags(session, selector, pages);
        isEmpty = tags.length === 0;
        const { tag } = selector.choose(tags, locationOf(place));
        return { version: tag, pull: () => pull(session, { ...place, tag }) };
      });
    } catch (error) {
      if (isRefusal(error, 401, 403, 404) || (isEmpty && error instanceof SourceError)) return { absent: error };
      throw error;
    }
  };
}

/** A 404 tells the least, so the other failure is given alone. Otherwise either may be the one to act on. */
function withFallback(first: SourceError, second: SourceError): SourceError {
  if (first.status === 404) return second;
  if (second.status === 404 || second.message === first.message) return first;
  const { reason, status } = first.stalled ? second : first;
  return new SourceError(reason, `${first.message}; with the chart's name added, ${second.message}`, { status });
}

async function readTags(
  session: RegistrySession,
  selector: Selector,
  pages: ETagCache<ListingPage<VersionCandidate>>,
): Promise<VersionCandidate[]> {
  function itemsOf(page: Json): VersionCandidate[] | undefined {
    const { tags } = objectOf(page);
    const names = arrayOf(tags).flatMap((tag) => textOf(tag) ?? []);
    return tags === undefined ? undefined : selector.shortlist(names.map((tag) => ({ tag: versionOfTag(tag) })));
  }
  const first = { url: new URL('?n=1000', urlBelow(session.url, 'tags', 'list')), accept: 'application/json' };
  try {
    return await readListing(session.http, { first, itemsOf }, pages);
  } catch (error) {
    // A login may have the right to pull and not to list, as with Azure's `_repositories_pull`. Helm pulls a pin with it.
    const tag = isRefusal(error, 401, 403) && (await firstExisting(session, selector.pinnedTags));
    if (!tag) throw error;
    return [{ tag }];
  }
}

async function firstExisting({ http, url }: RegistrySession, tags: string[]): Promise<string | undefined> {
  for (const tag of tags) {
    try {
      await send(http, { url: urlBelow(url, 'manifests', tagOfVersion(tag)), accept: MANIFEST_TYPE }, readBytes);
      return tag;
    } catch (error) {
      if (isRefusal(error, 401, 403)) break;
      if (!isRefusal(error, 404)) throw error;
    }
  }
  return undefined;
}

/** The chart at the digest of `reference`, else at its tag. */
export function pullFromRegistry(
  reference: Reference,
  base: HttpContext,
  credentials?: SourceCredentials,
): Promise<ChartArchive> {
  return withSession(reference, base, credentials, (session) => pull(session, reference));
}

/** A reference has no scheme. TLS is tried first, and plain HTTP only where `mayUsePlainHttp` allows. */
async function withSession<T>(
  { host, repository }: Reference,
  base: HttpContext,
  credentials: SourceCredentials | undefined,
  work: (session: RegistrySession) => Promise<T>,
): Promise<T> {
  const open = (origin: URL): RegistrySession => ({
    http: registryHttp(origin, repository, credentials, base),
    url: urlBelow(origin, 'v2', ...repository.split('/')),
  });
  const secure = new URL(`https://${registryHost(host)}`);
  try {
    return await work(open(secure));
  } catch (error) {
    if (!metPlainHttp(error) || !mayUsePlainHttp(secure, credentials !== undefined)) throw error;
    return work(open(new URL(`http://${host}`)));
  }
}

const LOOPBACK = ['127.0.0.0/8', '::1/128'];
const PRIVATE = ['10.0.0.0/8', '172.16.0.0/12', '192.168.0.0/16', 'fc00::/7'];

/** Whoever can tamper with a connection can make TLS seem absent, so credentials fall back only on loopback. */
export function mayUsePlainHttp(url: URL, hasCredentials: boolean): boolean {
  const host = hostOf(url);
  if (host === 'localhost' || LOOPBACK.some((range) => inRange(host, range))) return true;
  return !hasCredentials && (/^[^.:]+$|\.(svc|local)$/.test(host) || PRIVATE.some((range) => inRange(host, range)));
}

async function pull(
  { http, url }: RegistrySession,
  { host, repository, tag, digest }: Reference,
): Promise<ChartArchive> {
  const label = `oci://${host}/${repository}${tag ? `:${tag}` : `@${digest}`}`;
  const request = { url: new URL(`${url.href}/manifests/${digest ?? tagOfVersion(tag ?? '')}`), accept: MANIFEST_TYPE };
  const manifest = await send(http, request, async (response) => {
    const bytes = await readBytes(response);
    const expected = digest ?? response.header('docker-content-digest');
    if (expected) verifyDigest(bytes, expected, `the manifest of ${label}`, digest ? 'the reference' : 'the registry');
    return objectOf(decodeJson(bytes, response.label));
  });

  const layer = arrayOf(manifest.layers)
    .map(objectOf)
    .find(({ mediaType }) => CHART_LAYERS.includes(textOf(mediaType) ?? ''));
  const layerDigest = textOf(layer?.digest) ?? '';
  if (!/^sha(256|512):[\da-f]+$/.test(layerDigest))
    throw fetchFailed(`${label} is not a Helm chart: it has no chart layer`);
  const bytes = await send(http, { url: new URL(`${url.href}/blobs/${layerDigest}`), packed: true }, readBytes);
  verifyDigest(bytes, layerDigest, label, 'its manifest');
  return { bytes, label };
}
