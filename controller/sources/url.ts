import { fetchFailed, invalidSpec, SourceError } from '../../sources/errors.ts';
import { fileParts } from '../../sources/files/parts.ts';
import { downloadFile, receiveFile, type ReleaseFile } from '../../sources/files/receive.ts';
import { revalidate, type ETagCache } from '../../sources/http/polling.ts';
import { displayUrl, givenUrl } from '../../sources/http/urls.ts';
import { MAX_RELEASE_BYTES } from '../../sources/limits.ts';
import { openHttp } from './secret-ref.ts';
import type { SecretRef, Source, SourceScope } from './source.ts';

export type UrlSpec = SecretRef & { url?: string };

/** One file, whose revision is its SHA-256. */
export function urlSource(spec: UrlSpec, scope: SourceScope): Source {
  const url = givenUrl(spec.url ?? '', 'spec.source.url.url');
  const location = displayUrl(url);
  const pinned = pinnedDigest(scope.version.digest);
  const revisions: ETagCache<string> = new Map();

  return {
    location,
    isOlder: () => false,
    async resolve(context) {
      const http = await openHttp(url, spec, scope, context);
      const { spool } = context;
      let received: ReleaseFile | undefined;
      const revision = await revalidate(http, { url, maxBytes: MAX_RELEASE_BYTES }, revisions, async ({ body }) => {
        received = await receiveFile(body, spool);
        return received.digests.sha256;
      });
      if (pinned && revision !== pinned) {
        const message = `the sha256 digest of ${location} is ${revision}, but spec.version.digest says ${pinned}`;
        throw new SourceError('DigestMismatch', message);
      }

      async function downloadAgain(): Promise<ReleaseFile> {
        const again = await downloadFile(http, { url }, spool);
        if (again.digests.sha256 === revision) return again;
        revisions.clear();
        throw fetchFailed(`${location} changed while it was being read`);
      }
      return { revision, fetch: async () => fileParts(received ?? (await downloadAgain()), location, spool) };
    },
  };
}

function pinnedDigest(digest: string | undefined): string | undefined {
  if (!digest) return undefined;
  const hex = digest
    .trim()
    .toLowerCase()
    .replace(/^sha256:/, '');
  if (/^[\da-f]{64}$/.test(hex)) return hex;
  throw invalidSpec('spec.version.digest must be a SHA-256 digest: 64 hex digits, with or without "sha256:"');
}
