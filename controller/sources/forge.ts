import { parsePatterns } from '../../sources/archives/path-pattern.ts';
import { invalidSpec } from '../../sources/errors.ts';
import { releaseParts } from '../../sources/files/parts.ts';
import type { Forge } from '../../sources/forges/forge.ts';
import { GITHUB_API, gitHubForge } from '../../sources/forges/github.ts';
import { GITLAB_API, gitLabForge } from '../../sources/forges/gitlab.ts';
import { forgeReleases } from '../../sources/forges/releases.ts';
import { givenUrl } from '../../sources/http/urls.ts';
import { versionSelector } from '../../sources/versions/selector.ts';
import { openHttp } from './secret-ref.ts';
import { requireFields, type PathField, type SecretRef, type Source, type SourceScope } from './source.ts';

export type ForgeSpec = SecretRef & PathField & { owner: string; repo: string; manifest?: string; baseAPIURL?: string };

export function gitHubSource(spec: ForgeSpec & { baseURL?: string }, scope: SourceScope): Source {
  requireFields('github', spec, 'owner', 'repo');
  const api = givenUrl(spec.baseAPIURL || GITHUB_API, 'spec.source.github.baseAPIURL');
  const site = spec.baseURL ? givenUrl(spec.baseURL, 'spec.source.github.baseURL') : undefined;
  return forgeSource('spec.source.github', gitHubForge({ ...spec, api, site }), spec, scope);
}

export function gitLabSource(spec: ForgeSpec, scope: SourceScope): Source {
  requireFields('gitlab', spec, 'owner', 'repo');
  const api = givenUrl(spec.baseAPIURL || GITLAB_API, 'spec.source.gitlab.baseAPIURL');
  return forgeSource('spec.source.gitlab', gitLabForge({ ...spec, api }), spec, scope);
}

/** Assets of the highest matching release of a project, or files of its repository at the highest matching tag. */
function forgeSource(field: string, forge: Forge, spec: ForgeSpec, scope: SourceScope): Source {
  const { manifest } = spec;
  const patterns = parsePatterns(spec.path, `${field}.path`);
  if (!manifest && patterns.length === 0) {
    throw invalidSpec(`${field}.manifest is required for a release's file, or ${field}.path for the repository's`);
  }
  const selector = versionSelector(scope.version);
  const { location, find } = forgeReleases(forge, selector, { manifest, patterns });

  return {
    location,
    isOlder: selector.isOlder,
    async resolve(context) {
      const { tag, checksum, download } = await find(await openHttp(forge.api, spec, scope, context), context.isRetry);
      return { revision: tag, checksum, fetch: async () => releaseParts(await download(context.spool), context) };
    },
  };
}
