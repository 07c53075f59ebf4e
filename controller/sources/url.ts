import { sha256 } from '../../base/sha256.ts';
import { fileContents } from '../../sources/documents.ts';
import { fetchFailed, invalidSpec, SourceError } from '../../sources/errors.ts';
import { revalidate, type ETagCache } from '../../sources/http/polling.ts';
import { readBytes } from '../../sources/http/read-body.ts';
import { send } from '../../sources/http/send.ts';
import { displayUrl, givenUrl } from '../../sources/http/urls.ts';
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
      let body: Uint8Array | undefined;
      const revision = await revalidate(http, { url }, revisions, async (response) => {
        body = await readBytes(response);
        return sha256(body);
      });
      if (pinned && revision !== pinned) {
        const message = `the sha256 digest of ${location} is ${revision}, but spec.version.digest says ${pinned}`;
        throw new SourceError('DigestMismatch', message);
      }

      async function downloadAgain(): Promise<Uint8Array> {
        const again = await send(http, { url }, readBytes);
        if (sha256(again) === revision) return again;
        revisions.clear();
        throw fetchFailed(`${location} changed while it was being read`);
      }
      return { revision, fetch: async () => fileContents(body ?? (await downloadAgain()), location) };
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
