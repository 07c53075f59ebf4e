import { rmSync } from 'node:fs';
import { dump } from 'js-yaml';
import { afterAll, expect, test } from 'vitest';
import { InputError } from '../../analyzer/api/errors.ts';
import { jsonEqual, parseJson } from '../../base/json.ts';
import { valuesProblems } from '../../sources/packs/check-values.ts';
import { packInstances } from '../../sources/packs/instances.ts';
import { mustRun, run, scratchFolder } from '../control-plane/processes.ts';
import { seeded } from '../differential/generate/random.ts';
import { writeFiles } from '../sources/stand-ins/programs.ts';
import { DRAFTS, FORMATTED, jsonSchema, simpleSchema, valueFor } from './generate.ts';
import { sherpackBinary } from './sherpack-binary.ts';
import { loadPack, packFiles } from './support.ts';

const sherpack = await sherpackBinary();
const scratch = scratchFolder();
afterAll(() => scratch.remove());
const SEED = process.env.DIFFERENTIAL_SEED ?? 'packs';
const SCHEMAS = 50 * Number(process.env.DIFFERENTIAL_SCALE ?? 1);

/** Each gives `valid`, `invalid` or `broken`, and for valid values what they are once merged. */
async function ours(files, given) {
  const pack = await loadPack(files);
  try {
    if ((await valuesProblems(pack, given)).length > 0) return { verdict: 'invalid' };
    return { verdict: 'valid', merged: packInstances(pack, given)[0].values };
  } catch (error) {
    if (error instanceof InputError) return { verdict: 'broken' };
    throw error;
  }
}

async function theirs(files, given) {
  rmSync(`${scratch.path}/pack`, { recursive: true, force: true });
  const more = { 'given.json': JSON.stringify(given), 'templates/values.json': '{{ values | tojson }}' };
  const cwd = writeFiles(`${scratch.path}/pack`, { ...files, ...more });
  const { stdout } = await run(sherpack, ['validate', '.', '--json', '--values-file', 'given.json'], { cwd });
  if (stdout === '') return { verdict: 'broken' };
  if (!JSON.parse(stdout).valid) return { verdict: 'invalid' };
  const rendered = await mustRun(sherpack, ['template', 'r', '.', '-f', 'given.json'], { cwd });
  return { verdict: 'valid', merged: parseJson(rendered.replace(/^# Source.*/, '')) };
}

/** Prints the counts, and gives every case in which the two differ. */
async function compare(title, cases) {
  const counts = { valid: 0, invalid: 0, broken: 0 };
  const disagreements = [];
  for (const [own, given = {}] of cases) {
    const files = packFiles('top', {}, own);
    const [we, they] = [await ours(files, given), await theirs(files, given)];
    counts[they.verdict]++;
    if (!jsonEqual(we, they)) disagreements.push({ own, given, we, they });
  }
  process.stdout.write(`${title}: ${JSON.stringify({ ...counts, disagreements: disagreements.length })}\n`);
  return { counts, disagreements };
}

const asJson = (schema) => ({ 'values.schema.json': JSON.stringify(schema) });
const asYaml = (schema) => ({ 'values.schema.yaml': dump(schema) });
const ofField = (field, $schema?) => asJson({ $schema, type: 'object', properties: { a: field } });

test.each(['simple', ...Object.keys(DRAFTS)])(
  'random schemas get the same verdicts and defaults: %s',
  async (draft) => {
    const random = seeded(`${SEED} ${draft}`);
    const cases = Array.from({ length: draft === 'simple' ? 3 * SCHEMAS : SCHEMAS }).flatMap(() => {
      const schema = draft === 'simple' ? simpleSchema(random) : jsonSchema(random, draft);
      const file = draft === 'simple' || random.chance(0.5) ? asYaml(schema) : asJson(schema);
      const values = () => valueFor(random, schema, true);
      return random.times(4, 4, () => [
        { ...file, ...(random.chance(0.4) && { 'values.yaml': dump(values()) }) },
        values(),
      ]);
    });
    const { counts, disagreements } = await compare(`draft ${draft}`, cases);
    expect(disagreements).toEqual([]);
    expect(Math.min(counts.valid, counts.invalid)).toBeGreaterThan(cases.length / 10);
  },
);

test('each draft checks the same formats', async () => {
  const cases = Object.values(DRAFTS).flatMap((draft) =>
    Object.entries(FORMATTED).flatMap(([format, texts]) => texts.map((a) => [ofField({ format }, draft), { a }])),
  );
  expect((await compare('formats', cases)).disagreements).toEqual([]);
});

test('scalars in values.yaml are read alike', async () => {
  const scalars =
    'yes No on off y n True FALSE ~ Null 0644 007 0o17 0x1f -0x1f 0b11 1_000 +1 1.5 .5 1e3 1:30 2024-01-01 9007199254740993';
  const cases = scalars.split(' ').map((text) => [{ ...ofField({}), 'values.yaml': `a: ${text}\non: 1` }]);
  expect((await compare('scalars', cases)).disagreements).toEqual([]);
});

test('the same schemas are broken, and the same file is the schema', async () => {
  const [text, number] = ['string', 'number'].map((type) => ({ type: 'object', properties: { a: { type } } }));
  const files = [
    { 'values.schema.yaml': 'properties: [' },
    { 'values.schema.yaml': '' },
    { 'values.schema.json': '{' },
    { 'values.schema.json': 'false' },
    ...[{}, [], { properties: { a: {} } }, { properties: { a: 'string' } }].map(asYaml),
    ...[{ type: 'text' }, { required: 'yes' }, { min: 'one' }, { minLength: -1 }, { pattern: '(' }, { items: {} }].map(
      (fault) => asYaml({ properties: { a: { type: 'string', ...fault } } }),
    ),
    ...[
      { type: 'text' },
      { required: true },
      { minimum: '1' },
      { pattern: '[' },
      { $ref: '#/nowhere' },
      { enum: 1 },
    ].map((field) => ofField(field)),
    ofField({ exclusiveMinimum: true, minimum: 1 }, DRAFTS[7]),
    ofField({ items: [{}] }),
    ofField({ enum: [] }),
    asYaml({ properties: { a: { type: 'string', enumValues: ['x', 'x'] } } }),
    ofField({ $ref: '#' }),
    ofField({ $ref: '#here', $defs: { b: { $anchor: 'here', type: 'string' } } }),
    { ...asYaml(text), ...asJson(number) },
    { ...asJson(number), 'schema.yaml': dump(text) },
    { 'schema.json': JSON.stringify(number) },
    asYaml({ ...text, schemaVersion: 'sherpack/v1', required: ['b'] }),
  ];
  const cases = files.flatMap((each) => [{ a: 'x' }, { a: 1 }].map((given) => [each, given]));
  expect((await compare('schema files', cases)).disagreements).toEqual([]);
});

const formatted = (format, a) => [ofField({ format }, DRAFTS[7]), { a }];
const saved = (schema, text) => [{ ...schema, 'values.yaml': text }, {}];

test.each([
  ['a byte-order mark on JSON', [{ 'values.schema.json': '\ufeff{}' }, {}], 'valid', 'broken'],
  ['a merge key', saved(ofField({ required: ['b'] }), 'x: &x {b: 1}\na: {<<: *x}'), 'valid', 'invalid'],
  ['an international format', formatted('idn-email', 'ops'), 'valid', 'invalid'],
  ['an address with no dot in its domain', formatted('email', 'ops@localhost'), 'invalid', 'valid'],
  ['a bound past 2^53', saved(ofField({ maximum: 2 ** 53 }), 'a: 9007199254740993'), 'valid', 'invalid'],
  ['1.0 as an integer of draft 4', saved(ofField({ type: 'integer' }, DRAFTS[4]), 'a: 1.0'), 'valid', 'invalid'],
  [
    'the defaults under an empty values.yaml',
    saved(asYaml({ properties: { a: { type: 'integer', required: true, default: 1 } } }), '# none\n'),
    'valid',
    'invalid',
  ],
])('they differ on %s, as the manual says', async (_name, [own, given], we, they) => {
  const files = packFiles('top', {}, own);
  expect([(await ours(files, given)).verdict, (await theirs(files, given)).verdict]).toEqual([we, they]);
});
