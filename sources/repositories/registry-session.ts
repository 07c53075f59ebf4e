// The requests that every use of an OCI registry makes.
import type { Json, JsonObject } from '../../base/json.ts';
import { arrayOf, objectOf, textOf } from '../../base/lenient-json.ts';
import { sha256 } from '../../base/sha256.ts';
import { metPlainHttp } from '../../base/tls.ts';
import { verifyDigest } from '../digest.ts';
import { inRange } from '../http/host-policy.ts';
import { decodeJson, readBytes } from '../http/read-body.ts';
import { send, type HttpContext, type HttpRequest } from '../http/send.ts';
import type { SourceCredentials } from '../http/source-credentials.ts';
import { hostOf, urlBelow } from '../http/urls.ts';
import { MAX_OCI_MANIFEST_BYTES } from '../limits.ts';
import { registryHost, type Reference } from './reference.ts';
import { registryHttp } from './registry-auth.ts';

/** `url` is the repository's place in the registry's API. */
export type RegistrySession = { http: HttpContext; url: URL };

/** Points to a layer or a manifest. Its digest is safe to put in a URL. */
export type Descriptor = JsonObject & { digest: string };

export const INDEX_TYPE = 'application/vnd.oci.image.index.v1+json';
/** The second is what Flux pushed at first. */
const MANIFEST_TYPES = [
  'application/vnd.oci.image.manifest.v1+json',
  'application/vnd.docker.distribution.manifest.v2+json',
  INDEX_TYPE,
];
const DIGEST = /^sha(256|512):[\da-f]+$/;

/** A reference has no scheme. TLS is tried first, and plain HTTP only where `mayUsePlainHttp` allows. */
export async function withSession<T>(
  { host, repository }: Reference,
  base: HttpContext,
  credentials: SourceCredentials | undefined,
  work: (session: RegistrySession) => Promise<T>,
): Promise<T> {
  const open = (origin: URL): RegistrySession => ({
    http: registryHttp(origin, repository, credentials, base),
    url: urlBelow(origin, 'v2', ...repository.split('/')),
  });
  const secure = new URL(`https://${registryHost(host)}`);
  try {
    return await work(open(secure));
  } catch (error) {
    if (!metPlainHttp(error) || !mayUsePlainHttp(secure, credentials !== undefined)) throw error;
    return work(open(new URL(`http://${host}`)));
  }
}

const LOOPBACK = ['127.0.0.0/8', '::1/128'];
const PRIVATE = ['10.0.0.0/8', '172.16.0.0/12', '192.168.0.0/16', 'fc00::/7'];

/** Whoever can tamper with a connection can make TLS seem absent, so credentials fall back only on loopback. */
export function mayUsePlainHttp(url: URL, hasCredentials: boolean): boolean {
  const host = hostOf(url);
  if (host === 'localhost' || LOOPBACK.some((range) => inRange(host, range))) return true;
  return !hasCredentials && (/^[^.:]+$|\.(svc|local)$/.test(host) || PRIVATE.some((range) => inRange(host, range)));
}

/** The manifest at a tag or a digest. The digest that it gives is that of the very bytes which were parsed. */
export function readManifest(
  { http, url }: RegistrySession,
  name: string,
  label: string,
): Promise<{ digest: string; content: JsonObject }> {
  const pinned = name.includes(':') ? name : undefined;
  const request = { url: new URL(`${url.href}/manifests/${name}`), accept: MANIFEST_TYPES.join(', ') };
  return send(http, { ...request, maxBytes: MAX_OCI_MANIFEST_BYTES }, async (response) => {
    const bytes = await readBytes(response);
    const expected = pinned ?? response.header('docker-content-digest');
    if (expected) verifyDigest(bytes, expected, `the manifest of ${label}`, pinned ? 'the reference' : 'the registry');
    return { digest: pinned ?? `sha256:${sha256(bytes)}`, content: objectOf(decodeJson(bytes, response.label)) };
  });
}

export function descriptorsIn(list: Json | undefined): Descriptor[] {
  return arrayOf(list)
    .map(objectOf)
    .filter((each): each is Descriptor => DIGEST.test(textOf(each.digest) ?? ''));
}

export function blobRequest({ url }: RegistrySession, digest: string): HttpRequest {
  return { url: new URL(`${url.href}/blobs/${digest}`), packed: true };
}

/** A blob that is small enough to hold, checked against its digest. */
export async function readBlob(
  session: RegistrySession,
  digest: string,
  label: string,
  maxBytes?: number,
): Promise<Buffer> {
  const bytes = await send(session.http, { ...blobRequest(session, digest), maxBytes }, readBytes);
  verifyDigest(bytes, digest, label, 'its manifest');
  return bytes;
}
