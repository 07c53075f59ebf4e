import { fetchFailed, invalidSpec } from '../errors.ts';

/** A URL for messages: without its user, query and fragment, any of which may be a credential. */
export function displayUrl(url: URL | string): string {
  const text = String(url);
  if (!URL.canParse(text)) return text.replace(/^([a-z]+:\/\/)?.*@/is, '$1').replace(/[?#].*/s, '');
  const { protocol, host, pathname } = new URL(text);
  return host ? `${protocol}//${host}${pathname}` : `${protocol}…`;
}

/** An address that a user gave. `field` is what the error calls it. */
export function givenUrl(text: string, field: string): URL {
  const url = URL.canParse(text.trim()) ? new URL(text.trim()) : undefined;
  if (url && isHttp(url)) return url;
  throw invalidSpec(`${field} must be an http:// or https:// address, not "${displayUrl(text)}"`);
}

/** An address that a server gave, which may be relative to the one that was asked. */
export function linkedUrl(link: string, base: URL): URL {
  const url = URL.canParse(link, base.href) ? new URL(link, base) : undefined;
  if (url && isHttp(url)) return url;
  throw fetchFailed(`${displayUrl(base)} points to "${displayUrl(link)}", which is not an HTTP address`);
}

/** `base` taken as a folder, with more segments, each encoded. Its query is kept. */
export function urlBelow(base: URL, ...segments: string[]): URL {
  const url = new URL(base);
  url.pathname = [base.pathname.replace(/\/+$/, ''), ...segments.map(encodeURIComponent)].join('/');
  return url;
}

function isHttp({ protocol }: URL): boolean {
  return protocol === 'http:' || protocol === 'https:';
}

/** An IPv6 address without its brackets, or a name without its final dot. */
export function hostOf(url: URL): string {
  return url.hostname.replace(/^\[|[\].]$/g, '');
}
