import { setMaxListeners } from 'node:events';
import { authorizationIn } from '../../base/address.ts';
import { deadline } from '../../base/deadline.ts';
import type { ProxySettings } from '../../base/proxy-settings.ts';
import { fetchFailed, SourceError } from '../errors.ts';
import {
  DEFAULT_TIMEOUT_MS,
  MAX_DOWNLOAD_BYTES,
  MAX_REDIRECTS,
  MAX_RELEASE_BYTES,
  MAX_RELEASE_DOWNLOAD_MS,
} from '../limits.ts';
import { connectTo, type Tls } from './connection.ts';
import { statusFailure, transportFailure } from './explain-failure.ts';
import { limitedBody, readBytes, type HttpResponse } from './read-body.ts';
import { displayUrl, givenUrl, linkedUrl } from './urls.ts';

export type Network = {
  /** Patterns for `matchesHost`. None means every host. */
  allowedHosts?: readonly string[];
  proxy?: ProxySettings;
  /** PEM text of the CAs that the environment adds to the public ones. */
  extraCa?: string;
  timeoutMs?: number;
};

/** Credentials, and the one origin that may see them. Only the CA applies to other origins too. */
export type OriginCredentials = Tls & {
  origin: string;
  authorization?: string;
  /** Answers a `WWW-Authenticate` challenge from that origin with a new authorization, which is then kept. */
  answer?: (challenge: string) => Promise<string | undefined>;
};

export type HttpContext = { network: Network; signal?: AbortSignal; access?: OriginCredentials };

export type HttpRequest = {
  url: URL;
  accept?: string;
  /** Sent as `If-None-Match`. A 304 is then passed to the reader, not thrown as an error. */
  etag?: string;
  maxBytes?: number;
  /** Takes the body as it is sent: servers label a `.tgz` as gzip-encoded, and its digest is of the packed bytes. */
  packed?: boolean;
  /** Makes it a POST. It may hold a credential, so it follows no redirect. */
  form?: URLSearchParams;
};

type Hop = { url: URL; label: string; trusted: boolean };

const REDIRECTS = [301, 302, 303, 307, 308];

/** The credentials that an address itself holds. */
export function accessIn(url: URL): OriginCredentials {
  return { origin: url.origin, authorization: authorizationIn(url) };
}

/** One file, with no credentials but those in its address. */
export function download(address: string, network: Network): Promise<Uint8Array> {
  const url = givenUrl(address, 'a URL');
  const request = { url, packed: /\.t?gz$/.test(url.pathname), maxBytes: MAX_RELEASE_BYTES };
  const { timeoutMs = MAX_RELEASE_DOWNLOAD_MS } = network;
  return send({ network: { ...network, timeoutMs }, access: accessIn(url) }, request, readBytes);
}

/** Sends a request and reads its answer, within one deadline. Any status but 200, or an expected 304, is an error. */
export async function send<T>(
  http: HttpContext,
  request: HttpRequest,
  read: (response: HttpResponse) => Promise<T>,
): Promise<T> {
  const timeoutMs = http.network.timeoutMs ?? DEFAULT_TIMEOUT_MS;
  const finished = new AbortController();
  const late = `timed out: not finished within the deadline of ${timeoutMs / 1000} s`;
  const { signal, clear } = deadline(timeoutMs, late, http.signal, finished.signal);
  // Each redirect opens a connection that listens to this signal, which would set off Node's warning of a leak.
  setMaxListeners(Infinity, signal);
  try {
    return await read(await follow(http, request, signal));
  } catch (error) {
    http.signal?.throwIfAborted();
    if (error instanceof SourceError) throw error;
    throw transportFailure(signal.aborted ? signal.reason : error, displayUrl(request.url));
  } finally {
    finished.abort();
    clear();
  }
}

async function follow(http: HttpContext, request: HttpRequest, signal: AbortSignal): Promise<HttpResponse> {
  const { access } = http;
  const asked = displayUrl(request.url);
  let hop: Hop = { url: request.url, label: asked, trusted: request.url.origin === access?.origin };
  for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    let response = await exchange(http, request, hop, signal);
    if (response.status === 401 && hop.trusted && access?.answer) {
      access.authorization = await access.answer(response.header('www-authenticate') ?? '');
      if (access.authorization) response = await exchange(http, request, hop, signal);
    }
    if (response.status === 200 || (response.status === 304 && request.etag)) return response;
    const location = REDIRECTS.includes(response.status) && !request.form && response.header('location');
    if (!location) throw await statusFailure(response, hop.trusted && access?.authorization !== undefined);

    const url = linkedUrl(location, hop.url);
    const label = url.origin === request.url.origin ? asked : `${asked} (redirected to ${url.origin})`;
    // Trust does not come back with a redirect to the first origin: another host chose that path.
    hop = { url, label, trusted: hop.trusted && url.origin === access?.origin };
  }
  throw fetchFailed(`${asked} redirects more than ${MAX_REDIRECTS} times`);
}

async function exchange(http: HttpContext, request: HttpRequest, hop: Hop, signal: AbortSignal): Promise<HttpResponse> {
  const { url, label } = hop;
  const access = hop.trusted ? http.access : undefined;
  const dispatcher = await connectTo(url, http.network, access ?? { ca: http.access?.ca }, signal);
  const { statusCode, headers, body } = await dispatcher.request({
    origin: url.origin,
    path: url.pathname + url.search,
    method: request.form ? 'POST' : 'GET',
    body: request.form?.toString(),
    headers: {
      'user-agent': 'crd-guard',
      accept: request.accept ?? '*/*',
      'accept-encoding': request.packed ? 'identity' : 'gzip',
      authorization: access?.authorization,
      'if-none-match': request.etag,
      'content-type': request.form && 'application/x-www-form-urlencoded',
    },
  });
  // The unread body of a redirect or a refusal emits an error when its connection closes, which must not end the
  // process.
  body.on('error', () => {});
  const header = (name: string): string | undefined => headers[name]?.toString();
  const rules = {
    label,
    maxBytes: request.maxBytes ?? MAX_DOWNLOAD_BYTES,
    gzipped: !request.packed && /^(x-)?gzip$/i.test(header('content-encoding') ?? ''),
    declaredBytes: Number(header('content-length')),
  };
  return { status: statusCode, url, label, header, body: limitedBody(body, rules) };
}
