import type { Schema } from '../../api/schema.ts';
import { isCreditCard, isIsbn10, isIsbn13 } from './checksums.ts';
import { isEmailAddress } from './email.ts';
import { isDnsLabel, isDnsSubdomain, isHostname } from './names.ts';
import { isMacAddress, parseIpAddress, parsePrefix } from './network.ts';
import { isDateTime, parseDate, parseDuration } from './time.ts';
import { parseRequestUri } from './url.ts';

type FormatCheck = (text: string) => boolean;

const matching =
  (pattern: RegExp): FormatCheck =>
  (text) =>
    pattern.test(text);

function uuid(version = 'x', variant = 'x'): FormatCheck {
  const layout = `^x{8}-?x{4}-?${version}x{3}-?${variant}x{3}-?x{12}$`;
  return matching(new RegExp(layout.replaceAll('x', '[0-9a-f]'), 'i'));
}

function isRgbColor(text: string): boolean {
  const channels = /^rgb\(([^]*)\)$/.exec(text)?.[1]?.split(',', 4);
  const isChannel = (part: string): boolean =>
    /^[\t\n\f\r ]*(0|[1-9]\d*)[\t\n\f\r ]*$/.test(part) && Number(part) < 256;
  return channels?.length === 3 && channels.every(isChannel);
}

/** The string formats that the API server checks, by their names without dashes. It ignores any other. */
const STRING_FORMATS = new Map<string, FormatCheck>([
  ['bsonobjectid', matching(/^[0-9a-f]{24}$/i)],
  ['byte', (text) => text.length % 4 === 0 && /^[A-Za-z0-9+/]+={0,2}$/.test(text)],
  ['cidr', (text) => parsePrefix(text, true) !== undefined],
  ['creditcard', isCreditCard],
  ['date', (text) => parseDate(text) !== undefined],
  ['datetime', isDateTime],
  ['duration', (text) => parseDuration(text) !== undefined],
  ['email', isEmailAddress],
  ['hexcolor', matching(/^#?([0-9a-f]{3}){1,2}$/i)],
  ['hostname', isHostname],
  ['ipv4', (text) => text.includes('.') && parseIpAddress(text, true) !== undefined],
  ['ipv6', (text) => text.includes(':') && parseIpAddress(text) !== undefined],
  ['isbn', (text) => isIsbn10(text) || isIsbn13(text)],
  ['isbn10', isIsbn10],
  ['isbn13', isIsbn13],
  ['k8slongname', isDnsSubdomain],
  ['k8sshortname', isDnsLabel],
  ['mac', isMacAddress],
  ['password', () => true],
  ['rgbcolor', isRgbColor],
  ['ssn', matching(/^\d{3}[- ]\d\d[- ]\d{4}$/)],
  ['uri', (text) => parseRequestUri(text) !== undefined],
  ['uuid', uuid()],
  ['uuid3', uuid('3')],
  ['uuid4', uuid('4', '[89ab]')],
  ['uuid5', uuid('5', '[89ab]')],
]);

/** The node's format, if the API server enforces it on a node of that type. */
export function enforcedFormat(schema: Schema): string | undefined {
  const { format } = schema;
  if (!format) return undefined;
  const type = schema['x-kubernetes-int-or-string'] ? 'string' : schema.type || 'string';
  if (type === 'integer') return format === 'int32' || format === 'int64' ? format : undefined;
  if (type === 'number') return format === 'float' || format === 'double' ? format : undefined;
  return type === 'string' && STRING_FORMATS.has(format.replaceAll('-', '')) ? format : undefined;
}

/** Every text matches a format that the API server ignores. */
export function matchesFormat(format: string, text: string): boolean {
  return STRING_FORMATS.get(format.replaceAll('-', ''))?.(text) ?? true;
}
