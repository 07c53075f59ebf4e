import { unescape } from 'node:querystring';
import type { JsonObject } from '../../base/json.ts';
import { arrayOf, objectOf, textOf } from '../../base/lenient-json.ts';
import { fetchFailed } from '../../sources/errors.ts';
import { fileParts } from '../../sources/files/parts.ts';
import { downloadFile } from '../../sources/files/receive.ts';
import { displayUrl, givenUrl, linkedUrl, urlBelow } from '../../sources/http/urls.ts';
import { ReleaseFinder, slowlyIfMissing } from '../../sources/releases.ts';
import { versionSelector, type VersionCandidate } from '../../sources/versions/selector.ts';
import { openHttp } from './secret-ref.ts';
import { requireFields, type SecretRef, type Source, type SourceScope } from './source.ts';

export type GitLabSpec = SecretRef & { owner: string; repo: string; manifest: string; baseAPIURL?: string };

type GitLabRelease = VersionCandidate & { link: string | undefined };

/** An asset link of the highest matching release of a project. */
export function gitLabSource(spec: GitLabSpec, scope: SourceScope): Source {
  requireFields('gitlab', spec, 'owner', 'repo', 'manifest');
  const { manifest } = spec;
  const api = givenUrl(spec.baseAPIURL || 'https://gitlab.com/api/v4', 'spec.source.gitlab.baseAPIURL');
  const project = unescape(`${spec.owner}/${spec.repo}`);
  const releases = urlBelow(api, 'projects', project, 'releases');
  const selector = versionSelector(scope.version);
  const finder = new ReleaseFinder(selector, {
    name: project,
    listUrl: releases,
    tagUrl: (tag) => urlBelow(releases, tag),
    accept: 'application/json',
    read: (release) => releaseOf(release, manifest),
  });

  return {
    location: `${displayUrl(releases)} ${manifest}`,
    isOlder: selector.isOlder,
    async resolve(context) {
      const http = await openHttp(api, spec, scope, context);
      const { tag, link } = await finder.find(http, context.isRetry);
      return {
        revision: tag,
        async fetch() {
          if (!link)
            throw fetchFailed(`release ${tag} of ${project} has no asset link named "${manifest}"`).retriedSlowly();
          const request = { url: linkedUrl(link, releases) };
          const received = await downloadFile(http, request, context.spool).catch(slowlyIfMissing);
          return fileParts(received, `${project}@${tag}/${manifest}`, context.spool);
        },
      };
    },
  };
}

/** GitLab has no drafts; a release dated in the future is the nearest thing. */
function releaseOf(release: JsonObject, manifest: string): GitLabRelease[] {
  const tag = textOf(release.tag_name);
  if (!tag || release.upcoming_release === true) return [];
  const found = arrayOf(objectOf(release.assets).links)
    .map(objectOf)
    .find(({ name }) => name === manifest);
  return [{ tag, link: textOf(found?.url) ?? textOf(found?.direct_asset_url) }];
}
