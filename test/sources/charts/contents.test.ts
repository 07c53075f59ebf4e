import { dump } from 'js-yaml';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { sha256 } from '../../../base/sha256.ts';
import { loadChart, loadChartArchive } from '../../../sources/charts/chart.ts';
import { chartContents } from '../../../sources/charts/contents.ts';
import { MAX_DOWNLOAD_BYTES, MAX_SUBCHART_DEPTH } from '../../../sources/limits.ts';
import { chartFiles, crdNames, crdYaml, failureOf, inMemory, tgz, under } from '../stand-ins/content.ts';
import { CASES, tree } from './subchart-cases.ts';

const contentsOf = async (files, options?) => chartContents(await loadChart(inMemory(files), 'top'), options);

test('every CRD file is read, in nested folders and subcharts, and remembers where it is', async () => {
  const files = chartFiles(
    'top',
    {},
    {
      'crds/a.yaml': crdYaml('a'),
      'crds/deep/er/b.YML': crdYaml('b'),
      'crds/no-extension': crdYaml('c'),
      'crds/README.md': `An example:\n${crdYaml('readme')}`,
      'crds/._a.yaml': '\0\x05',
      'docs/crds/example.yaml': crdYaml('example'),
      'charts/packed-1.0.0.tgz': await tgz(under('packed', tree('packed', {}, { leaf: tree('leaf') }))),
      ...under('charts/unpacked', tree('unpacked')),
      ...under('charts/_ignored', tree('ignored')),
    },
  );
  const { manifests, notes } = await chartContents(await loadChartArchive(await tgz(under('top', files)), 'top.tgz'));

  expect(manifests.map(({ origin }) => origin.file)).toEqual([
    'top.tgz/crds/a.yaml',
    'top.tgz/crds/deep/er/b.YML',
    'top.tgz/crds/no-extension',
    'top.tgz/charts/packed-1.0.0.tgz/crds/crd.yaml',
    'top.tgz/charts/packed-1.0.0.tgz/charts/leaf/crds/crd.yaml',
    'top.tgz/charts/unpacked/crds/crd.yaml',
  ]);
  expect(notes).toEqual([]);
});

test.each(CASES)('subcharts follow %s', async (_name, files, values, expected) => {
  expect(crdNames(await contentsOf(files, { values })).sort()).toEqual(expected.split(' '));
});

test('an older chart has its conditions in requirements.yaml', async () => {
  const requirements = dump({ dependencies: [{ name: 'sub', version: '1.0.0', condition: 'wanted' }] });
  const files = { ...tree('top', { apiVersion: 'v1' }, { sub: tree('sub') }), 'requirements.yaml': requirements };
  expect(crdNames(await contentsOf(files, { values: { wanted: false } }))).toEqual(['top']);
});

describe('what is not read is reported:', () => {
  const template = `{{- if .Values.crds }}\n${crdYaml('t')}{{- end }}`;

  test.each([
    ['a CRD in a template', { 'templates/t.yaml': template }, '(top/templates/t.yaml): turn on render'],
    [
      "a subchart's",
      under('charts/s', chartFiles('s', {}, { 'templates/t.yaml': template })),
      'top/charts/s/templates',
    ],
    [
      'one that a template pulls in',
      { 'templates/t.yaml': '{{ .Files.Get "f.yaml" }}', 'f.yaml': crdYaml('f') },
      'top/f.yaml',
    ],
    ['a missing dependency', chartFiles('top', { dependencies: [{ name: 'gone' }] }), 'depends on gone'],
  ])('%s', async (_name, files, note) => {
    expect(await contentsOf(chartFiles('top', {}, files))).toEqual({
      manifests: [],
      notes: [expect.stringContaining(note)],
    });
  });

  test('but not a template that only mentions CRDs', async () => {
    const policy =
      'kind: Policy\nspec:\n  match:\n    - kind: CustomResourceDefinition\n# kind: CustomResourceDefinition';
    expect((await contentsOf(chartFiles('top', {}, { 'templates/t.yaml': policy }))).notes).toEqual([]);
  });
});

const nestedDeep = (depth) => (depth === 0 ? tree('c') : tree('c', {}, { c: nestedDeep(depth - 1) }));
const aliases = Array.from({ length: 30 }, (_, index) => ({ name: 'c', alias: `a${index}` }));
const fanningOut = (depth) =>
  depth === 0 ? tree('c') : tree('c', { dependencies: aliases }, { c: fanningOut(depth - 1) });

test.each([
  ['no Chart.yaml', { 'crds/a.yaml': crdYaml('a') }, 'top: there is no Chart.yaml or Pack.yaml'],
  [
    'a broken CRD',
    { ...tree('top', {}, { s: tree('s') }), 'charts/s/crds/crd.yaml': 'a: [' },
    'top/charts/s/crds/crd.yaml:',
  ],
  ['values that are a list', { ...tree('top'), 'values.yaml': '- a' }, 'top/values.yaml: expected a map'],
  ['a corrupt subchart', { ...tree('top'), 'charts/s.tgz': 'junk' }, 'top/charts/s.tgz is corrupt'],
  [
    'more CRDs than can be held',
    { ...tree('top'), 'crds/big.yaml': Buffer.alloc(MAX_DOWNLOAD_BYTES) },
    'under crds/ is too large',
  ],
  [
    'values in endless documents',
    { ...tree('top'), 'values.yaml': 'a: b\n---\n'.repeat(101) },
    'limit of 100 documents',
  ],
  [
    'values and aliases that together hold too much',
    {
      ...tree('top'),
      'values.yaml': `a: &a [${'1,'.repeat(999)}]\nb: [${'*a,'.repeat(300)}]`,
      'crds/a.json': `[${'1,'.repeat(300_000)}1]`,
    },
    'entries in one release',
  ],
  ['subcharts nested without end', nestedDeep(MAX_SUBCHART_DEPTH + 1), 'nested too deeply'],
  ['aliases that multiply', fanningOut(8), 'too many subcharts'],
])('a chart with %s is refused', (_name, files, cause) => expect(contentsOf(files)).rejects.toThrow(cause));

test('rendering without helm says so', async () => {
  vi.stubEnv('PATH', import.meta.dirname);
  onTestFinished(() => vi.unstubAllEnvs());
  await expect(contentsOf(tree('top'), { render: true })).rejects.toThrow('the helm program is not on the PATH');
});

describe('a pack', () => {
  const dependencies = [{ name: 'sub', version: '1.0.0', enabled: false }];
  const packYaml = (name, rest?) => dump({ apiVersion: 'sherpack/v1', metadata: { name, version: '1.0.0' }, ...rest });
  const files = {
    'Pack.yaml': packYaml('top', { dependencies }),
    'crds/with space.yaml': crdYaml('a'),
    'templates/t.yaml': `{% if values.crds %}\n${crdYaml('t')}{% endif %}`,
    ...under('charts/sub', { 'Pack.yaml': packYaml('sub'), 'crds/a.yaml': crdYaml('sub') }),
  };
  const lines = Object.entries(files).map(([path, content]) => `${path} sha256:${sha256(content)}`);
  const MANIFEST = ['name: top', '', '[files]', ...lines, '', '[digest]', 'sha256:00'].join('\r\n');

  test('is read like a chart, also with an overall digest that is wrong', async () => {
    const pack = await loadChartArchive(await tgz({ MANIFEST, ...files }), 'top');
    const contents = await chartContents(pack);
    expect(crdNames(contents)).toEqual(['a']);
    expect(contents.notes).toEqual([expect.stringContaining('(top/templates/t.yaml): turn on render')]);
  });

  test.each([
    ['a changed file', { 'crds/with space.yaml': crdYaml('b') }, 'digest of top/crds/with space.yaml'],
    ['an added CRD', { 'crds/b.yaml': crdYaml('b') }, 'does not list crds/b.yaml'],
    ['a missing file', { MANIFEST: `[files]\ngone sha256:${sha256('')}` }, 'lists gone, which is missing'],
    ['a garbled line', { MANIFEST: '[files]\nPack.yaml md5:00' }, 'has a line that is not'],
    ['an empty list', { MANIFEST: 'name: top' }, 'lists no files'],
  ])('is refused for %s', async (_name, changes, cause) => {
    const failure = await failureOf(contentsOf({ MANIFEST, ...files, ...changes }));
    expect(failure).toMatchObject({ reason: 'DigestMismatch', message: expect.stringContaining(cause) });
  });
});
