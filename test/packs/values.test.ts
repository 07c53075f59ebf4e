import { describe, expect, test } from 'vitest';
import { renderOptions } from '../../cli/inputs/render-options.ts';
import { chartContents } from '../../sources/charts/contents.ts';
import { mergeValues } from '../../sources/charts/values.ts';
import { describeProblems, valuesProblems } from '../../sources/packs/check-values.ts';
import { packInstances } from '../../sources/packs/instances.ts';
import { SchemaValidator } from '../../sources/packs/validator.ts';
import { COLOR_DROPPED, refusal, WIDGETS, workspace } from '../cli/workspace.ts';
import { chartFiles, crdNames, crdYaml, under } from '../sources/stand-ins/content.ts';
import { serveFiles } from '../sources/stand-ins/server.ts';
import { DEPENDENCY_CASES } from './dependency-cases.ts';
import { loadPack, NO_PROGRAMS, packFiles } from './support.ts';

const problemsOf = async (files, given = {}) => describeProblems(await valuesProblems(await loadPack(files), given));
const withField = (a, rest?) => packFiles('top', { schema: { type: 'object', properties: { a }, ...rest } });

const SIMPLE = {
  properties: {
    token: { type: 'string', required: true, pattern: '^t-' },
    hosts: { type: 'array', items: { type: 'string' } },
    image: { type: 'object', properties: { pulls: { type: 'integer', min: 1, required: true, default: 1 } } },
  },
};

describe('a command', () => {
  const shop = under('shop', packFiles('shop', { schema: SIMPLE }, { 'crds/widgets.yaml': WIDGETS.dropped }));

  test.each([['check', 'old.yaml'], ['lint'], ['package', '--output', 'a.tgz']])(
    '%s names the path of each invalid value, and never the value',
    async (...command) => {
      const set = ['--set', 'token=hunter2,hosts={a,7},image.pulls=0'];
      const faults = 'token must match pattern "^t-", hosts[1] must be string, image.pulls must be >= 1';
      expect(await workspace(shop).run([...command, 'shop', ...set], NO_PROGRAMS)).toMatchObject(
        refusal(
          `shop/values.schema.yaml: the values do not match it: ${faults} (--skip-schema goes on without this check)`,
        ),
      );
    },
  );

  test('goes on with valid values, and with --skip-schema even past a broken schema', async () => {
    const here = workspace(shop);
    expect(await here.check(['old.yaml', 'shop', '--set', 'token=t-1'], NO_PROGRAMS)).toMatchObject(COLOR_DROPPED);
    here.write({ 'shop/values.schema.yaml': 'properties: [' });
    expect(await here.run(['check', 'old.yaml', 'shop'])).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/shop\/values.schema.yaml:\d.*--skip-schema/),
    });
    expect(await here.check(['old.yaml', 'shop', '--skip-schema'], NO_PROGRAMS)).toMatchObject(COLOR_DROPPED);
  });

  test("does not check a Helm chart's schema", async () => {
    const chart = chartFiles('shop', {}, { 'values.schema.json': 'false', 'crds/a.yaml': WIDGETS.dropped });
    expect(await workspace(under('shop', chart)).check(['old.yaml', 'shop'], NO_PROGRAMS)).toMatchObject(COLOR_DROPPED);
  });
});

test.each([
  ['a missing value', withField({ required: ['b'] }), { a: {} }, 'a.b is required'],
  ['an unknown value', withField({}, { additionalProperties: false }), { 'b/c': 1 }, 'b/c is not in the schema'],
  [
    'a local reference',
    withField({ $ref: '#/$defs/b' }, { $defs: { b: { type: 'null' } } }),
    { a: 1 },
    'a must be null',
  ],
  ['a lookahead', withField({ pattern: '^(?!-)' }), { a: '-' }, 'a must match pattern'],
  ['a pattern that would backtrack', withField({ pattern: '^(a+)+$' }), { a: `${'a'.repeat(99)}!` }, 'a must match'],
  ['a 64-bit integer', withField({ type: 'integer', maximum: 1 }), { a: 2n ** 60n }, 'it: a must be <= 1'],
  ['an inherited name', withField({ required: ['constructor'] }), { a: {} }, 'a.constructor is required'],
  [
    "ajv's own keywords",
    withField({ type: 'string', nullable: true }, { $async: true }),
    { a: null },
    'a must be string',
  ],
  [
    'a format of draft 7',
    withField({ format: 'ipv4' }, { $schema: 'http://json-schema.org/draft-07/schema#' }),
    { a: '1' },
    'format',
  ],
  ['a reference to itself', withField({}, { $ref: '#' }), {}, 'cannot be checked: it is nested too deeply'],
  ['an unknown draft', withField({}, { $schema: 'https://example.com/meta' }), {}, 'is never fetched'],
])('%s is reported', async (_name, files, given, message) => expect(await problemsOf(files, given)).toContain(message));

test.each([
  [{ properties: { a: { type: 'text' } } }, 'properties.a.type must be one of string, number'],
  [{ a: { type: 'string' } }, 'properties must be a mapping'],
  [{ type: 'object', required: 'a' }, '/required must be array'],
  [{ type: 'object', properties: { a: { pattern: '(' } } }, 'Invalid regular expression'],
  [{ type: 'object', $ref: '#/gone' }, 'its $ref to #/gone leads nowhere'],
  [['a'], 'it must hold one mapping'],
])('the schema %j is broken', async (schema, cause) => {
  const failure = expect(problemsOf(packFiles('top', { schema }))).rejects;
  await failure.toThrow(/^top\/values.schema.yaml: this is not a valid schema: /);
  await failure.toThrow(cause);
});

test('a reference that is not local is never fetched, and its password never shown', async () => {
  const server = await serveFiles({ '/a.json': {} });
  const message = await problemsOf(withField({ $ref: `${server.url.replace('//', '//me:hunter2@')}/a.json` }));
  expect(message).toContain(`its $ref to ${server.url}/a.json is not local, and is never fetched`);
  expect(server.requests).toEqual([]);
});

test('references that double at each step are given up', async () => {
  const level = (index) => [index, { allOf: Array(2).fill({ $ref: `#/$defs/${index + 1}` }) }];
  const $defs = { ...Object.fromEntries(Array.from({ length: 60 }, (_, index) => level(index))), 60: { type: 'null' } };
  expect(await problemsOf(withField({ $ref: '#/$defs/0' }, { $defs }), { a: 1 })).toContain('more than 5000000 steps');
});

test('a lookahead that backtracks without end is given up', () => {
  const schema = { properties: { a: { pattern: '^(?=(a+)+$)' } } };
  expect(() => new SchemaValidator(500).violations(schema, { a: `${'a'.repeat(99)}!` }, 'f')).toThrow('takes too long');
});

test.each([
  ['CRLF and a byte-order mark', (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`],
  ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
])('values and schemas with %s are read as YAML 1.2', async (_name, save) => {
  const pack = await loadPack({
    ...packFiles('top'),
    'values.yaml': save('mode: off\nbits: 0644\n'),
    'values.schema.yaml': save('properties:\n  y: {type: string, default: no}\n'),
  });
  expect(packInstances(pack, {})[0].values).toEqual({ mode: 'off', bits: '0644', y: 'no' });
});

test.each(DEPENDENCY_CASES)('dependencies follow %s', async (_name, files, expected) => {
  const names = packInstances(await loadPack(files), {}).map(({ chart }) => chart.name);
  expect(names.toSorted().join(' ')).toBe(expected);
});

test('an enabled dependency is checked with its own values, and named by its alias', async () => {
  const schema = { type: 'object', additionalProperties: false, properties: { port: { type: 'integer' } } };
  const dependencies = [
    { name: 'sub', alias: 'one' },
    { name: 'sub', alias: 'two', enabled: false },
  ];
  const files = packFiles('top', { dependencies }, under('charts/sub', packFiles('sub', { schema })));
  expect(await problemsOf(files, { global: { a: 1 }, one: { port: 'a' }, two: { port: 'a' } })).toBe(
    'top/charts/sub/values.schema.yaml: the values do not match it: one.port must be integer',
  );
});

describe('a Bootstrap', () => {
  const files = packFiles('top', { schema: SIMPLE }, { 'crds/a.yaml': crdYaml('a') });
  const contentsOf = async (more, options) => chartContents(await loadPack({ ...files, ...more }), options);

  test.each([{}, { render: true }, { values: { hosts: [] } }])(
    'with %j takes crds/ though a value is missing, and says so',
    async (options) => {
      const contents = await contentsOf({ 'templates/a.yaml': '{{ values.token }}' }, options);
      expect([crdNames(contents), contents.notes]).toEqual([['a'], [expect.stringContaining('token is required')]]);
    },
  );

  test.each([
    ['a value of its own that is invalid', {}, { values: { hosts: [1] } }, 'hosts[0] must be string'],
    [
      'a missing value, if CRDs are rendered',
      { 'templates/b.yaml': crdYaml('b') },
      { render: true },
      'token is required',
    ],
    ['a broken schema', { 'values.schema.yaml': 'a: b' }, {}, 'not a valid schema'],
  ])('stops for %s', (_name, more, options, cause) => expect(contentsOf(more, options)).rejects.toThrow(cause));
});

test.each([
  ['pack', packFiles, [{ origin: 'values.schema.yaml', values: { image: { pulls: 1 } } }], 'off', 0.5],
  ['chart', chartFiles, [], false, '0.5'],
])("a %s's value layers say where each value came from", async (_kind, make, defaults, mode, ratio) => {
  const server = await serveFiles({ '/prod.yaml': 'hosts: [a, b]\nmode: off' });
  const chart = await loadPack(make('top', { values: { size: 1 }, schema: SIMPLE }));
  const values = [`${server.url.replace('//', '//me:hunter2@')}/prod.yaml?token=hunter2`];
  const { rendering, valueLayers } = await renderOptions(chart, { values, set: ['hosts[1]=c', 'ratio=0.5'] });
  expect(valueLayers).toEqual([
    ...defaults,
    { origin: 'values.yaml', values: { size: 1 } },
    { origin: `--values ${server.url}/prod.yaml`, values: { hosts: ['a', 'b'], mode } },
    { origin: '--set', values: { hosts: ['a', 'c'], ratio } },
  ]);
  expect(mergeValues(valueLayers.at(-2).values, valueLayers.at(-1).values)).toEqual(rendering.values);
});
