// Random schemas in both of Sherpack's formats, each with values that are near it.

const NAMES = ['name', 'size', 'image', 'on', 'y', 'a/b', 'tags', 'mode'];
const TEXTS = ['', 'a', 'abc', 'Abc-1', 'off', '007', '12', 'é😀', 'a b', '-x', 'abcdefgh'];
const NUMBERS = [0, 1, 2, 3, 10, -1, 0.5, 2.5, 0.3, 100, 2 ** 40];
const PATTERNS = ['^[a-z]+$', '\\d', '^(?!-)', '^.{2}$', '^\\p{Lu}', '^(a|abc)$', '^[\\w\\-]*$'];
const SCALARS = ['string', 'integer', 'number', 'boolean'];

/** For each format, texts that have it and texts that do not. */
export const FORMATTED = {
  date: ['2024-02-29', '2023-02-29', '24-1-1'],
  'date-time': ['2024-01-01T10:00:00Z', '2024-01-01T10:00:00.5+02:00', '2024-01-01T10:00:00', '2024-01-01'],
  time: ['10:00:00Z', '25:00:00Z', '10:00:00'],
  email: ['ops@example.com', 'first.last+tag@mail.example.com', 'ops', 'a@@example.com'],
  hostname: ['shop.example.com', 'localhost', '-shop', 'a_b', 'a..b'],
  ipv4: ['10.0.0.1', '10.0.0.256', '010.0.0.1', '10.0.0'],
  ipv6: ['::1', '2001:db8::1', '1::2::3', '10.0.0.1'],
  uri: ['https://example.com/a?b#c', 'urn:a:b', '/relative', 'http://a b'],
  'uri-reference': ['/relative', '#a', 'a b'],
  'json-pointer': ['/a/0', 'a', '/~2'],
  regex: ['^a+$', '(', '[a'],
  uuid: ['123e4567-e89b-12d3-a456-426614174000', 'nope'],
  duration: ['P1D', '5m'],
  'our-own': ['anything'],
};

export const DRAFTS = {
  none: undefined,
  4: 'http://json-schema.org/draft-04/schema#',
  6: 'http://json-schema.org/draft-06/schema#',
  7: 'http://json-schema.org/draft-07/schema#',
  2019: 'https://json-schema.org/draft/2019-09/schema',
  2020: 'https://json-schema.org/draft/2020-12/schema',
};

/** Some of the keywords, each from its maker. */
const someOf = (random, makers, most = 2) => Object.assign({}, ...random.some(makers, 0, most).map((make) => make()));

const fieldsOf = (random, make) => Object.fromEntries(random.some(NAMES, 1, 3).map((name) => [name, make()]));

const anyValue = (random) => random.pick([null, true, false, [], {}, [1, 1], { name: 'a' }, ...TEXTS, ...NUMBERS]);

/** Mostly of the schema's type, in either format. */
export function valueFor(random, schema, isRoot = false) {
  if (!isRoot && random.chance(0.07)) return anyValue(random);
  const listed = schema.enum ?? schema.enumValues;
  if (listed && random.chance(0.7)) return random.pick(listed);
  const type = isRoot ? 'object' : random.pick([schema.type].flat());
  if (type === 'string') return random.pick(FORMATTED[schema.format] ?? TEXTS);
  if (type === 'integer' || type === 'number') return random.pick(NUMBERS);
  if (type === 'boolean') return random.chance(0.5);
  if (type === 'array') return random.times(0, 3, () => valueFor(random, schema.items ?? {}));
  if (type !== 'object') return type === 'null' ? null : anyValue(random);
  const fields = Object.entries(schema.properties ?? {}).filter(() => random.chance(0.7));
  const extra = random.chance(0.15) ? { extra: anyValue(random) } : {};
  return { ...Object.fromEntries(fields.map(([name, field]) => [name, valueFor(random, field)])), ...extra };
}

const withDefault = (random, schema) =>
  random.chance(0.25) ? { ...schema, default: valueFor(random, schema) } : schema;

export function simpleSchema(random) {
  const field = (depth) => {
    const type = random.pick([...SCALARS, 'any', ...(depth > 0 ? ['object', 'object', 'array'] : [])]);
    const constraints = someOf(random, [
      () => ({ required: random.chance(0.7) }),
      () => ({ [random.pick(['enumValues', 'enum'])]: random.some(type === 'string' ? TEXTS : NUMBERS, 1, 4) }),
      () => ({ pattern: random.pick(PATTERNS) }),
      () => ({ [random.pick(['min', 'max', 'minimum'])]: random.pick(NUMBERS) }),
      () => ({ [random.pick(['minLength', 'maxLength', 'minItems', 'maxItems'])]: random.upTo(3) }),
      () => ({ description: 'A value', min: null }),
    ]);
    const below = type === 'object' ? { properties: fieldsOf(random, () => field(depth - 1)) } : {};
    return withDefault(random, {
      type,
      ...constraints,
      ...below,
      ...(type === 'array' && { items: field(depth - 1) }),
    });
  };
  return { ...(random.chance(0.5) && { schemaVersion: 'sherpack/v1' }), properties: fieldsOf(random, () => field(2)) };
}

function keywordsFor(random, draft, below) {
  const bound = (name, flag) =>
    draft === '4' ? { [name]: random.pick(NUMBERS), [flag]: random.chance(0.5) } : { [flag]: random.pick(NUMBERS) };
  const number = [
    () => ({ [random.pick(['minimum', 'maximum'])]: random.pick(NUMBERS) }),
    () => bound('minimum', 'exclusiveMinimum'),
    () => bound('maximum', 'exclusiveMaximum'),
    () => ({ multipleOf: random.pick([2, 0.5, 0.1]) }),
    () => ({ enum: random.some(NUMBERS, 1, 4) }),
  ];
  const tuple = draft === '2020' || draft === 'none' ? 'prefixItems' : 'items';
  return {
    string: [
      () => ({ [random.pick(['minLength', 'maxLength'])]: random.upTo(3) }),
      () => ({ pattern: random.pick(PATTERNS) }),
      () => ({ format: random.pick(Object.keys(FORMATTED)) }),
      () => ({ enum: random.some([...TEXTS, null], 1, 4) }),
      () => ({ const: random.pick(TEXTS) }),
    ],
    integer: number,
    number,
    boolean: [() => ({ const: true }), () => ({ nullable: true })],
    array: [
      () => ({ [random.pick(['minItems', 'maxItems'])]: random.upTo(2) }),
      () => ({ uniqueItems: true }),
      () => ({ contains: below() }),
      () => ({ [tuple]: [below(), below()] }),
    ],
    object: [
      () => ({ required: random.some(NAMES, 1, 1) }),
      () => ({ additionalProperties: random.chance(0.5) ? false : below() }),
      () => ({ unevaluatedProperties: false }),
      () => ({ patternProperties: { '^e': below() } }),
      () => ({ propertyNames: { maxLength: 4 } }),
      () => ({ [random.pick(['minProperties', 'maxProperties'])]: random.upTo(2) }),
      () => ({ [random.pick(['dependencies', 'dependentRequired'])]: { name: ['size'] } }),
    ],
  };
}

export function jsonSchema(random, draft) {
  const typed = (type, depth, refers) => {
    const below = () => node(depth - 1, refers);
    return {
      type,
      ...(type === 'object' && { properties: fieldsOf(random, below) }),
      ...(type === 'array' && { items: below() }),
      ...someOf(random, keywordsFor(random, draft, below)[type]),
    };
  };
  const node = (depth, refers) => {
    const schema = typed(random.pick([...SCALARS, ...(depth > 0 ? ['object', 'array'] : [])]), depth, refers);
    const like = () => typed(schema.type, depth, refers);
    const more = [
      () => ({ type: [schema.type, 'null'] }),
      () => ({ [random.pick(['anyOf', 'oneOf', 'allOf'])]: [like(), like()] }),
      () => ({ not: node(0, refers) }),
      () => Object.fromEntries(['if', 'then', 'else'].map((keyword) => [keyword, like()])),
      () => (refers ? { $ref: '#/definitions/shared' } : {}),
    ];
    return withDefault(random, { ...schema, ...(random.chance(0.3) && random.either(...more)) });
  };
  return {
    ...(DRAFTS[draft] && { $schema: DRAFTS[draft] }),
    ...typed('object', 2, true),
    definitions: { shared: node(1, false) },
  };
}
