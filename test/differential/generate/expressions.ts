// Well-typed CEL expressions over the whole library, for one object of `PROPERTIES`.

const text = (format?) => ({ type: 'string', maxLength: 30, format });
const listOf = (items, more = {}) => ({ type: 'array', maxItems: 4, items, ...more });
const port = { type: 'object', required: ['name'], properties: { name: text(), port: { type: 'integer' } } };

const TEXTS = [
  '',
  'a',
  'ab',
  'b,a,,b',
  ' a b ',
  'Añ😀',
  '😀a😀',
  '12',
  '-3',
  '1.5',
  'true',
  '1h',
  '10.0.0.1',
  '::1',
  '500m',
  '1.2.3',
  '10.1.0.0/16',
  'https://example.com/a b?c=d',
  'thirty characters, to the dot.',
  '😀😀😀😀😀😀😀 añ',
];
const INTEGERS = [0, 1, 1, 2, 2, 3, 5, -1, -7, 1000, 2n ** 63n - 1n, -(2n ** 63n)];
const scalar = (schema, options) => [schema, (random) => random.pick(options)];
const several = ([items, make], more?) => [
  listOf(items, more),
  (random) => [...new Set(random.times(0, 4, () => make(random)))],
];
const someText = scalar(text(), TEXTS);
const intOrString = scalar({ 'x-kubernetes-int-or-string': true, maxLength: 30 }, [
  1,
  2,
  'a',
  '1',
  '',
  'more than ten long',
]);
const someInteger = scalar({ type: 'integer' }, INTEGERS);

/** Each field's schema, and a maker of its value. */
const FIELDS = {
  s: someText,
  t: someText,
  i: someInteger,
  j: someInteger,
  maybe: scalar({ type: 'integer', nullable: true }, [undefined, null, 4]),
  x: scalar({ type: 'number' }, [0, 2, -2.5, 0.1, 1e7, 123456.789, 1e300]),
  either: intOrString,
  span: scalar(text('duration'), ['0s', '90m', '-1.5s', '2 days', '1ns']),
  when: scalar(text('date-time'), [
    '2024-02-29T23:30:15.25-02:00',
    '1969-12-31T23:59:59.5Z',
    '9999-12-31T23:00:00+01:00',
  ]),
  data: scalar(text('byte'), ['aGk=', 'w7E=', 'gA==']),
  ints: several(someInteger),
  words: several(someText),
  tags: several(someText, { 'x-kubernetes-list-type': 'set' }),
  mixed: several(intOrString),
  holes: several(scalar({ type: 'integer', nullable: true }, [1, 2, null])),
  labels: [
    { type: 'object', maxProperties: 4, additionalProperties: text() },
    (random) => Object.fromEntries(random.some(['a', 'ab', '12'], 0, 3).map((key) => [key, random.pick(TEXTS)])),
  ],
  ports: [
    listOf(port, { 'x-kubernetes-list-type': 'map', 'x-kubernetes-list-map-keys': ['name'] }),
    (random) => random.some(['a', 'ab', '12'], 0, 3).map((name) => ({ name, port: random.pick([undefined, 1, 2]) })),
  ],
};

export const PROPERTIES = Object.fromEntries(Object.entries(FIELDS).map(([name, [schema]]) => [name, schema]));
export const randomSpec = (random) =>
  Object.fromEntries(Object.entries(FIELDS).map(([name, [, make]]) => [name, make(random)]));

export const forms = ({ raw: [source] }: TemplateStringsArray) => source.trim().split(/\s*[;\n]\s*/);

/** For each type, the ways to write it. `<type>` is a hole, and `<=>` any comparison. */
export const GRAMMAR = {
  bool: forms`
    true; false; has(self.maybe); has(self.labels.a); !<bool>; <bool> && <bool>; <bool> || <bool>; bool(<string>)
    <int> <=> <int>; <double> <=> <double>; <string> <=> <string>; <bytes> <=> <bytes>; <uint> <=> <uint>; <bool> <=> <bool>
    <int> < <double>; <uint> >= <int>; <double> <= <uint>; dyn(<int>) == <double>; self.either <=> <int>; self.either <=> <string>
    <span> <=> <span>; <time> <=> <time>; <ints> == <ints>; <ints> != <ints>; <words> == <words>; <words> != <words>
    <map> == <map>; <map> != <map>; <ports> == <ports>; <ports> != <ports>; <option> == <option>; <option>.hasValue()
    <mixed>.isSorted(); <mixed> == <ints>; <mixed> != <words>; <int> in <mixed>; <mixed>.all(m, m <=> <int>); sets.contains(<mixed>, <ints>)
    <int> in <ints>; <string> in <words>; <string> in <map>; <ints>.isSorted(); <words>.isSorted()
    <ints>.all(n, n <=> <int>); <ints>.exists(n, 6 / n <=> <int>); <ints>.exists_one(n, n <=> <int>); <ints>.all(k, n, k <=> n)
    <map>.all(k, k <=> <string>); <map>.exists(k, v, v <=> k); <ports>.all(p, p.port <=> <int>); <ports>.exists(p, has(p.port))
    <string>.contains(<string>); <string>.startsWith(<string>); <string>.endsWith(<string>); <string>.matches(<pattern>)
    sets.contains(<ints>, <ints>); sets.equivalent(<words>, <words>); sets.intersects(<ints>, <ints>)
    isIP(<string>); isQuantity(<string>); isSemver(<string>, true); isURL(<string>); <quantity>.isInteger(); <quantity> == <quantity>
    <string> in ['a', 'ab']; <int> in [1, int('2')]; <int> in []; <bytes> in [b'a']; <string> in dyn(<words>); type(self.either) == string
    self.either < self.either; has(<port>.port); has(<ports>[?<int>].port); <string>.matches(<string>); <words>.exists(w, <bool>)
    <ip> == <ip>; <ip> != <ip>; <cidr> != <cidr>; <cidr> == <cidr>; <cidr>.containsIP(<ip>); <cidr>.containsIP(<string>); <cidr>.containsIP(dyn(<string>))
    <cidr>.containsCIDR(<cidr>); <cidr>.containsCIDR(<string>); isCIDR(<string>); ip.isCanonical(<string>); <format>.validate(<string>).hasValue()
    <words>.all(w, <words>.exists_one(v, v == w)); <map>.map(k, k).exists(k, k <=> <string>); self.?s == <map>[?<string>]`,
  int: forms`
    self.i; self.j; self.maybe; 0; 1; 2; 3; -1; <int> + <int>; <int> - <int>; <int> * <int>; <int> / <int>; <int> % <int>; -(<int>)
    int(<string>); int(<double>); int(<uint>); int(<time>); int(<span>); int(self.either); <bool> ? <int> : <int>
    size(<string>); size(<bytes>); size(<ints>); size(<words>); size(<map>); size(<ports>); <ints>[<int>]; <ports>[<int>].port
    size(<mixed>); <mixed>.indexOf(<string>); <ints>.sum(); <ints>.min(); <ints>.max(); <ints>.indexOf(<int>); <words>.lastIndexOf(<string>)
    <string>.indexOf(<string>); <string>.indexOf(<string>, <int>); <string>.lastIndexOf(<string>); <string>.lastIndexOf(<string>, <int>)
    <option>.value(); <option>.orValue(<int>); <span>.getHours(); <span>.getSeconds(); <span>.getMilliseconds()
    <time>.getDayOfYear(); <time>.getDayOfWeek(); <time>.getMilliseconds(); <time>.getFullYear('+05:30'); <time>.getHours('-00:30')
    <quantity>.asInteger(); <quantity>.compareTo(<quantity>); sign(<quantity>); ip(<string>).family(); semver(<string>, true).minor()
    <port>.port; <ports>.indexOf(<port>); [<words>].indexOf(<words>); [<map>].indexOf(<map>); size(url(<string>).getQuery()); <cidr>.prefixLength()`,
  uint: forms`1u; 7u; uint(<int>); uint(<double>); uint(<string>); <uint> + <uint>; <uint> - <uint>; <uint> * <uint>; <uint> % <uint>`,
  double: forms`
    self.x; 0.0; 0.5; 3.0; <double> + <double>; <double> * <double>; <double> / <double>; -(<double>)
    double(<int>); double(<uint>); double(<string>); <quantity>.asApproximateFloat(); [<double>, <double>].max()`,
  string: forms`
    self.s; self.t; ''; 'a'; ','; '😀'; <string> + <string>; <bool> ? <string> : <string>; <words>[<int>]; <map>[<string>]
    string(<int>); string(<double>); string(<bytes>); string(<span>); string(<time>); string(<bool>); string(self.either)
    <string>.charAt(<int>); <string>.substring(<int>); <string>.substring(<int>, <int>); <string>.trim(); <string>.upperAscii()
    <string>.replace(<string>, <string>); <string>.replace(<string>, <string>, <int>); <string>.find(<pattern>)
    string(<mixed>.min()); string(<mixed>[<int>]); <words>.join(); <words>.join(<string>); <words>.max(); strings.quote(<string>); <map>[?<string>].orValue(<string>)
    '%d %x %.1f'.format([<int>, <string>, <double>]); '%s %o %b'.format([<span>, <uint>, <int>])
    string(self.either + self.either); self.either + <string>; string(dyn(<bytes>)); <port>.name; url(<string>).getEscapedPath(); string(<ip>)`,
  bytes: forms`self.data; b'a'; bytes(<string>); <bytes> + <bytes>`,
  span: forms`self.span; duration('1h'); duration(<string>); <span> + <span>; <span> - <span>; <time> - <time>; [<span>, <span>].sum()`,
  time: forms`self.when; timestamp('2024-03-01T00:00:00Z'); timestamp(<int>); <time> + <span>; <time> - <span>`,
  quantity: forms`quantity('1Ki'); quantity('1.5'); quantity(<string>); <quantity>.add(<quantity>); <quantity>.sub(<int>)`,
  option: forms`
    self.?maybe; self.?i; <ints>[?<int>]; <ints>.first(); <ints>.last(); <ports>[?<int>].?port; optional.of(<int>)
    optional.ofNonZeroValue(<int>); <option>.or(<option>); <option>.optMap(o, o + <int>); <option>.optFlatMap(o, <ints>[?o]); <option>.optMap(o, 1)`,
  ints: forms`
    self.ints; self.ints; self.holes; [1, 2]; [<int>, <int>]; [?<option>, <int>]; <ints> + <ints>; <ints>.filter(n, n <=> <int>)
    <ints>.map(n, n * <int>); <words>.map(w, w != '', size(w)); <ints>.transformList(k, n, k + n); <ports>.map(p, p.port)
    <ints>.sort(); <ints>.sortBy(n, n % 3); <ints>.reverse(); <ints>.distinct(); <ints>.slice(<int>, <int>); [<ints>, <ints>].flatten()
    lists.range(<int> % 4); [<option>, <option>].unwrapOpt(); <words>.map(w, 1); <bool> ? <ints> : <ints>; [[<ints>], [<ints>]].flatten(2)`,
  words: forms`
    self.words; self.tags; ['a', '']; [<string>]; <words> + <words>; <words>.sort(); <words>.distinct(); <words>.reverse()
    <string>.split(<string>); <string>.split(<string>, <int>); <string>.findAll(<pattern>); <string>.findAll(<pattern>, <int>)
    <map>.map(k, k).sort(); <ports>.map(p, p.name); <words>.filter(w, w <=> <string>); <words>.sortBy(w, w + <string>)`,
  map: forms`
    self.labels; {'a': 'a'}; {<string>: <string>}; {'a': <string>, ?'ab': <map>[?<string>]}
    <map>.transformMap(k, v, v != '', k + v); <words>.transformMapEntry(k, w, {w: string(k)}); <map>.transformMap(k, v, <string>)`,
  mixed: forms`self.mixed; <mixed> + <mixed>; <mixed>.distinct(); <mixed>.sort(); <mixed>.filter(m, m != <int>)`,
  ports: forms`self.ports; <ports> + <ports>; <ports>.reverse(); <ports>.filter(p, p.name <=> <string>); <ports>.distinct()`,
  port: forms`self.ports[0]; <ports>[<int>]; <bool> ? <port> : <port>`,
  ip: forms`ip('::1'); ip('10.1.2.3'); ip(<string>); <cidr>.ip()`,
  cidr: forms`cidr('10.0.0.0/8'); cidr('::/0'); cidr('2001:db8::/127'); cidr(<string>); <cidr>.masked()`,
  format: forms`
    format.dns1123Label(); format.dns1123SubdomainPrefix(); format.qualifiedName(); format.labelValue(); format.uri(); format.uuid()
    format.byte(); format.date(); format.datetime(); format.named('dns1035Label').value(); format.named(<string>).orValue(<format>)`,
  pattern: forms`'a*'; '^.'; '[^,]+'; r'\b'; '(?i)a|ñ'; r'\d+$'; ''`,
};

const HOLE = /<(\w+)>/g;
const PRINTABLE = [
  'bool',
  'bool',
  'bool',
  'int',
  'int',
  'string',
  'string',
  'double',
  'uint',
  'span',
  'time',
  'ints',
  'words',
];

export function randomExpression(random, type = random.pick(PRINTABLE), depth = 1 + random.upTo(2), grammar = GRAMMAR) {
  const options = grammar[type].filter((form) => type === 'pattern' || depth > 0 === form.search(HOLE) >= 0);
  return random
    .pick(options)
    .replaceAll('<=>', () => random.pick(['<', '<=', '==', '!=', '>=', '>']))
    .replace(HOLE, (_, inner) => `(${randomExpression(random, inner, random.upTo(depth - 1), grammar)})`);
}
