/** The 4 or 16 bytes of an address. */
export type IpAddress = number[];

export type Prefix = { address: IpAddress; length: number };

/** `lenient` is Go before 1.17, which some formats still follow: any number may have leading zeros. */
type Syntax = { octet: RegExp; group: RegExp; length: RegExp };
const STRICT: Syntax = { octet: /^(0|[1-9]\d*)$/, group: /^[\da-f]{1,4}$/i, length: /^(0|[1-9]\d*)$/ };
const LENIENT: Syntax = { octet: /^\d+$/, group: /^0*[\da-f]{1,4}$/i, length: /^\d+$/ };

/** Reads an IPv4 or IPv6 address without a zone, as Go does. */
export function parseIpAddress(text: string, lenient = false): IpAddress | undefined {
  const syntax = lenient ? LENIENT : STRICT;
  return text.includes(':') ? parseIpv6(text, syntax) : parseIpv4(text, syntax);
}

export function parsePrefix(text: string, lenient = false): Prefix | undefined {
  const [host = '', length = '', extra] = text.split('/', 3);
  const address = parseIpAddress(host, lenient);
  if (!address || extra !== undefined || !(lenient ? LENIENT : STRICT).length.test(length)) return undefined;
  return Number(length) <= 8 * address.length ? { address, length: Number(length) } : undefined;
}

function parseIpv4(text: string, { octet }: Syntax): IpAddress | undefined {
  const parts = text.split('.', 5);
  return parts.length === 4 && parts.every((part) => octet.test(part) && Number(part) < 256)
    ? parts.map(Number)
    : undefined;
}

function parseIpv6(text: string, syntax: Syntax): IpAddress | undefined {
  const halves = text.split('::', 3);
  const [head, tail] = halves.map((half, i) => parseGroups(half, syntax, i === halves.length - 1));
  if (halves.length === 1) return head?.length === 16 ? head : undefined;
  if (halves.length > 2 || !head || !tail || head.length + tail.length >= 16) return undefined;
  return [...head, ...Array.from({ length: 16 - head.length - tail.length }, () => 0), ...tail];
}

function parseGroups(text: string, syntax: Syntax, mayEndInIpv4: boolean): number[] | undefined {
  if (text === '') return [];
  const groups = text.split(':', 9);
  const ipv4 = mayEndInIpv4 ? parseIpv4(groups.at(-1) ?? '', syntax) : undefined;
  if (ipv4) groups.pop();
  if (!groups.every((group) => syntax.group.test(group))) return undefined;
  const words = groups.map((group) => Number.parseInt(group, 16));
  return [...words.flatMap((word) => [word >> 8, word & 0xff]), ...(ipv4 ?? [])];
}

export function isMacAddress(text: string): boolean {
  const digits = text.replace(/[-:.]/g, '');
  if (![12, 16, 40].includes(digits.length) || !/^[\da-f]+$/i.test(digits)) return false;
  return /^(\w\w([-:])\w\w(\2\w\w)*|\w{4}(\.\w{4})+|\w+)$/.test(text);
}
