// Whole CRDs, most with a slip somewhere: some that the server refuses, and some that only look as if it would.
import { parseJson, stringifyJson } from '../../../base/json.ts';
import { EMBEDDED, INT_OR_STRING, LIST_KEYS, LIST_TYPE, MAP_TYPE, PRESERVE, RULES, sitesOf } from './nodes.ts';
import { randomSchema, repair } from './schemas.ts';
import { likelyValue, randomValue } from './values.ts';

const copy = (value) => parseJson(stringifyJson(value));
const string = { type: 'string' };
const EITHER = [{ type: 'integer' }, string];

/** For each keyword, values to give it at any node. `undefined` takes it away. */
const KEYWORDS = {
  type: [undefined, 'string', 'object', 'array', 'integer', 'null', 'text'],
  items: [undefined, string, {}, { type: 'object' }, { type: 'array', items: string, [LIST_TYPE]: 'set' }],
  properties: [
    undefined,
    { a: string },
    { kind: string, apiVersion: { type: 'integer' } },
    { kind: { ...string, default: 'a b' } },
    { metadata: string },
    { metadata: { type: 'object', description: 'a' } },
    { metadata: { type: 'object', default: { name: 'a/b', other: 1 } } },
    { metadata: { type: 'object', properties: { name: { ...string, default: 'a', maxLength: 9 } } } },
    {
      metadata: {
        type: 'object',
        properties: { labels: { type: 'object', additionalProperties: { ...string, default: 'a' } } },
      },
    },
  ],
  additionalProperties: [true, false, string, {}, { ...string, default: 1 }],
  required: [undefined, ['a'], ['missing']],
  nullable: [true],
  uniqueItems: [true, false],
  pattern: ['^a+$', '(?i)a', '(?=a)', String.raw`(a)\1`, '[a', 'a{1001}', String.raw`\p{Greek}`, String.raw`\Z`, 'a**'],
  format: ['int32', 'date', 'unheard-of'],
  maxLength: [undefined, -1, 0],
  maxItems: [undefined, 100_000],
  description: ['a'],
  default: [
    1,
    'a',
    true,
    {},
    [],
    { unknown: 1 },
    { a: null },
    ['a', 'a'],
    [{ a: 'a' }],
    { apiVersion: 'v1', kind: 'Pod' },
  ],
  anyOf: [
    EITHER,
    EITHER.toReversed(),
    [{ required: ['a'] }],
    [{ properties: { missing: { minLength: 1 } } }],
    [{ items: {} }],
  ],
  allOf: [
    [{ anyOf: EITHER }],
    [{}, { anyOf: EITHER }],
    [{ [RULES]: [{ rule: 'true' }] }],
    [{ properties: { metadata: {} } }],
  ],
  not: [
    {},
    { nullable: true },
    { default: 1 },
    { title: 'a' },
    { additionalProperties: false },
    { additionalProperties: true },
  ],
  $ref: ['#/a', ''],
  $schema: ['a'],
  id: ['a', ''],
  definitions: [{}, { a: string }],
  patternProperties: [{}, { a: string }],
  // The server refuses an empty one in some versions only, and the model lets it pass.
  dependencies: [{ a: ['b'] }],
  additionalItems: [false],
  maxlength: [3],
  const: ['a'],
  externalDocs: [{ url: 'a' }, { link: 'a' }],
  [PRESERVE]: [true, false, undefined],
  [EMBEDDED]: [true],
  [INT_OR_STRING]: [true],
  [LIST_TYPE]: ['atomic', 'set', 'map', 'bag', undefined],
  [LIST_KEYS]: [['a'], ['a', 'a'], ['a', 'b'], undefined],
  [MAP_TYPE]: ['atomic', 'granular', 'loose', undefined],
};

const RULE_KEYS = {
  rule: [
    '',
    ' ',
    'true\n&& true',
    'true\n',
    'false',
    'self == oldSelf',
    'oldSelf.hasValue()',
    'size(self) < 3',
    "self.all(a, a.matches('^a+$'))",
    "self.metadata.name != ''",
  ],
  message: ['a', ' ', 'a\nb', 'a\n'],
  messageExpression: ["'a'", ' ', '1', "'a' + string(self)", "'a' + self", 'string(oldSelf)'],
  reason: ['FieldValueForbidden', 'Wrong', ''],
  fieldPath: ['.a', 'a', '.a.b', "['x-y']", '.x-y', '[0]', '.a[0]', '.missing', '.', ' ', "['a\\q']"],
  optionalOldSelf: [true, false],
  mesage: ['a'],
};

const column = { name: 'A', type: 'string', jsonPath: '.spec.a' };
const scale = { specReplicasPath: '.spec.a', statusReplicasPath: '.status.a' };
const selectable = (...paths) => paths.map((jsonPath) => ({ jsonPath }));

const VERSION_KEYS = {
  name: ['v1', 'v3', 'V1', '1', 'v1.0'],
  storage: [true, false],
  served: [false],
  schema: [undefined, {}],
  deprecated: [true],
  deprecationWarning: ['old', '', 'a\nb', 'é'.repeat(129), 'a\u00a0b'],
  additionalPrinterColumns: [
    {},
    { type: 'array' },
    { format: 'odd' },
    { format: 'date' },
    { jsonPath: 'a' },
    { jsonPath: '.[' },
    { width: 1 },
  ].map((slip) => [{ ...column, ...slip }]),
  selectableFields: [
    ['.spec.a'],
    ['.spec'],
    ['.spec.a', '.spec.a'],
    ['spec.a'],
    [".spec['a']"],
    ['.metadata.name'],
    ['.spec.f.a'],
    ['.kind'],
  ].map((paths) => selectable(...paths)),
  subresources: [
    { status: {} },
    { status: {} },
    { status: { enabled: true } },
    ...[
      {},
      { specReplicasPath: '.status.a' },
      { statusReplicasPath: undefined },
      { labelSelectorPath: '.spec.a' },
      { labelSelectorPath: '.a' },
    ].map((slip) => ({ scale: { ...scale, ...slip } })),
  ],
};

const service = { namespace: 'a', name: 'b' };
const converting = (clientConfig, conversionReviewVersions = ['v1']) => ({
  strategy: 'Webhook',
  webhook: { clientConfig, conversionReviewVersions },
});
const URLS = [
  'https://a.example/b',
  'http://a.example',
  'https://u@a.example',
  'https://a.example?b',
  'https://a.example?',
  'https://a.example#b',
  'https:///a',
  'a',
];

const SPEC_KEYS = {
  scope: ['Cluster', 'namespaced'],
  preserveUnknownFields: [true, false],
  validation: [{}],
  conversion: [
    {},
    { strategy: 'None' },
    { strategy: 'none' },
    { strategy: 'Webhook' },
    { strategy: 'None', webhook: {} },
    { ...converting({ service }), strategy: 'None' },
    converting({}),
    converting({ service, url: URLS[0] }),
    ...URLS.map((url) => converting({ url })),
    ...[
      {},
      { name: '' },
      { port: 0 },
      { port: 8443 },
      ...['/', '/a/', 'a', '/A', '//', '/a//b'].map((path) => ({ path })),
    ].map((slip) => converting({ service: { ...service, ...slip } })),
    ...['Cg==', 'not base64'].map((caBundle) => converting({ service, caBundle })),
    ...[[], ['v9'], ['v9', 'v1beta1'], ['v1', 'v1'], ['v1', 'V2']].map((versions) => converting({ service }, versions)),
  ],
};

const NAME_KEYS = {
  plural: ['others', 'Widgets'],
  singular: ['one', 'One'],
  kind: ['Other', 'my-Kind', 'My_Kind', 'K'.repeat(60)],
  listKind: ['Widget', 'Widgets', '1List'],
  shortNames: [['w'], ['W'], ['w', 'w'], ['']],
  categories: [['all'], ['a b']],
  shortName: ['w'],
};

const METADATA_KEYS = {
  labels: [{ 'a/b': 'c' }, { a: 'b c' }, { 'a b': 'c' }],
  annotations: [
    { 'a b': 'c' },
    ...['unapproved, a test', 'https://a.example/1', 'yes'].map((text) => ({ 'api-approved.kubernetes.io': text })),
  ],
  namespace: ['Not a name'],
  label: [{}],
};

/** Makes one random edit in place. */
function slip(random, crd, sound) {
  const set = (holder, choices) => {
    const key = random.pick(Object.keys(choices));
    holder[key] = structuredClone(random.pick(choices[key]));
  };
  const version = random.pick(crd.spec.versions);
  const { node } = random.pick([...sitesOf(version.schema?.openAPIV3Schema ?? {})]);
  const inSchema = () => set(node, KEYWORDS);
  const inRule = () => set((node[RULES] ??= [{ rule: 'self == self' }])[0], RULE_KEYS);
  const aDefault = () => (node.default = random.pick([likelyValue, randomValue])(random, structuredClone(node)));
  random.either(
    ...Array(5).fill(inSchema),
    inRule,
    inRule,
    ...(sound ? [aDefault] : []),
    () => set(version, VERSION_KEYS),
    () => set(version, VERSION_KEYS),
    () => crd.spec.versions.forEach((each) => (each.selectableFields = selectable('.spec.a'))),
    () => set(crd.spec, SPEC_KEYS),
    () =>
      random.either(
        () => set(crd.spec.names, NAME_KEYS),
        () => set(crd.metadata, METADATA_KEYS),
      ),
  );
}

/** The CRD with up to this many slips. */
export function withSlips(random, crd, most) {
  const edited = copy(crd);
  // The makers of values need a schema with no slip in it.
  for (let done = 0, count = 1 + random.upTo(most - 1); done < count; done++) slip(random, edited, done === 0);
  return copy(edited);
}

/** A CRD that the server most likely takes. */
export function randomCrd(random, label) {
  const group = `${label}.${random.chance(0.05) ? 'k8s.io' : 'example.com'}`;
  const schema = () => {
    const f = repair(copy(randomSchema(random, random.upTo(2))));
    return {
      openAPIV3Schema: { type: 'object', properties: { spec: { type: 'object', properties: { a: string, f } } } },
    };
  };
  const first = { name: 'v1', served: true, storage: true, schema: schema() };
  const second = { name: 'v2', served: true, storage: false, schema: random.chance(0.5) ? first.schema : schema() };
  return copy({
    apiVersion: 'apiextensions.k8s.io/v1',
    kind: 'CustomResourceDefinition',
    metadata: { name: `widgets.${group}` },
    spec: {
      group,
      scope: 'Namespaced',
      names: { plural: 'widgets', kind: 'Widget' },
      versions: random.chance(0.8) ? [first] : [first, second],
    },
  });
}
