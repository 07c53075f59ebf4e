import { parseIpAddress, parsePrefix, type IpAddress, type Prefix } from '../../model/formats/network.ts';
import { fn, method, type Overload } from '../runtime/overload.ts';
import { fail, type ValueOf } from '../runtime/values.ts';

const ranges = (...texts: string[]): Prefix[] => texts.flatMap((text) => parsePrefix(text) ?? []);

const UNSPECIFIED = ranges('0.0.0.0/32', '::/128');
const LOOPBACK = ranges('127.0.0.0/8', '::1/128');
const LINK_LOCAL = ranges('169.254.0.0/16', 'fe80::/10');
const MULTICAST_OR_BROADCAST = ranges('224.0.0.0/4', 'ff00::/8', '255.255.255.255/32');
const IPV4_LINK_LOCAL_MULTICAST = ranges('224.0.0.0/24');
const IPV4_MAPPED = ranges('::ffff:0:0/96');

export const NETWORK_FUNCTIONS: Overload[] = [
  fn('isIP', ['string'], (text) => isAllowed(parseIpAddress(text))),
  fn('ip', ['string'], toIp),
  fn('ip.isCanonical', ['string'], (text) => toIp(text).identity === text),
  fn('string', ['ip'], ({ identity }) => identity),
  method('family', ['ip'], ({ value }) => (value.length === 4 ? 4n : 6n)),
  method('isUnspecified', ['ip'], ({ value }) => isIn(value, UNSPECIFIED)),
  method('isLoopback', ['ip'], ({ value }) => isIn(value, LOOPBACK)),
  method('isLinkLocalUnicast', ['ip'], ({ value }) => isIn(value, LINK_LOCAL)),
  method('isLinkLocalMulticast', ['ip'], ({ value }) => isLinkLocalMulticast(value)),
  method('isGlobalUnicast', ['ip'], ({ value }) =>
    [UNSPECIFIED, LOOPBACK, LINK_LOCAL, MULTICAST_OR_BROADCAST].every((prefixes) => !isIn(value, prefixes)),
  ),
  fn('isCIDR', ['string'], (text) => isAllowed(parsePrefix(text)?.address)),
  fn('cidr', ['string'], toCidr),
  fn('string', ['cidr'], ({ identity }) => identity),
  method('ip', ['cidr'], ({ value }) => ip(value.address)),
  method('prefixLength', ['cidr'], ({ value }) => BigInt(value.length)),
  method('masked', ['cidr'], ({ value }) => cidr({ ...value, address: mask(value.address, value.length) })),
  method('containsIP', ['cidr', 'ip'], (network, other) => contains(network.value, other.value)),
  method('containsIP', ['cidr', 'string'], (network, other) => contains(network.value, toIp(other).value)),
  method('containsCIDR', ['cidr', 'cidr'], (network, other) => covers(network.value, other.value)),
  method('containsCIDR', ['cidr', 'string'], (network, other) => covers(network.value, toCidr(other).value)),
];

function isAllowed(address: IpAddress | undefined): address is IpAddress {
  return address !== undefined && !isIn(address, IPV4_MAPPED);
}

function toIp(text: string): ValueOf['ip'] {
  const address = parseIpAddress(text);
  return isAllowed(address) ? ip(address) : fail('a string is not an IP address');
}

function toCidr(text: string): ValueOf['cidr'] {
  const prefix = parsePrefix(text);
  return prefix && isAllowed(prefix.address) ? cidr(prefix) : fail('a string is not a CIDR');
}

function ip(value: IpAddress): ValueOf['ip'] {
  if (value.length === 4) return { kind: 'ip', identity: value.join('.'), value };
  const groups = Buffer.from(value).toString('hex').match(/.{4}/g) ?? [];
  // A URL shortens an IPv6 address in the canonical way.
  return { kind: 'ip', identity: new URL(`http://[${groups.join(':')}]`).hostname.slice(1, -1), value };
}

function cidr(value: Prefix): ValueOf['cidr'] {
  return { kind: 'cidr', identity: `${ip(value.address).identity}/${value.length}`, value };
}

function mask(address: IpAddress, length: number): IpAddress {
  return address.map((byte, index) => byte & (0xff00 >> Math.min(Math.max(length - 8 * index, 0), 8)));
}

function contains({ address, length }: Prefix, other: IpAddress): boolean {
  const differences = address.map((byte, index) => byte ^ (other[index] ?? 0));
  return address.length === other.length && mask(differences, length).every((byte) => byte === 0);
}

function covers(network: Prefix, other: Prefix): boolean {
  return network.length <= other.length && contains(network, other.address);
}

function isIn(address: IpAddress, prefixes: Prefix[]): boolean {
  return prefixes.some((prefix) => contains(prefix, address));
}

function isLinkLocalMulticast(address: IpAddress): boolean {
  const [first, flagsAndScope = 0] = address;
  return address.length === 4
    ? isIn(address, IPV4_LINK_LOCAL_MULTICAST)
    : first === 0xff && (flagsAndScope & 0x0f) === 2;
}
