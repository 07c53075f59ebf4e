import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { readChart } from '../../cli/inputs/chart.ts';
import { sha256 } from '../../base/sha256.ts';
import { chartContents } from '../../sources/charts/contents.ts';
import { COLOR_DROPPED, refusal, WIDGETS, workspace } from '../cli/workspace.ts';
import { crdNames, crdYaml, failureOf, under } from '../sources/stand-ins/content.ts';
import { configMapYaml, loadPack, NO_PROGRAMS, packFiles, withStandIn } from './support.ts';

function usePath(folder) {
  vi.stubEnv('PATH', folder);
  onTestFinished(() => vi.unstubAllEnvs());
}

const rendered = async (files) => chartContents(await loadPack(packFiles('top', {}, files)), { render: true });

test('sherpack gets each enabled pack alone, with its merged values and no schema or notes', async () => {
  const dependencies = [
    { name: 'sub', alias: 'one' },
    { name: 'sub', alias: 'two', enabled: false },
  ];
  const schema = { properties: { size: { type: 'integer', default: 1 } } };
  const sub = packFiles('sub', { schema, values: { own: 1 } }, { 'templates/a.yaml': configMapYaml('a') });
  const files = { 'templates/widgets.yaml': WIDGETS.dropped, 'templates/NOTES.txt': '{', ...under('charts/sub', sub) };
  const here = withStandIn(under('shop', packFiles('shop', { schema, dependencies }, files)));
  const flags = ['--set', 'one.own=2', '--release-name', '-r', '--release-namespace', 'shop'];
  expect(await here.check(['old.yaml', 'shop', ...flags], here.setting)).toMatchObject({
    ...COLOR_DROPPED,
    stderr: '',
  });

  const calls = here.calls();
  expect(calls[0].args).toEqual(['template', '--namespace=shop', '--skip-schema', '--', '-r', expect.any(String)]);
  expect(calls.map(({ files }) => JSON.parse(files['values.yaml']))).toEqual([
    { size: 1, one: { own: 2 } },
    { size: 1, own: 2 },
  ]);
  expect(Object.keys(calls[0].files).filter((path) => /Pack\.yaml|^values|^templates/.test(path))).toEqual([
    'Pack.yaml',
    'templates/widgets.yaml',
    'values.yaml',
  ]);
});

test('each manifest comes from its own template, also where sherpack would lose it', async () => {
  usePath(withStandIn().path('bin'));
  const { manifests } = await rendered({
    'crds/a.yaml': crdYaml('plain'),
    'templates/a.yaml': `${crdYaml('a')}---\n\n# Source: chart/templates/b.yaml\n${crdYaml('b')}`,
    'templates/a.yaml.j2': crdYaml('twin'),
    'templates/releasenotes.yaml': Buffer.from(`\ufeff${crdYaml('notes')}`, 'utf16le'),
  });
  expect(manifests.map(({ object, origin }) => `${object.spec.group} ${origin.file}`)).toEqual([
    'plain.test top/crds/a.yaml',
    'a.test top/templates/a.yaml',
    'b.test top/templates/a.yaml',
    'twin.test top/templates/a.yaml.j2',
    'notes.test top/templates/releasenotes.yaml',
  ]);
});

test.each([
  [undefined, ['a']],
  [true, ['a', 'b', 'c']],
])('with tests: %s, a pack gives %j', async (tests, names) => {
  usePath(withStandIn().path('bin'));
  const chart = await loadPack(
    packFiles(
      'top',
      { values: { a: 1 } },
      {
        'templates/a.yaml': configMapYaml('a', { 'sherpack.io/hook': 'pre-install' }),
        'templates/b.yaml': configMapYaml('b', { 'sherpack.io/hook': 'test' }),
        'templates/c.yaml': configMapYaml('c', { 'helm.sh/hook': 'post-install, test' }),
      },
    ),
  );
  const { manifests, valueLayers } = await readChart({ chart }, { tests }, 'everything');
  expect(manifests.map(({ object }) => object.metadata.name)).toEqual(names);
  expect(valueLayers).toEqual([{ origin: 'values.yaml', values: { a: 1 } }]);
});

test.each([
  [
    'stdout',
    '  ✗ It failed\n\n  → a.yaml\n    ✗ no domain (in a.yaml:1)\n      hint: set it\n',
    'no domain (in a.yaml:1)',
  ],
  ['stderr', 'sherpack::cli::error\n\n  × Cannot load PACK\n  │  ╰─▶ no\n  │ name\n', 'Cannot load /pack: no name'],
])('a failure on %s stalls with its cause', async (stream, text, cause) => {
  usePath(withStandIn().path('bin'));
  const failure = await failureOf(rendered({ 'templates/a.yaml': '', [`failure/${stream}`]: text }));
  expect(failure).toMatchObject({ stalled: true, message: `cannot render top: ${cause}` });
});

test('a template that its MANIFEST does not list is never rendered', async () => {
  const files = { 'templates/a.yaml': '', 'templates/b.yaml': crdYaml('b') };
  await expect(rendered({ ...files, MANIFEST: `[files]\ntemplates/a.yaml sha256:${sha256('')}` })).rejects.toThrow(
    'top/MANIFEST does not list templates/b.yaml',
  );
});

describe('without sherpack', () => {
  const plain = { 'crds/a.yaml': WIDGETS.dropped, 'templates/map.yaml': '{{ files.get("a") }}' };

  test.each([
    ['a template', { 'templates/b.yaml': crdYaml('b') }],
    ['a file that a template pulls in', { 'files/b.yaml': crdYaml('b') }],
    ['the values', { 'values.yaml': 'extra: [{kind: CustomResourceDefinition}]' }],
  ])('a CRD in %s is an error that names the way on', async (_name, more) => {
    const here = workspace(under('shop', packFiles('shop', {}, { ...plain, ...more })));
    expect(await here.run(['check', 'old.yaml', 'shop'], NO_PROGRAMS)).toMatchObject(
      refusal('cannot render shop: the sherpack program is not on the PATH (--no-render reads only crds/)'),
    );
    expect(await here.check(['old.yaml', 'shop', '--no-render'], NO_PROGRAMS)).toMatchObject(COLOR_DROPPED);
    usePath('/nonexistent');
    await expect(rendered({ ...plain, ...more })).rejects.toThrow('the sherpack program is not on the PATH');
  });

  test.each([[[]], [['--render']]])('CRDs that are all in crds/ are read with %j', async (flags) => {
    const here = workspace(under('shop', packFiles('shop', {}, plain)));
    expect(await here.check(['old.yaml', 'shop', ...flags], NO_PROGRAMS)).toMatchObject({
      ...COLOR_DROPPED,
      stderr: '',
    });
    expect(await here.run(['lint', 'shop', '--set', 'a=1', ...flags], NO_PROGRAMS)).toMatchObject({
      code: 0,
      stderr: '',
    });
  });

  test('a Bootstrap that renders still takes crds/, while all objects cannot be had', async () => {
    usePath('/nonexistent');
    const contents = await rendered(plain);
    expect([crdNames(contents).length, contents.notes]).toEqual([1, []]);
    const chart = await loadPack(packFiles('top', {}, plain));
    await expect(readChart({ chart }, {}, 'everything')).rejects.toThrow('sherpack program is not on the PATH');
  });

  test('a pack that shows no CRD at all says that it was not rendered', async () => {
    const here = workspace(under('shop', packFiles('shop', {}, { 'templates/a.yaml': 'kind: {{ values.kind }}' })));
    expect(await here.run(['check', 'old.yaml', 'shop'], NO_PROGRAMS)).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/sherpack program is not on the PATH[^]*no CRD/),
    });
  });
});
