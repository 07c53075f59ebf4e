import { sha256 } from '../../base/sha256.ts';
import type { Spool } from '../../base/spool.ts';
import type { PathPattern } from '../archives/path-pattern.ts';
import { verifyDigest } from '../digest.ts';
import { fetchFailed, pastLimit, tooLarge } from '../errors.ts';
import type { Delivery } from '../files/delivery.ts';
import { isArchiveName } from '../files/names.ts';
import { downloadFile, sizeOf, type NamedFile } from '../files/receive.ts';
import type { HttpContext } from '../http/send.ts';
import { displayUrl } from '../http/urls.ts';
import { MAX_ASSETS, MAX_RELEASE_BYTES } from '../limits.ts';
import type { Selector, VersionCandidate } from '../versions/selector.ts';
import { chooseAssets, type AssetChoice } from './assets.ts';
import type { Asset, Forge } from './forge.ts';
import { ReleaseFinder, slowlyIfMissing } from './release-finder.ts';

export type ForgeRelease = {
  tag: string;
  /** Changes when the tag moves, or when a pattern comes to match other assets. */
  checksum?: string;
  download: (spool: Spool | undefined) => Promise<Delivery>;
};

/** The versions of one project. It remembers ETags between calls. */
export type ForgeReleases = { location: string; find: (http: HttpContext, isRetry?: boolean) => Promise<ForgeRelease> };

/** With `manifest`, the assets of a release. Without, the repository at a tag, which need not have a release. */
export function forgeReleases(
  forge: Forge,
  selector: Selector,
  { manifest, patterns }: { manifest?: string; patterns: PathPattern[] },
): ForgeReleases {
  return manifest ? assetReleases(forge, selector, manifest, patterns) : taggedReleases(forge, selector, patterns);
}

function taggedReleases(forge: Forge, selector: Selector, patterns: PathPattern[]): ForgeReleases {
  const finder = new ReleaseFinder(selector, forge.tags);
  return {
    location: displayUrl(forge.tags.listUrl),
    async find(http, isRetry) {
      const { tag, commit } = await finder.find(http, isRetry);
      // By the commit, since the tag may move meanwhile, and a branch may have its name.
      const request = { url: forge.archiveUrl(commit), packed: true };
      async function download(spool: Spool | undefined): Promise<Delivery> {
        const file = await downloadFile(http, request, spool).catch(slowlyIfMissing);
        return { downloads: [{ label: `${forge.project}@${tag}`, file }], patterns, isRepository: true };
      }
      return { tag, checksum: commit, download };
    },
  };
}

function assetReleases(forge: Forge, selector: Selector, manifest: string, patterns: PathPattern[]): ForgeReleases {
  const finder = new ReleaseFinder(selector, {
    ...forge.releases,
    read: (json) =>
      forge.releases
        .read(json)
        .map((release) => ({ ...release, ...chooseAssets(release.assets, manifest, patterns.length > 0) })),
  });
  return {
    location: `${displayUrl(forge.releases.listUrl)} ${manifest}`,
    async find(http, isRetry) {
      const release = await finder.find(http, isRetry);
      const { tag, assets, byPattern } = release;
      const identities = assets.map(({ name, identity }) => [name, identity]);
      async function download(spool: Spool | undefined): Promise<Delivery> {
        const wanted = assetsToDownload(forge, release, manifest, http.access?.authorization !== undefined);
        const downloads = await downloadAssets(http, wanted, { forge, tag, packed: patterns.length > 0, spool });
        return { downloads, patterns, gathered: byPattern };
      }
      return { tag, checksum: byPattern ? sha256(JSON.stringify(identities)) : undefined, download };
    },
  };
}

type Addressed = Pick<Asset, 'name' | 'digest'> & { url: URL };

function assetsToDownload(
  { project, assetNoun, unlistedUrl }: Forge,
  { tag, assets, byPattern, offered }: VersionCandidate & AssetChoice,
  manifest: string,
  authenticated: boolean,
): Addressed[] {
  const release = `release ${tag} of ${project}`;
  const mirrored = authenticated ? undefined : unlistedUrl;
  if (assets.length === 0 && mirrored && !byPattern) return [{ name: manifest, url: mirrored(tag, manifest) }];
  if (assets.length === 0) {
    const wanted = `${assetNoun} ${byPattern ? 'that matches' : 'named'} "${manifest}"`;
    throw fetchFailed(`${release} has no ${wanted}; it has ${offered}`).retriedSlowly();
  }
  if (assets.length > MAX_ASSETS) {
    throw pastLimit(`"${manifest}" matches too many files of ${release}: the limit is ${MAX_ASSETS}`);
  }
  const unfinished = assets.find(({ uploading }) => uploading);
  if (unfinished) throw fetchFailed(`${unfinished.name} of ${release} is still being uploaded`).retriedSlowly();
  return assets.map(({ name, digest, url }) => ({ name, digest, url: mirrored?.(tag, name) ?? url(authenticated) }));
}

async function downloadAssets(
  http: HttpContext,
  assets: Addressed[],
  { forge, tag, packed, spool }: { forge: Forge; tag: string; packed: boolean; spool: Spool | undefined },
): Promise<NamedFile[]> {
  const release = `${forge.project}@${tag}`;
  const downloads: NamedFile[] = [];
  let size = 0;
  for (const { name, digest, url } of assets) {
    const label = `${release}/${name}`;
    const request = { url, accept: forge.assetType, packed: packed || isArchiveName(name) };
    const file = await downloadFile(http, request, spool).catch(slowlyIfMissing);
    if (digest) verifyDigest(file.digests, digest, label, forge.host);
    if ((size += sizeOf(file)) > MAX_RELEASE_BYTES) throw tooLarge(`what is chosen from ${release}`, MAX_RELEASE_BYTES);
    downloads.push({ label, file });
  }
  return downloads;
}
