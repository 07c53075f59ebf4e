import { readFileSync } from 'node:fs';
import { delimiter, dirname } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { readObjects } from '../../analyzer/manifest/read.ts';
import { fullAllowance, unpackArchive } from '../../sources/charts/archive.ts';
import { chartContents } from '../../sources/charts/contents.ts';
import { COLOR_DROPPED, WIDGETS, workspace } from '../cli/workspace.ts';
import { crdNames, crdYaml, failureOf, tgz, under } from '../sources/stand-ins/content.ts';
import { serveFiles } from '../sources/stand-ins/server.ts';
import { DEPENDENCY_CASES } from './dependency-cases.ts';
import { sherpackBinary } from './sherpack-binary.ts';
import { configMapYaml, loadPack, packFiles } from './support.ts';

vi.stubEnv('PATH', dirname(await sherpackBinary()) + delimiter + process.env.PATH);

const rendered = async (files, options?) =>
  chartContents(await loadPack(packFiles('top', {}, files)), { render: true, ...options });
const printing = (expression) =>
  `apiVersion: v1\nkind: ConfigMap\nmetadata: {name: seen}\ndata: {{ (${expression}) | tojson }}`;
const filesIn = async (file) => Object.fromEntries(await unpackArchive(readFileSync(file), file, fullAllowance()));

const shop = packFiles(
  'shop',
  {
    values: { size: 1 },
    schema: { properties: { install: { type: 'boolean', default: true }, size: { type: 'integer', min: 1 } } },
  },
  {
    'templates/widgets.yaml': `{% if values.install %}\n${WIDGETS.dropped}{% endif %}`,
    'templates/NOTES.txt': 'Done: {',
  },
);

test('sherpack verifies our archive, and refuses it once a CRD is changed', async () => {
  const odd = { 'crds/with space é.yaml': crdYaml('a'), [`files/${'long/'.repeat(60)}name.txt`]: '' };
  const here = workspace(under('shop', { ...shop, ...odd }));
  await here.run(['package', 'shop', '--output', 'ours.tar.gz']);
  expect(await here.shell('sherpack verify ours.tar.gz; sherpack inspect ours.tar.gz')).toMatchObject({ code: 0 });

  here.write({
    'changed.tar.gz': await tgz({ ...(await filesIn(here.path('ours.tar.gz'))), 'crds/with space é.yaml': '' }),
  });
  expect(await here.shell('sherpack verify changed.tar.gz')).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('with space é'),
  });
});

test('sherpack verifies and lints a pack that we make of manifests, whatever their descriptions hold', async () => {
  const odd = crdYaml('odd').replace(
    'type: string',
    'type: string\n' + ' '.repeat(18) + 'description: "a ---- b {{ c }} {# d"',
  );
  const here = workspace({ 'in/a.yaml': crdYaml('plain'), 'in/b.yaml': odd });
  expect(await here.run(['package', 'in', '--output', 'ours.tar.gz'])).toMatchObject({ code: 0 });
  const { stdout, code } = await here.shell(
    'sherpack verify ours.tar.gz; mkdir -p out/templates; tar -xzf ours.tar.gz -C out; sherpack template r out; sherpack lint out',
  );
  expect({ code, stdout }).toMatchObject({ code: 0, stdout: expect.stringContaining('widgets.odd.test') });
});

test("we verify and render sherpack's archive, and give the same files the same digest", async () => {
  const here = workspace(under('shop', shop));
  await here.shell('sherpack package shop --output theirs.tar.gz');
  const verified = await here.run(['verify', 'theirs.tar.gz', '--output', 'json']);
  expect(JSON.parse(verified.stdout)).toMatchObject({ valid: true, name: 'shop', version: '1.0.0' });
  expect(await here.check(['old.yaml', 'theirs.tar.gz'])).toMatchObject({ ...COLOR_DROPPED, stderr: '' });
  expect(await here.run(['lint', 'theirs.tar.gz'])).toMatchObject({ stderr: '' });
  const packaged = await here.run(['package', 'shop', '--output', 'ours.tar.gz']);
  expect(packaged.stdout).toContain(JSON.parse(verified.stdout).digest.expected);
});

test('the pack that `sherpack create` writes is rendered', async () => {
  const here = workspace();
  await here.shell('sherpack create demo; sherpack package demo --output demo.tar.gz');
  const { manifests } = await rendered(await filesIn(here.path('demo.tar.gz')));
  expect(manifests.map(({ object }) => object.kind)).toEqual(['Deployment', 'Service']);
});

test.each([
  ['size=2', true],
  ['size=0', false],
  ['size=1.5', false],
  ['size=two', false],
  ['size=null', false],
])('both commands take --set %s: %s', async (value, valid) => {
  const here = workspace(under('shop', shop));
  expect((await here.shell(`sherpack template r shop --set ${value}`)).code === 0).toBe(valid);
  expect((await here.run(['check', 'old.yaml', 'shop', '--set', value])).code).toBe(valid ? 1 : 2);
});

test.each(DEPENDENCY_CASES)(
  'both render the same dependencies, with the same values, for %s',
  async (_name, files, expected) => {
    const templates = Object.keys(files)
      .filter((path) => path.endsWith('Pack.yaml'))
      .map((path) => [
        path.replace('Pack.yaml', 'templates/seen.yaml'),
        printing('{"pack": pack.name, "values": values}'),
      ]);
    const all = { ...files, ...Object.fromEntries(templates) };
    const { stdout } = await workspace(under('top', all)).shell('sherpack template top top');
    const seen = (objects) =>
      objects.map(({ data }) => data).toSorted((a, b) => JSON.stringify(a).localeCompare(JSON.stringify(b)));
    const theirs = seen(readObjects(stdout.replace(/^# Source/gm, '---\n#'), 'output'));
    expect(seen((await rendered(all)).manifests.map(({ object }) => object))).toEqual(theirs);
    expect(theirs.map(({ pack }) => pack).join(' ')).toBe(expected);
  },
);

test.each([{}, { CLICOLOR_FORCE: '1' }])(
  'each CRD comes out once, from its own file, with the environment %j',
  async (env) => {
    vi.stubEnv('CLICOLOR_FORCE', env.CLICOLOR_FORCE);
    const names = { 'a.yaml': 'a', 'a.yaml.j2': 'twin', 'releasenotes.yaml': 'notes', 'sub/a.yaml': 'folder' };
    const { manifests } = await rendered({
      ...under('templates', Object.fromEntries(Object.entries(names).map(([path, name]) => [path, crdYaml(name)]))),
      'crds/plain.yaml': crdYaml('plain'),
      'templates/NOTES.txt': crdYaml('prose'),
      'templates/vendored.yaml': crdYaml('vendored').replace('\nspec:', '\n\n# Source: x/y.yaml\n\n# NOTES:\nspec:'),
      'templates/windows.yaml': Buffer.from(`\ufeff${crdYaml('windows').replaceAll('\n', '\r\n')}`, 'utf16le'),
      ...under('charts/sub', packFiles('sub', {}, { 'templates/a.yaml': crdYaml('sub') })),
      'charts/packed-1.0.0.tgz': await tgz(packFiles('packed', {}, { 'templates/a.yaml': crdYaml('packed') })),
    });
    vi.stubEnv('CLICOLOR_FORCE', undefined);
    expect(manifests.map(({ object, origin }) => `${object.spec.group} ${origin.file}`).toSorted()).toEqual(
      [
        'plain.test top/crds/plain.yaml',
        ...Object.entries(names).map(([path, name]) => `${name}.test top/templates/${path}`),
        'vendored.test top/templates/vendored.yaml',
        'windows.test top/templates/windows.yaml',
        'packed.test top/charts/packed-1.0.0.tgz/templates/a.yaml',
        'sub.test top/charts/sub/templates/a.yaml',
      ].toSorted(),
    );
  },
);

test('templates see the release, and values exactly as they were given', async () => {
  const values = { text: 'é😀\u0085\u2028\u007f"\n{{ x }}', large: 9007199254740993n, word: 'off', none: null };
  const template = printing(
    '{"same": values.text | b64encode, "values": [values.large, values.word, values.none], "release": release.name ~ "." ~ release.namespace}',
  );
  const { manifests } = await rendered(
    { 'templates/a.yaml': template },
    { values, releaseName: '-r', namespace: '-n' },
  );
  expect(manifests[0].object.data).toEqual({
    same: Buffer.from(values.text).toString('base64'),
    values: [values.large, 'off', null],
    release: '-r.-n',
  });
});

describe('while it renders, sherpack', () => {
  test('fetches no reference, and asks no cluster', async () => {
    const server = await serveFiles({ '/schema.json': {} });
    const kubeconfig = {
      'current-context': 'a',
      contexts: [{ name: 'a', context: { cluster: 'a', user: 'a' } }],
      clusters: [{ name: 'a', cluster: { server: server.url } }],
      users: [{ name: 'a', user: { token: 'a' } }],
    };
    const schema = { 'values.schema.json': JSON.stringify({ $ref: `${server.url}/schema.json` }) };
    const template = `{% if not lookup("v1", "Secret", "default", "a") %}\n${WIDGETS.dropped}{% endif %}`;
    const sub = packFiles('sub', {}, { ...schema, 'templates/a.yaml': configMapYaml('a') });
    const pack = packFiles('shop', {}, { ...schema, 'templates/a.yaml': template, ...under('charts/sub', sub) });
    const here = workspace({ ...under('shop', pack), kubeconfig: JSON.stringify(kubeconfig) });
    const setting = { env: { KUBECONFIG: here.path('kubeconfig') } };
    expect(await here.check(['old.yaml', 'shop', '--skip-schema'], setting)).toMatchObject(COLOR_DROPPED);
    expect(server.requests).toEqual([]);
  });

  test('reads the files of the pack, and no other', async () => {
    const own = { 'templates/a.yaml': '{{ files.get("files/a.yaml") }}', 'files/a.yaml': crdYaml('a') };
    expect(crdNames(await rendered(own))).toEqual(['a']);
    const outside = workspace().path('old.yaml');
    for (const path of [outside, `${'../'.repeat(20)}${outside}`]) {
      for (const template of [`{{ files.get("${path}") }}`, `{% include "${path}" %}`]) {
        await expect(rendered({ 'templates/a.yaml': template })).rejects.toThrow('cannot render top');
      }
    }
  });

  test.each([
    [{ 'templates/bad.yaml': '{{ fail("set the domain") }}' }, /^cannot render top: set the domain \(in bad.yaml:1\)$/],
    [
      { 'Pack.yaml': 'metadata: {name: a}', 'templates/a.yaml': '' },
      /^cannot render top: Failed to load pack.*: .*missing field `version`/,
    ],
  ])('fails with its own cause for %j', async (files, message) => {
    expect(await failureOf(rendered(files))).toMatchObject({ stalled: true, message: expect.stringMatching(message) });
  });

  test('is stopped if a template does not end', async () => {
    const loop = '{% for a in range(99999) %}{% for b in range(99999) %}{% endfor %}{% endfor %}';
    await expect(rendered({ 'templates/a.yaml': loop }, { timeoutMs: 200 })).rejects.toThrow('timed out after 0.2 s');
  });
});
