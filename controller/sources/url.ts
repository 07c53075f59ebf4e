import { parsePatterns } from '../../sources/archives/path-pattern.ts';
import { fetchFailed, SourceError } from '../../sources/errors.ts';
import { isArchiveName } from '../../sources/files/names.ts';
import { releaseParts, type ReleasePart } from '../../sources/files/parts.ts';
import { downloadFile, receiveFile, type ReleaseFile } from '../../sources/files/receive.ts';
import { revalidate, type ETagCache } from '../../sources/http/polling.ts';
import { displayUrl, givenUrl } from '../../sources/http/urls.ts';
import { MAX_RELEASE_BYTES } from '../../sources/limits.ts';
import { openHttp } from './secret-ref.ts';
import { pinnedDigest, type PathField, type SecretRef, type Source, type SourceScope } from './source.ts';

export type UrlSpec = SecretRef & PathField & { url?: string };

/** One file or archive, whose revision is its SHA-256. */
export function urlSource(spec: UrlSpec, scope: SourceScope): Source {
  const url = givenUrl(spec.url ?? '', 'spec.source.url.url');
  const location = displayUrl(url);
  const pinned = pinnedDigest(scope.version);
  const patterns = parsePatterns(spec.path, 'spec.source.url.path');
  const request = { url, maxBytes: MAX_RELEASE_BYTES, packed: patterns.length > 0 || isArchiveName(url.pathname) };
  const revisions: ETagCache<string> = new Map();

  return {
    location,
    isOlder: () => false,
    async resolve(context) {
      const http = await openHttp(url, spec, scope, context);
      const { spool } = context;
      let received: ReleaseFile | undefined;
      const revision = await revalidate(http, request, revisions, async ({ body }) => {
        received = await receiveFile(body, spool);
        return received.digests.sha256;
      });
      if (pinned && revision !== pinned) {
        const message = `the sha256 digest of ${location} is ${revision}, but spec.version.digest says ${pinned}`;
        throw new SourceError('DigestMismatch', message);
      }

      async function downloadAgain(): Promise<ReleaseFile> {
        const again = await downloadFile(http, request, spool);
        if (again.digests.sha256 === revision) return again;
        revisions.clear();
        throw fetchFailed(`${location} changed while it was being read`);
      }
      async function fetch(): Promise<ReleasePart[]> {
        const file = received ?? (await downloadAgain());
        return releaseParts({ downloads: [{ label: location, file }], patterns }, context);
      }
      return { revision, fetch };
    },
  };
}
