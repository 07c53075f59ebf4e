// The formats that are exactly a language, so that they can be compared with patterns and lengths.
import { atMostLong, inAll, inAny, matching, type Language } from './language.ts';

export const LABEL = '[a-z0-9]([-a-z0-9]*[a-z0-9])?';
export const SUBDOMAIN = `${LABEL}(\\.${LABEL})*`;
const NAME = '[A-Za-z0-9]([-\\w.]*[A-Za-z0-9])?';

const whole = (pattern: string, longest: number): Language => inAll(matching(`^${pattern}$`), atMostLong(longest));

/**
 * A DNS name, and the same as a prefix. The server checks a prefix that ends in a dash with its last two bytes replaced
 * by a letter, so the byte before that dash may be anything. `stem` is what can come before a name's last letter.
 */
function dnsFormats(name: string, pattern: string, stem: string, longest: number): [string, Language][] {
  return [
    [name, whole(pattern, longest)],
    [`${name}Prefix`, inAny(whole(pattern, longest), whole(`${stem}[[:ascii:]]-`, longest + 1))],
  ];
}

const LABEL_STEM = '([a-z0-9][-a-z0-9]*)?';
const AT_SLASH = { separator: '/' };

/** By their names in CEL's format library. */
export const NAME_FORMATS = new Map<string, Language>([
  ...dnsFormats('dns1123Label', LABEL, LABEL_STEM, 63),
  ...dnsFormats('dns1123Subdomain', SUBDOMAIN, `(${LABEL}\\.)*${LABEL_STEM}`, 253),
  ...dnsFormats('dns1035Label', '[a-z]([-a-z0-9]*[a-z0-9])?', '([a-z][-a-z0-9]*)?', 63),
  ['labelValue', whole(`(${NAME})?`, 63)],
  [
    'qualifiedName',
    inAll(
      // The limit on the whole follows from those on the pieces, but is far cheaper to reason about.
      whole(`(${SUBDOMAIN}/)?${NAME}`, 253 + 1 + 63),
      { is: 'pieces', split: AT_SLASH, choice: 'last', of: atMostLong(63) },
      { is: 'pieces', split: AT_SLASH, choice: { index: 0 }, of: atMostLong(253) },
    ),
  ],
]);

/**
 * URLs whose parts CEL gives just as they are written: with a scheme in lower case and a host, and with no user,
 * escape, fragment or IPv6 address.
 */
export const PLAIN_URL = String.raw`^[a-z][-+.a-z0-9]*://[-\w.]+(:\d+)?(/[-\w.~!$&'()*+,;=:@/]*)?(\?[-\w.~=&]*)?$`;
