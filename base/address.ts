import { unescape } from 'node:querystring';

/** An IPv6 address as a socket takes it. Any other host is left as it is. */
export function withoutBrackets(host: string): string {
  return host.replace(/^\[|\]$/g, '');
}

export function portOf(url: URL): number {
  return Number(url.port || (url.protocol === 'https:' ? 443 : 80));
}

/** Splits `host:port` or `[address]:port`. A bare IPv6 address has no port. */
export function splitPort(text: string): { host: string; port: number | undefined } {
  const [, host = text, port] = /^(\[.*\]|[^:]*):(\d+)$/.exec(text) ?? [];
  return { host: withoutBrackets(host), port: port === undefined ? undefined : Number(port) };
}

/** For the user and password that an address holds. */
export function authorizationIn({ username, password }: URL): string | undefined {
  return username || password ? basicAuthorization(unescape(username), unescape(password)) : undefined;
}

export function basicAuthorization(username: string, password: string): string {
  return `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`;
}
