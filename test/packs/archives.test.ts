import { chmodSync, existsSync, readdirSync, readFileSync, symlinkSync, utimesSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { readObjects } from '../../analyzer/manifest/read.ts';
import { stringifyJson } from '../../base/json.ts';
import { fullAllowance, unpackArchive } from '../../sources/charts/archive.ts';
import { loadChartArchive } from '../../sources/charts/chart.ts';
import { chartContents } from '../../sources/charts/contents.ts';
import { writePackArchive } from '../../sources/packs/write-archive.ts';
import { COLOR_DROPPED, WIDGETS, workspace } from '../cli/workspace.ts';
import { widgetCrd } from '../harness/widgets.ts';
import { chartFiles, crdNames, crdYaml, inMemory, tgz, under } from '../sources/stand-ins/content.ts';
import { NO_PROGRAMS, packFiles } from './support.ts';

const SAMPLE = new URL('../fixtures/pack-v1.tar.gz', import.meta.url);

const shop = packFiles(
  'shop',
  { schema: { properties: { token: { type: 'string', required: true } } } },
  { 'crds/a b é.yaml': WIDGETS.dropped, 'templates/a.yaml': '{{ values.token }}' },
);
const unpacked = async (bytes) => Object.fromEntries(await unpackArchive(bytes, 'archive', fullAllowance()));
const packaged = (here, ...args) => here.run(['package', '--output', 'out.tgz', ...args], NO_PROGRAMS);
const outputOf = (here) => readFileSync(here.path('out.tgz'));
const failing = (cause) => ({ code: 2, stdout: '', stderr: expect.stringContaining(cause) });

describe('package', () => {
  test('gives the same bytes whatever the times, modes, order, place and time zone', async () => {
    const [one, other] = [
      workspace(under('shop', shop)),
      workspace(under('x', Object.fromEntries(Object.entries(shop).reverse()))),
    ];
    utimesSync(other.path('x/Pack.yaml'), 1e9, 1e9);
    chmodSync(other.path('x/templates/a.yaml'), 0o700);
    expect(await packaged(one, 'shop')).toMatchObject({
      code: 0,
      stderr: '',
      stdout: expect.stringContaining('shop 1.0.0, 4 files, sha256:'),
    });
    await other.run(['package', '.', '--output', '../out.tgz'], { cwd: 'x', env: { TZ: 'Asia/Kolkata' } });
    expect(outputOf(other)).toEqual(outputOf(one));
    expect(Object.keys(await unpacked(outputOf(one)))).toEqual(['MANIFEST', ...Object.keys(shop).toSorted()]);
    expect(await one.check(['old.yaml', 'out.tgz', '--set', 'token=a'], NO_PROGRAMS)).toMatchObject(COLOR_DROPPED);
  });

  test('leaves out its own output, earlier archives, hidden files and an old MANIFEST', async () => {
    const here = workspace(under('shop', { ...shop, '.env': 'secret', 'old.tgz': '', MANIFEST: 'stale' }));
    const write = () => here.run(['package', 'shop', '--output', 'shop/crds/out.yaml']);
    expect(await write()).toMatchObject({ code: 0, stderr: expect.stringContaining('left out: .env, old.tgz') });
    const first = readFileSync(here.path('shop/crds/out.yaml'));
    expect(await write()).toMatchObject({ code: 0, stdout: expect.stringContaining('4 files') });
    expect(readFileSync(here.path('shop/crds/out.yaml'))).toEqual(first);
  });

  test.each([
    ['a line break in a name', { 'files/a\nb': '' }, [], 'whose name has a line break'],
    ['a space at the end of a name', { 'a ': '' }, [], 'whose name has a space at its start or end'],
    ['a backslash in a name', { 'a\\b': '' }, [], 'whose name has a backslash'],
    ['a broken CRD', { 'crds/b.yaml': 'a: [' }, [], 'shop/crds/b.yaml:'],
    ['a broken schema', { 'values.schema.yaml': 'a: b' }, [], 'not a valid schema'],
    ['an invalid default', { 'values.yaml': 'token: 1' }, [], 'token must be string'],
    ['a version that Sherpack refuses', packFiles('shop', { version: 'v1' }), [], 'must be a semantic version'],
    ['another name', {}, ['--name', 'other'], 'drop --name'],
    ['an output that is one of its files', {}, ['--output', 'shop/Pack.yaml'], 'it is an input'],
    ['an output that is a folder', {}, ['--output', 'shop'], 'this is a folder'],
    ['an output in no folder', {}, ['--output', 'gone/a.tgz'], 'no such file or folder'],
  ])('refuses %s, and keeps the earlier file', async (_name, files, flags, cause) => {
    const here = workspace({ ...under('shop', { ...shop, ...files }), 'out.tgz': 'earlier' });
    const before = readdirSync(here.path(), { recursive: true });
    expect(await packaged(here, 'shop', ...flags)).toMatchObject(failing(cause));
    expect([String(outputOf(here)), readdirSync(here.path(), { recursive: true })]).toEqual(['earlier', before]);
  });

  test('refuses the input cluster without asking one', async () => {
    expect(await packaged(workspace(), 'cluster')).toMatchObject(failing('package reads no cluster'));
  });

  test.each(['../../old.yaml', '..', 'gone'])('refuses a link to %s', async (target) => {
    const here = workspace(under('shop', shop));
    symlinkSync(target, here.path('shop/crds/link.yaml'));
    expect(await packaged(here, 'shop')).toMatchObject(failing('shop/crds/link.yaml: a link or special file'));
    expect(existsSync(here.path('out.tgz'))).toBe(false);
  });

  test('makes a pack of the CRDs that a chart has with the given values', async () => {
    const dependencies = [{ name: 'sub', version: '1.0.0', condition: 'wanted' }];
    const files = {
      'crds/a.yaml': crdYaml('a'),
      ...under('charts/sub', chartFiles('sub', {}, { 'crds/b.yaml': crdYaml('b') })),
    };
    const here = workspace(
      under('shop', chartFiles('shop', { version: 'v1.2', dependencies, values: { wanted: false } }, files)),
    );
    await packaged(here, 'shop', '--set', 'wanted=true');
    const pack = await loadChartArchive(outputOf(here), 'out.tgz');
    expect([pack.kind, pack.name, pack.version, crdNames(await chartContents(pack))]).toEqual([
      'pack',
      'shop',
      '1.2.0',
      ['a', 'b'],
    ]);
  });

  test.each([
    { type: 'string', enum: ['on', '0644', '1_0', '1e3'] },
    { type: 'integer', default: 2n ** 62n },
    { type: 'string', description: 'a\n---\n{{ b }} \u2028' },
  ])('keeps a CRD of manifests exactly: %o', async (field) => {
    const crd = widgetCrd({ field });
    const live = { ...crd, metadata: { ...crd.metadata, resourceVersion: '1' }, status: {} };
    const here = workspace({ 'in.json': stringifyJson(live) });
    expect((await packaged(here, 'in.json', '--name', 'a', '--pack-version', '1.0.0+b')).stdout).toContain('a 1.0.0+b');
    const saved = (await unpacked(outputOf(here)))[`crds/${crd.metadata.name}.yaml`];
    expect(readObjects(saved, 'saved')).toEqual([crd]);
    expect(String(saved)).not.toMatch(/---|\{\{/);
  });

  test('fetches the dependencies that their settings allow, into the folders of their aliases', async () => {
    const settings = {
      plain: {},
      never: { resolve: 'never' },
      always: { resolve: 'always', condition: 'absent' },
      unwanted: { condition: 'absent' },
      disabled: { resolve: 'always', enabled: false },
    };
    const dependencies = Object.entries(settings).map(([alias, rest]) => ({ name: 'sub', alias, ...rest }));
    const here = workspace({
      ...under('shop', packFiles('shop', { dependencies })),
      ...under('elsewhere', packFiles('sub')),
    });
    expect((await packaged(here, 'shop')).stderr).toContain('depends on sub, which is not under charts/');
    await packaged(here, 'shop', '--dependency-update');
    expect(Object.keys(await unpacked(outputOf(here))).slice(2)).toEqual([
      'charts/always/Pack.yaml',
      'charts/plain/Pack.yaml',
    ]);
  });
});

test('the sample of format 1 is still read, and still what is written', async () => {
  const bytes = readFileSync(SAMPLE);
  const pack = await loadChartArchive(bytes, 'sample');
  expect(crdNames(await chartContents(pack))).toEqual(['sample']);
  expect(gunzipSync((await writePackArchive(pack)).bytes)).toEqual(gunzipSync(bytes));
});

describe('verify', async () => {
  const { bytes, digest } = await writePackArchive({
    name: 'shop',
    version: '1.0.0',
    label: 'shop',
    files: inMemory(shop),
  });
  const files = await unpacked(bytes);
  const without = (path) => Object.fromEntries(Object.entries(files).filter(([each]) => each !== path));
  const verified = (content, ...flags) => workspace({ 'a.tgz': content }).run(['verify', 'a.tgz', ...flags]);

  test('lists the files of an intact archive', async () => {
    const lines = Object.keys(shop)
      .toSorted()
      .map((path) => `ok  ${path}\n`);
    expect(await verified(bytes)).toMatchObject({
      code: 0,
      stdout: `${lines.join('')}\nshop 1.0.0 is intact: 4 files, ${digest}\n`,
    });
  });

  test('reports every file that is changed, missing or added', async () => {
    const archive = await tgz({ ...without('Pack.yaml'), 'crds/a b é.yaml': '', 'README.md': '' });
    const { code, stdout } = await verified(archive, '--output', 'json');
    const report = JSON.parse(stdout);
    expect([code, report.valid, report.digest]).toEqual([1, false, { status: 'ok', expected: digest, actual: digest }]);
    expect(report.files.map(({ status, path }) => `${status} ${path}`)).toEqual([
      'missing Pack.yaml',
      'changed crds/a b é.yaml',
      'ok templates/a.yaml',
      'ok values.schema.yaml',
      'added README.md',
    ]);
  });

  test.each([
    [
      'the overall digest is wrong',
      { ...without('templates/a.yaml'), MANIFEST: String(files.MANIFEST).replace(/^templates.*\n/m, '') },
    ],
    ['the MANIFEST is missing', without('MANIFEST')],
    ['1 file added', { ...under('shop', files), 'beside.yaml': '' }],
  ])('exits 1 when %s', async (cause, changed) => {
    expect(await verified(await tgz(changed))).toMatchObject({ code: 1, stdout: expect.stringContaining(cause) });
  });

  test.each([
    ['not a gzipped tar', 'kind: text'],
    ['corrupt', bytes.subarray(0, -20)],
    ['a path that leaves the archive', await tgz({ ...files, '../a': '' })],
    ['no archive of a pack', await tgz(under('shop', chartFiles('shop')))],
  ])('exits 2 for what is %s', async (cause, content) => expect(await verified(content)).toMatchObject(failing(cause)));
});
