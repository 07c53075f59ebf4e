import { unescape } from 'node:querystring';
import type { JsonObject } from '../../base/json.ts';
import { arrayOf, objectOf, textOf } from '../../base/lenient-json.ts';
import { displayUrl, linkedUrl, urlBelow } from '../http/urls.ts';
import { repositoryTag, type Asset, type AssetRelease, type Forge } from './forge.ts';

export const GITLAB_API = 'https://gitlab.com/api/v4';

/** `owner` holds any subgroups, with `/` or `%2F` between them. */
export function gitLabForge({ owner, repo, api }: { owner: string; repo: string; api: URL }): Forge {
  const project = unescape(`${owner}/${repo}`);
  const releases = urlBelow(api, 'projects', project, 'releases');
  const repository = urlBelow(api, 'projects', project, 'repository');
  const common = { name: project, accept: 'application/json' };

  /** GitLab has no drafts; a release dated in the future is the nearest thing. */
  function releaseOf(release: JsonObject): AssetRelease[] {
    const tag = textOf(release.tag_name);
    if (!tag || release.upcoming_release === true) return [];
    return [
      { tag, assets: arrayOf(objectOf(release.assets).links).flatMap((link) => assetOf(objectOf(link), releases)) },
    ];
  }

  return {
    host: 'GitLab',
    project,
    api,
    assetNoun: 'asset link',
    releases: { ...common, listUrl: releases, tagUrl: (tag) => urlBelow(releases, tag), read: releaseOf },
    tags: {
      ...common,
      listUrl: urlBelow(repository, 'tags'),
      tagUrl: (tag) => urlBelow(repository, 'tags', tag),
      read: ({ name, commit }) => repositoryTag(textOf(name), textOf(objectOf(commit).id)),
    },
    archiveUrl: (commit) => new URL(`?sha=${commit}`, urlBelow(repository, 'archive.tar.gz')),
  };
}

function assetOf(asset: JsonObject, releases: URL): Asset[] {
  const [name, link] = [textOf(asset.name), textOf(asset.url) ?? textOf(asset.direct_asset_url)];
  if (!name || !link) return [];
  const identity = displayUrl(link);
  return [{ name, fileName: identity.split('/').at(-1), identity, url: () => linkedUrl(link, releases) }];
}
