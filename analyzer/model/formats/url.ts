import { cut } from '../text.ts';
import { parseIpAddress } from './network.ts';

/** The host is decoded and includes the port. The path and the query are as written. */
export type Url = { scheme: string; host: string; path: string; query: string };

const BROKEN_ESCAPE = /%(?![\da-f]{2})/i;
const USER_INFO = /^[-\w.:~!$&'()*+,;=%@]*$/;
const HOST_TEXT = /^[-\w.~!$&'()*+,;=:[\]<>"%\x80-\uffff]*$/;
const ESCAPED_ASCII = /%(?!25)[0-7]/;

/** Go's `url.ParseRequestURI`: an absolute URL or an absolute path, in which `#` is an ordinary character. */
export function parseRequestUri(text: string): Url | undefined {
  return parse(text, false);
}

/** Go's `url.Parse`, for text that `parseRequestUri` accepts: the fragment is left out, and `//` starts a host. */
export function parseUrl(text: string): Url | undefined {
  const [url, fragment] = cut(text, '#');
  return BROKEN_ESCAPE.test(fragment) ? undefined : parse(url, true);
}

export function percentDecode(text: string): string | undefined {
  if (BROKEN_ESCAPE.test(text)) return undefined;
  return text.replace(/(?:%[\da-f]{2})+/gi, (escapes) => Buffer.from(escapes.replaceAll('%', ''), 'hex').toString());
}

function parse(text: string, schemeMayBeImplied: boolean): Url | undefined {
  if (/[^ -~\x80-\uffff]/.test(text)) return undefined;
  if (text === '*') return { scheme: '', host: '', path: text, query: '' };
  const scheme = /^([a-z][-+.a-z\d]*):/i.exec(text)?.[1]?.toLowerCase() ?? '';
  const [rest, query] = cut(scheme ? text.slice(scheme.length + 1) : text, '?');
  if (!rest.startsWith('/')) return scheme ? { scheme, host: '', path: '', query } : undefined;
  const hasAuthority = rest.startsWith('//') && (scheme !== '' || (schemeMayBeImplied && !rest.startsWith('///')));
  const [authority] = hasAuthority ? cut(rest.slice(2), '/') : [''];
  const path = hasAuthority ? rest.slice(2 + authority.length) : rest;
  const userInfo = authority.slice(0, authority.lastIndexOf('@') + 1);
  const host = parseHost(authority.slice(userInfo.length), scheme);
  if (host === undefined || !USER_INFO.test(userInfo) || BROKEN_ESCAPE.test(userInfo + path)) return undefined;
  return { scheme, host, path, query };
}

function parseHost(host: string, scheme: string): string | undefined {
  if (!HOST_TEXT.test(host)) return undefined;
  if (host.includes('[')) return isIpLiteral(host) ? percentDecode(host) : undefined;
  // Only HTTP is held to one colon: other schemes may list several hosts, each with a port.
  const colon = scheme === 'http' || scheme === 'https' ? host.indexOf(':') : host.lastIndexOf(':');
  if (colon >= 0 && !/^:\d*$/.test(host.slice(colon))) return undefined;
  return ESCAPED_ASCII.test(host) ? undefined : percentDecode(host);
}

function isIpLiteral(host: string): boolean {
  const literal = /^\[([^[]*)\](:\d*)?$/.exec(host)?.[1] ?? '';
  const [address, zone] = cut(literal, '%25');
  if (parseIpAddress(address)?.length !== 16) return false;
  if (address === literal) return true;
  const escaped = (zone.match(/%../g) ?? []).map((escape) => percentDecode(escape) ?? '\n');
  return (
    zone !== '' && escaped.every((character) => character === ' ' || (character < '\x80' && HOST_TEXT.test(character)))
  );
}
