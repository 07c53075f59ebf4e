import { BlockList, isIP } from 'node:net';
import { portOf, splitPort, withoutBrackets } from '../../base/address.ts';
import { proxyForScheme, type ProxySettings } from '../../base/proxy-settings.ts';

const SCHEMES = ['http:', 'https:', 'socks5:', 'socks5h:'];
const LOOPBACK = ['127.0.0.0/8', '::1'];

/** `source` names the setting, since the address itself may hold a password. */
export function parseProxy(address: string, source: string): URL {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (url?.hostname && SCHEMES.includes(url.protocol)) return url;
  throw new Error(`${source} must be an http://, https:// or socks5:// address`);
}

/** The proxy that kubectl would choose for `url`, which is by Go's rules. */
export function proxyFromEnvironment(url: URL, settings: ProxySettings | undefined): URL | undefined {
  const proxy = proxyForScheme(url, settings);
  if (!proxy || url.hostname === 'localhost') return undefined;
  const isExempt = [...LOOPBACK, ...(settings?.except ?? [])].some((entry) => exempts(entry.toLowerCase(), url));
  return isExempt ? undefined : parseProxy(proxy.address, proxy.variable);
}

function exempts(entry: string, url: URL): boolean {
  if (entry === '*') return true;
  const target = withoutBrackets(url.hostname);
  const { host, port } = splitPort(entry);
  if (port !== undefined && port !== portOf(url)) return false;
  if (isIP(target)) return coversAddress(host, target);
  // A name stands for itself and its subdomains. After `.` or `*.`, it stands for the subdomains alone.
  return /^\*?\./.test(host) ? target.endsWith(host.replace(/^\*/, '')) : `.${target}`.endsWith(`.${host}`);
}

/** `range` is an address, or one in CIDR notation. */
function coversAddress(range: string, address: string): boolean {
  const [, start = '', length] = /^([^/]+)(?:\/(\d+))?$/.exec(range) ?? [];
  const familyOf = (ip: string): 'ipv4' | 'ipv6' => (isIP(ip) === 4 ? 'ipv4' : 'ipv6');
  const bits = isIP(start) === 4 ? 32 : 128;
  // A BlockList would find every IPv4 address in a wide IPv6 range.
  if (!isIP(start) || Number(length) > bits || isIP(start) > isIP(address)) return false;
  const list = new BlockList();
  list.addSubnet(start, Number(length ?? bits), familyOf(start));
  return list.check(address, familyOf(address));
}
