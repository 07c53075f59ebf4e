import type { Json } from '../../base/json.ts';
import { arrayOf, objectOf, textOf } from '../../base/lenient-json.ts';
import { loadChartArchive, type Chart } from '../charts/chart.ts';
import { verifyDigest } from '../digest.ts';
import { fetchFailed, invalidSpec, SourceError } from '../errors.ts';
import { metPlainHttp } from '../http/explain-failure.ts';
import { inRange } from '../http/host-policy.ts';
import { readListing, type ETagCache, type ListingPage } from '../http/polling.ts';
import { decodeJson, readBytes } from '../http/read-body.ts';
import { send, type HttpContext } from '../http/send.ts';
import type { SourceCredentials } from '../http/source-credentials.ts';
import { hostOf, urlBelow } from '../http/urls.ts';
import type { Selector, VersionCandidate } from '../versions/selector.ts';
import { registryHost, tagOfVersion, versionOfTag, type Reference } from './reference.ts';
import { registryHttp } from './registry-auth.ts';
import type { Repository } from './repository.ts';

/** `url` is the repository's place in the registry's API. */
type RegistrySession = { http: HttpContext; url: URL };

const MANIFEST_TYPE = 'application/vnd.oci.image.manifest.v1+json';
/** The second is what Helm pushed before 3.7. */
const CHART_LAYERS = ['application/vnd.cncf.helm.chart.content.v1.tar+gzip', 'application/tar+gzip'];

/** A chart in an OCI registry. If `reference` is not a repository, `chartName` is looked for under it. */
export function registryRepository(reference: Reference, selector: Selector, chartName?: string): Repository {
  const location = `oci://${reference.host}/${reference.repository}`;
  if (reference.digest && !reference.tag) throw invalidSpec(`${location} has a digest, and needs a tag before it`);
  const pages: ETagCache<ListingPage<VersionCandidate>> = new Map();

  function itemsOf(page: Json): VersionCandidate[] | undefined {
    const { tags } = objectOf(page);
    const names = arrayOf(tags).flatMap((tag) => textOf(tag) ?? []);
    return tags === undefined ? undefined : selector.shortlist(names.map((tag) => ({ tag: versionOfTag(tag) })));
  }

  const findIn =
    (place: Reference): Repository['find'] =>
    (base, credentials) =>
      withSession(place, base, credentials, async (session) => {
        const first = { url: new URL('?n=1000', urlBelow(session.url, 'tags', 'list')), accept: 'application/json' };
        const tags = await readListing(session.http, { first, itemsOf }, pages);
        const { tag } = selector.choose(tags, location);
        return { version: tag, pull: () => pull(session, { ...place, tag }) };
      });

  return {
    location,
    async find(base, credentials) {
      if (reference.tag) {
        const { tag } = selector.choose([{ tag: reference.tag }], location);
        return { version: tag, pull: () => pullFromRegistry(reference, base, credentials) };
      }
      try {
        return await findIn(reference)(base, credentials);
      } catch (error) {
        const mayBeParent = chartName && reference.repository.split('/').at(-1) !== chartName;
        if (!mayBeParent || !isNotFound(error)) throw error;
        return findIn({ ...reference, repository: `${reference.repository}/${chartName}` })(base, credentials);
      }
    },
  };
}

/** The chart at the digest of `reference`, else at its tag. */
export function pullFromRegistry(
  reference: Reference,
  base: HttpContext,
  credentials?: SourceCredentials,
): Promise<Chart> {
  return withSession(reference, base, credentials, (session) => pull(session, reference));
}

function isNotFound(error: unknown): boolean {
  return error instanceof SourceError && error.status === 404;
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

async function pull({ http, url }: RegistrySession, { host, repository, tag, digest }: Reference): Promise<Chart> {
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
  return loadChartArchive(bytes, label);
}
