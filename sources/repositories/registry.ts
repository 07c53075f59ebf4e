import type { Json } from '../../base/json.ts';
import { arrayOf, objectOf, textOf } from '../../base/lenient-json.ts';
import { invalidSpec, isRefusal, SourceError } from '../errors.ts';
import { readListing, type ETagCache, type ListingPage } from '../http/polling.ts';
import type { HttpContext } from '../http/send.ts';
import type { SourceCredentials } from '../http/source-credentials.ts';
import { urlBelow } from '../http/urls.ts';
import type { TrustedKeys } from '../signatures/keys.ts';
import type { Selector, VersionCandidate } from '../versions/selector.ts';
import { openArtifact, pullChartLayer, type Artifact } from './artifact.ts';
import { locationOf, tagOfVersion, versionOfTag, type Reference } from './reference.ts';
import { readManifest, withSession, type RegistrySession } from './registry-session.ts';
import type { ChartArchive, ChartVersion, Repository } from './repository.ts';

/** `open` reads the version's manifest. With `keys`, one of them must have signed it. */
type RegistryVersion = ChartVersion & { open: (keys?: TrustedKeys) => Promise<Artifact> };

/** What one repository offers: a version, or why there is no chart to be had there. */
type Offer = RegistryVersion | { absent: SourceError };

/** It remembers ETags between calls. With `keys`, one of them must have signed what it finds. */
export type ArtifactFinder = (
  base: HttpContext,
  credentials?: SourceCredentials,
  keys?: TrustedKeys,
) => Promise<Artifact>;

/** The tags under which cosign keeps signatures and attestations. */
const SIGNATURE_TAG = /^sha256-[\da-f]{64}(?:\.\w+)?$/;

/** Finds what is at the digest or the tag of `reference`, or else its highest matching version. */
export function artifactFinder(reference: Reference, selector: Selector): ArtifactFinder {
  if (reference.tag || reference.digest) return (...access) => openReference(reference, ...access);
  const { find } = registryRepository(reference, selector);
  return async (base, credentials, keys) => (await find(base, credentials)).open(keys);
}

/** A chart in an OCI registry. If `reference` holds none, `chartName` is looked for under it. */
export function registryRepository(
  reference: Reference,
  selector: Selector,
  chartName?: string,
): Repository<RegistryVersion> {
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
        return versionAt(tag, (keys) => openReference(reference, base, credentials, keys));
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

function versionAt(version: string, open: RegistryVersion['open']): RegistryVersion {
  return { version, open, pull: async () => pullChartLayer(await open()) };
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
        return versionAt(tag, (keys) => openArtifact(session, { ...place, tag }, keys));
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
    const names = arrayOf(tags)
      .flatMap((tag) => textOf(tag) ?? [])
      .filter((tag) => !SIGNATURE_TAG.test(tag));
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

async function firstExisting(session: RegistrySession, tags: string[]): Promise<string | undefined> {
  for (const tag of tags) {
    try {
      await readManifest(session, encodeURIComponent(tagOfVersion(tag)), `the tag ${tag}`);
      return tag;
    } catch (error) {
      if (isRefusal(error, 401, 403)) break;
      if (!isRefusal(error, 404)) throw error;
    }
  }
  return undefined;
}

/** The chart at the digest of `reference`, else at its tag. */
export async function pullFromRegistry(
  reference: Reference,
  base: HttpContext,
  credentials?: SourceCredentials,
): Promise<ChartArchive> {
  return pullChartLayer(await openReference(reference, base, credentials));
}

function openReference(
  reference: Reference,
  ...[base, credentials, keys]: Parameters<ArtifactFinder>
): Promise<Artifact> {
  return withSession(reference, base, credentials, (session) => openArtifact(session, reference, keys));
}
