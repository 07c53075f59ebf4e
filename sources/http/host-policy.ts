import { lookup } from 'node:dns';
import type { LookupFunction } from 'node:net';
import ipaddr from 'ipaddr.js';
import { portOf, splitPort } from '../../base/address.ts';
import { matchesName } from '../../base/name-pattern.ts';
import { fetchFailed, type SourceError } from '../errors.ts';
import { hostOf } from './urls.ts';

/** Link-local ranges, and the metadata services that clouds put outside them. */
const FORBIDDEN_RANGES = [
  '169.254.0.0/16',
  'fe80::/10',
  '100.100.100.200/32', // Alibaba Cloud
  '168.63.129.16/32', // Azure
  '192.0.0.192/32', // Oracle Cloud
  'fd00:ec2::/32', // AWS
  'fd20:ce::254/128', // Google Cloud
  'fd00:c1::a9fe:a9fe/128', // Oracle Cloud
  'fd00:a9fe:a9fe::1/128', // Akamai
  'fd00:42::42/128', // Scaleway
];

/** IPv6 ranges that carry an IPv4 address, and the byte at which it starts. */
const EMBEDDING_RANGES = Object.entries({ '::ffff:0:0/96': 12, '::/96': 12, '64:ff9b::/96': 12, '2002::/16': 2 });

/** Metadata services that are refused by name too, since a proxy may resolve a name that we cannot. */
const METADATA_NAMES = ['metadata.google.internal', 'metadata.goog'];

export function inRange(address: string, cidr: string): boolean {
  if (!ipaddr.isValid(address) || !ipaddr.isValidCIDR(cidr)) return false;
  const [parsed, range] = [ipaddr.parse(address), ipaddr.parseCIDR(cidr)];
  return parsed.kind() === range[0].kind() && parsed.match(range);
}

export function isForbiddenAddress(address: string): boolean {
  if (FORBIDDEN_RANGES.some((range) => inRange(address, range))) return true;
  const [, start] = EMBEDDING_RANGES.find(([range]) => inRange(address, range)) ?? [];
  if (start === undefined) return false;
  const bytes = ipaddr.parse(address).toByteArray();
  return isForbiddenAddress(bytes.slice(start, start + 4).join('.'));
}

/** `pattern` is a host with `*` wildcards and an optional port, or a CIDR range for hosts given as addresses. */
export function matchesHost(pattern: string, url: URL): boolean {
  if (pattern.includes('/')) return inRange(hostOf(url), pattern);
  const { host, port } = splitPort(pattern);
  if (port !== undefined && port !== portOf(url)) return false;
  return matchesName(host.toLowerCase().replace(/\.$/, ''), hostOf(url));
}

/** Refuses what can be told from the URL alone. What a name resolves to is for `guardedLookup`. */
export function checkHost(url: URL, allowedHosts: readonly string[] = []): void {
  const host = hostOf(url);
  if (isForbiddenAddress(host) || METADATA_NAMES.includes(host)) throw forbidden(`${host} is`);
  if (allowedHosts.length > 0 && !allowedHosts.some((pattern) => matchesHost(pattern.trim(), url))) {
    throw fetchFailed(`the host ${url.host} is not allowed`, { stalled: true, problem: 'host-not-allowed' });
  }
}

/**
 * Name resolution for a socket, which refuses forbidden addresses. The socket connects to the very addresses that were
 * checked, so DNS cannot give one answer to the check and another to the connection.
 */
export function guardedLookup(resolve: LookupFunction = lookup): LookupFunction {
  return (hostname, options, callback) =>
    resolve(hostname, options, (error, found, family) => {
      const addresses = error ? [] : typeof found === 'string' ? [found] : found.map(({ address }) => address);
      const refused = addresses.find(isForbiddenAddress);
      callback(refused ? forbidden(`${hostname} resolves to ${refused},`) : error, found, family);
    });
}

function forbidden(subject: string): SourceError {
  return fetchFailed(`${subject} a link-local or cloud metadata address, which is refused`, { stalled: true });
}
