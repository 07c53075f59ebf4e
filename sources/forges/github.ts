import type { JsonObject } from '../../base/json.ts';
import { arrayOf, objectOf, textOf } from '../../base/lenient-json.ts';
import { linkedUrl, urlBelow } from '../http/urls.ts';
import { repositoryTag, type Asset, type AssetRelease, type Forge } from './forge.ts';

export const GITHUB_API = 'https://api.github.com';

/** GitHub's answer to a page past the last that it serves, to which it still links, and to a commit that is not there. */
const UNPROCESSABLE = 422;

/** `site` is where anonymous downloads of assets go, in place of their public links. */
export function gitHubForge({ owner, repo, api, site }: { owner: string; repo: string; api: URL; site?: URL }): Forge {
  const repository = urlBelow(api, 'repos', owner, repo);
  const releases = urlBelow(repository, 'releases');
  const common = { name: `${owner}/${repo}`, accept: 'application/vnd.github+json', endStatus: UNPROCESSABLE };

  function releaseOf(release: JsonObject): AssetRelease[] {
    const tag = textOf(release.tag_name);
    if (!tag || release.draft === true) return [];
    const assets = arrayOf(release.assets).flatMap((asset) => assetOf(objectOf(asset), releases));
    return [{ tag, prerelease: release.prerelease === true, assets }];
  }

  return {
    host: 'GitHub',
    project: common.name,
    api,
    assetNoun: 'asset',
    assetType: 'application/octet-stream',
    releases: { ...common, listUrl: releases, tagUrl: (tag) => urlBelow(releases, 'tags', tag), read: releaseOf },
    tags: {
      ...common,
      listUrl: urlBelow(repository, 'tags'),
      // The tag's own ref would give the id of an annotated tag, not of its commit. The page is of changed files.
      tagUrl: (tag) => new URL('?per_page=1', urlBelow(repository, 'commits', 'tags', ...tag.split('/'))),
      read: ({ name, commit, sha }, asked) =>
        asked ? repositoryTag(asked, textOf(sha)) : repositoryTag(textOf(name), textOf(objectOf(commit).sha)),
    },
    archiveUrl: (commit) => urlBelow(repository, 'tarball', commit),
    unlistedUrl: site && ((tag, name) => urlBelow(site, owner, repo, 'releases', 'download', ...tag.split('/'), name)),
  };
}

function assetOf(asset: JsonObject, releases: URL): Asset[] {
  const [name, apiUrl, publicUrl, digest] = [asset.name, asset.url, asset.browser_download_url, asset.digest].map(
    textOf,
  );
  const byId = typeof asset.id === 'number' ? urlBelow(releases, 'assets', String(asset.id)).href : undefined;
  // GitHub Enterprise behind a proxy may link to itself under another origin, which would not get the credentials.
  // The asset's address is then built from its id.
  const byApi = apiUrl?.startsWith(`${releases.origin}/`) ? apiUrl : byId;
  // Only the API takes credentials. Without them the public link is better: it does not count against the rate limit.
  const [withLogin, anonymous] = [byApi ?? publicUrl, publicUrl ?? byApi];
  if (!name || !withLogin || !anonymous) return [];
  const url = (authenticated: boolean): URL => linkedUrl(authenticated ? withLogin : anonymous, releases);
  // An asset is listed from the start of its upload, and stays so if that fails.
  return [{ name, identity: digest ?? withLogin, uploading: (asset.state ?? 'uploaded') !== 'uploaded', digest, url }];
}
