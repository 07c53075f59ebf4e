import type { JsonObject } from '../../base/json.ts';
import { arrayOf, objectOf, textOf } from '../../base/lenient-json.ts';
import { verifyDigest } from '../../sources/digest.ts';
import { fetchFailed } from '../../sources/errors.ts';
import { fileParts } from '../../sources/files/parts.ts';
import { downloadFile } from '../../sources/files/receive.ts';
import { displayUrl, givenUrl, linkedUrl, urlBelow } from '../../sources/http/urls.ts';
import { ReleaseFinder, slowlyIfMissing } from '../../sources/releases.ts';
import { versionSelector, type VersionCandidate } from '../../sources/versions/selector.ts';
import { openHttp } from './secret-ref.ts';
import { requireFields, type SecretRef, type Source, type SourceScope } from './source.ts';

export type GitHubSpec = SecretRef & {
  owner: string;
  repo: string;
  manifest: string;
  baseURL?: string;
  baseAPIURL?: string;
};

type Asset = { apiUrl?: string; publicUrl?: string; id?: number; digest?: string };
type GitHubRelease = VersionCandidate & { asset: Asset | undefined };

/** GitHub serves only so many pages of a listing. It still links to the next one, and answers that with this status. */
const PAST_LAST_RESULT = 422;

/** An asset of the highest matching release of a repository. */
export function gitHubSource(spec: GitHubSpec, scope: SourceScope): Source {
  requireFields('github', spec, 'owner', 'repo', 'manifest');
  const { owner, repo, manifest } = spec;
  const api = givenUrl(spec.baseAPIURL || 'https://api.github.com', 'spec.source.github.baseAPIURL');
  const site = spec.baseURL ? givenUrl(spec.baseURL, 'spec.source.github.baseURL') : undefined;
  const releases = urlBelow(api, 'repos', owner, repo, 'releases');
  const selector = versionSelector(scope.version);
  const finder = new ReleaseFinder(selector, {
    name: `${owner}/${repo}`,
    listUrl: releases,
    tagUrl: (tag) => urlBelow(releases, 'tags', tag),
    accept: 'application/vnd.github+json',
    endStatus: PAST_LAST_RESULT,
    read: (release) => releaseOf(release, manifest),
  });

  /** Only the API takes credentials. Without them the public link is better: it does not count against the rate limit. */
  function assetUrl({ tag, asset }: GitHubRelease, authenticated: boolean): URL {
    if (!authenticated && site) return urlBelow(site, owner, repo, 'releases', 'download', ...tag.split('/'), manifest);
    const byId = asset?.id === undefined ? undefined : urlBelow(releases, 'assets', String(asset.id)).href;
    // GitHub Enterprise behind a proxy may link to itself under another origin, which would not get the credentials.
    // The asset's address is then built from its id.
    const byApi = asset?.apiUrl?.startsWith(`${api.origin}/`) ? asset.apiUrl : byId;
    const link = authenticated ? (byApi ?? asset?.publicUrl) : (asset?.publicUrl ?? byApi);
    if (!link) throw fetchFailed(`release ${tag} of ${owner}/${repo} has no asset named "${manifest}"`).retriedSlowly();
    return linkedUrl(link, releases);
  }

  return {
    location: `${displayUrl(releases)} ${manifest}`,
    isOlder: selector.isOlder,
    async resolve(context) {
      const http = await openHttp(api, spec, scope, context);
      const release = await finder.find(http, context.isRetry);
      const file = `${owner}/${repo}@${release.tag}/${manifest}`;
      return {
        revision: release.tag,
        async fetch() {
          const url = assetUrl(release, http.access?.authorization !== undefined);
          const request = { url, accept: 'application/octet-stream' };
          const received = await downloadFile(http, request, context.spool).catch(slowlyIfMissing);
          if (release.asset?.digest) verifyDigest(received.digests, release.asset.digest, file, 'GitHub');
          return fileParts(received, file, context.spool);
        },
      };
    },
  };
}

function releaseOf(release: JsonObject, manifest: string): GitHubRelease[] {
  const tag = textOf(release.tag_name);
  if (!tag || release.draft === true) return [];
  // An asset is listed from the start of its upload, and stays so if that fails.
  const found = arrayOf(release.assets)
    .map(objectOf)
    .find(({ name, state = 'uploaded' }) => name === manifest && state === 'uploaded');
  const asset = found && {
    id: typeof found.id === 'number' ? found.id : undefined,
    apiUrl: textOf(found.url),
    publicUrl: textOf(found.browser_download_url),
    digest: textOf(found.digest),
  };
  return [{ tag, prerelease: release.prerelease === true, asset }];
}
