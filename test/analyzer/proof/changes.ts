// Changes to the schema of one field, by the answer that each must get. The examples are also put to the API server.
import { boolean, integer, keyedBy, list, number, object, ruled, SET, string } from '../rules/changes.ts';

const text = (...rules) => ruled(string({ maxLength: 500 }), ...rules);
const among = (...values) => string({ enum: values });
const record = (properties, more) => object(properties, { required: Object.keys(properties), ...more });
const keyed = (properties, more) => list(record(properties, more), keyedBy(...Object.keys(properties)));
const valid = (format, subject = 'self') => `!format.${format}().validate(${subject}).hasValue()`;

const LABEL = '[a-z0-9]([-a-z0-9]*[a-z0-9])?';
const SUBDOMAIN = `${LABEL}(\\.${LABEL})*`;
const SHORT_NAME = '[A-Za-z0-9]([-A-Za-z0-9_.]{0,61}[A-Za-z0-9])?';
const shaped = (pattern, maxLength) => string({ pattern: `^${pattern}$`, maxLength });

/** Lists that can hold just so many items. */
const BOUNDED = [
  ['a key of three values', keyed({ name: among('a', 'b', 'c') }), 3],
  ['two keys', keyed({ a: among('a', 'b'), b: boolean() }), 4],
  ['three keys', keyed({ a: among('a', 'b'), b: boolean(), c: integer({ minimum: 1, maximum: 4 }) }), 16],
  ['a key with a default', keyed({ a: boolean(), b: { ...among('x', 'y'), default: 'x' } }, { required: ['a'] }), 4],
  ['keys that a rule ties together', keyed({ a: boolean(), b: boolean() }, ruled({}, 'self.a || self.b')), 3],
  ['a key that a pattern limits', keyed({ a: string({ pattern: '^(tcp|udp)[46]?$' }) }), 6],
  ['a key that a rule limits', { ...keyed({ a: text("self in ['a', 'b']") }), maxItems: 100 }, 2],
  ['a set of a range', list(integer({ minimum: 0, maximum: 7, exclusiveMaximum: true }), SET), 7],
  ['a set of multiples', list(integer({ minimum: 1, maximum: 50, multipleOf: 5 }), SET), 10],
  ['a set of two ranges', list(integer({ minimum: 0, maximum: 99, anyOf: [{ maximum: 1 }, { minimum: 97 }] }), SET), 5],
  ['a set of letters', list(string({ pattern: '^[a-z]$' }), SET), 26],
  [
    'a set of objects with an optional field',
    list(object({ a: boolean(), b: among('x') }, { required: ['a'], 'x-kubernetes-map-type': 'atomic' }), SET),
    4,
  ],
] as const;

const STRINGS = list(string({ maxLength: 20 }), { maxItems: 10 });
const PORTS = list(record({ name: string({ maxLength: 20 }), port: integer() }), { maxItems: 10 });

const NO_REPEATS = [
  'size(self.filter(i, size(self.filter(j, j == i)) > 1)) == 0',
  'self.all(a, self.filter(b, a == b).size() == 1)',
  'self.all(a, self.filter(b, a == b).size() <= 1)',
  '!self.exists(a, self.filter(b, a == b).size() >= 2)',
  'self.filter(a, !self.exists_one(b, a == b)).size() == 0',
  'self.distinct().size() == self.size()',
  'size(self) <= size(self.distinct())',
  'self.all(i, a, self.all(j, b, i == j || a != b))',
  'self.all(i, a, !self.exists(j, b, j < i && self[j] == self[i]))',
  'self.all(a, self.indexOf(a) == self.lastIndexOf(a))',
  'self.all(i, a, self.indexOf(a) == i)',
];
const NO_REPEATED_NAMES = [
  'size(self.filter(i, size(self.filter(j, j.name == i.name)) > 1)) == 0',
  'self.map(p, p.name).distinct().size() == self.size()',
  'self.map(p, p.name).all(n, self.exists_one(p, p.name == n))',
  'self.all(p, self.map(q, q.name).filter(n, n == p.name).size() == 1)',
  'self.all(i, a, self.all(j, b, i >= j || a.name != b.name))',
];

/** Pairs of schemas that allow the same values. */
export const EQUIVALENT = [
  ...BOUNDED.map(([name, schema, most]) => [`${name} and its count`, schema, { ...schema, maxItems: most }]),
  ...NO_REPEATS.map((rule) => [`a set and ${rule}`, { ...STRINGS, ...SET }, ruled(STRINGS, rule)]),
  ...NO_REPEATED_NAMES.map((rule) => [`a key and ${rule}`, { ...PORTS, ...keyedBy('name') }, ruled(PORTS, rule)]),
  ['a set of booleans and a rule', list(boolean(), SET), ruled(list(boolean()), NO_REPEATS[1])],
  ['a label and its pattern', text(valid('dns1123Label')), shaped(LABEL, 63)],
  ['a label and its format', text(valid('dns1123Label')), string({ format: 'k8s-short-name' })],
  ['a subdomain and its pattern', text(valid('dns1123Subdomain')), shaped(SUBDOMAIN, 253)],
  ['a subdomain and its format', text(valid('dns1123Subdomain')), string({ format: 'k8s-long-name' })],
  ['an RFC 1035 label and its pattern', text(valid('dns1035Label')), shaped('[a-z]([-a-z0-9]{0,61}[a-z0-9])?')],
  ['a label value and its pattern', text(valid('labelValue')), shaped('(([A-Za-z0-9][-\\w.]*)?[A-Za-z0-9])?', 63)],
  [
    'a qualified name and its pattern',
    text(valid('qualifiedName')),
    ruled(shaped(`(${SUBDOMAIN}/)?${SHORT_NAME}`, 317), "self.split('/')[0].size() <= 253"),
  ],
  [
    'a format found by name',
    text("format.named('dns1123Label').value().validate(self) == optional.none()"),
    text('format.dns1123Label().validate(self).orValue([]).size() == 0'),
  ],
  [
    'a format in an optional',
    text("format.named('labelValue').optMap(f, !f.validate(self).hasValue()).orValue(false)"),
    text(valid('labelValue')),
  ],
  ['a UUID and its format', text(valid('uuid')), string({ format: 'uuid', maxLength: 500 })],
  ['a URL and its format', text('isURL(self)'), string({ format: 'uri', maxLength: 500 })],
  ['a count of pieces and a pattern', text("self.split('/').size() == 2"), shaped('[^/]*/[^/]*', 500)],
  ['a count of pieces and contains', text("size(self.split('::')) > 1"), text("self.contains('::')")],
  ['a first piece and a prefix', text("self.split(':')[0] == 'a'"), text("self == 'a' || self.startsWith('a:')")],
  ['every piece and a pattern', text("self.split(',').all(p, p in ['a', 'b'])"), shaped('[ab](,[ab])*', 500)],
  [
    'two spellings of the last piece',
    text("self.split('.')[self.split('.').size() - 1] == 'io'"),
    text("self.split('.').last().value() == 'io'"),
  ],
  ['the rest after a limit and a pattern', text("self.split('=', 2)[1] != ''"), shaped('(?s)[^=]*=.+', 500)],
];

const IMAGE = [
  "self.split('@').size() == 2 && self.split('@')[1].matches('^sha256:[a-f0-9]{64}$')",
  "self.split('@')[0].matches('^([a-zA-Z0-9-]+[.])+[a-zA-Z0-9-]+(:[0-9]{2,5})?/([a-zA-Z0-9-_]{0,61}/)?[a-zA-Z0-9-_.]*?$')",
];
const WEB = "isURL(self) && url(self).getScheme() in ['http', 'https']";
const url = (...conditions) => text('isURL(self)', ...conditions.map((each) => `isURL(self) && url(self).${each}`));

/** Pairs of which the first allows fewer values. */
export const NARROWER = [
  ...BOUNDED.map(([name, schema, most]) => [`${name} and one item less`, { ...schema, maxItems: most - 1 }, schema]),
  ...NO_REPEATS.map((rule) => [`any strings and ${rule}`, ruled(STRINGS, rule), STRINGS]),
  ...NO_REPEATED_NAMES.map((rule) => [
    `two keys and ${rule}`,
    ruled(PORTS, rule),
    { ...PORTS, ...keyedBy('name', 'port') },
  ]),
  [
    'a set of numbers, which an enum does not count',
    list(number({ enum: [1] }), { ...SET, maxItems: 1 }),
    list(number({ enum: [1] }), SET),
  ],
  ['a label and a longer one', text(valid('dns1123Label')), shaped(LABEL, 64)],
  ['a label and a subdomain', text(valid('dns1123Label')), text(valid('dns1123Subdomain'))],
  ['a subdomain and its prefix', text(valid('dns1123Subdomain')), text(valid('dns1123SubdomainPrefix'))],
  ['a label and a qualified name', string({ format: 'k8s-short-name' }), text(valid('qualifiedName'))],
  ['a qualified name and any prefix', text(valid('qualifiedName')), shaped(`(${SUBDOMAIN}/)?${SHORT_NAME}`, 317)],
  [
    'a qualified name and one character less',
    ruled(string({ maxLength: 316 }), valid('qualifiedName')),
    text(valid('qualifiedName')),
  ],
  [
    'pieces that are labels and a subdomain',
    ruled(string({ maxLength: 253 }), `self.split('.').all(p, ${valid('dns1123Label', 'p')})`),
    shaped(SUBDOMAIN, 253),
  ],
  [
    'two patterns on a piece',
    text("self.split('@')[0].matches('^[a-z]+$')"),
    text("self.split('@')[0].matches('^[a-z0-9]+$')"),
  ],
  ['two lengths of a piece', text("self.split('/')[0].size() < 64"), text("self.split('/')[0].size() < 254")],
  [
    'a piece of a piece',
    text("self.split('/')[1].split(':')[1] == 'a'"),
    text("self.split('/')[1].endsWith(':a') || self.contains(':a:')"),
  ],
  ['a piece that may not exist', text("self.split('/')[1].size() >= 0"), text()],
  [
    'one empty piece and any',
    text("self.split('/').exists_one(p, p == '')"),
    text("self.split('/').exists(p, p == '')"),
  ],
  ['an image by digest and its length', ruled(string({ maxLength: 200 }), ...IMAGE), text(...IMAGE)],
  ['a URL and its length', ruled(string({ maxLength: 300 }), 'isURL(self)'), url()],
  [
    'a long URL with a scheme and its length',
    ruled(string({ maxLength: 2048 }), WEB),
    ruled(string({ maxLength: 4096 }), WEB),
  ],
  ['an address and its length', string({ format: 'email', maxLength: 100 }), string({ format: 'email' })],
];

/** Schemas of which a valid value is hard to come by. */
export const DEMANDING = [
  ['an image by digest', text(...IMAGE)],
  ['a digest that is searched for', text("self.find('@.*:') != '' && self.find(':.*$').substring(1).size() >= 32")],
  ['a URL without a path', url("getScheme() == 'https'", "getEscapedPath() in ['', '/']")],
  ['a URL without a query', url("getScheme() == 'wss'", 'getQuery().size() == 0', "getEscapedPath() != ''")],
  [
    'a URL with every part',
    url(
      "getScheme() == 'oci'",
      "getHostname().endsWith('.internal')",
      "getPort() == '5000'",
      "getEscapedPath().startsWith('/v2/')",
    ),
  ],
  ['a URL with a pattern', string({ format: 'uri', pattern: '^s3://.*\\.tgz$', minLength: 40 })],
];

/** Changes from the first schema to the second, which must have an example. */
export const HARMFUL = [
  ...NARROWER.map(([name, narrow, wide]) => [name, wide, narrow]),
  ...DEMANDING.map(([name, schema]) => [`the loss of ${name}`, object({ a: schema }), object({ b: string() })]),
];
