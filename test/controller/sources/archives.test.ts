import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { MIB } from '../../../base/bytes.ts';
import { sha256 } from '../../../base/sha256.ts';
import { MAX_CHOSEN_FILES, MAX_PATH_LENGTH, MAX_SCANNED_BYTES } from '../../../sources/limits.ts';
import { workspace } from '../../cli/workspace.ts';
import { crdNames, crdYaml, failureOf, tar, tgz, under } from '../../sources/stand-ins/content.ts';
import { serveFiles, status } from '../../sources/stand-ins/server.ts';
import { poller } from '../support/poller.ts';

const UNREADABLE = 'ReadingObjectsToApplyFailed';
const link = (linkname, type = 'symlink') => ({ type, linkname });
const PATCH = `apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata: {name: widgets.a.test}
spec: {conversion: {strategy: Webhook}}
`;
const PROJECT = {
  'README.md': '# a: [',
  'charts/widgets/templates/crd.yaml': '{{- if .Values.crds }}\na: {{ .Values.b }}: [',
  'docs/latest': link('/srv/docs'),
  'config/crd/kustomization.yaml': 'resources: [bases/a.yaml]',
  'config/crd/bases/a.yaml': crdYaml('a'),
  'config/crd/bases/._a.yaml': '\0\x05\x16\x07',
  'config/crd/bases/b.yaml': crdYaml('b'),
  'config/crd/patches/conversion.yaml': PATCH,
  'config/crd/patches/label.yaml': '- {op: add, path: /metadata/labels, value: {}}',
  'extra/c.yaml': crdYaml('c'),
};

async function read(archive, path?, version?) {
  const { url } = await serveFiles({ '/a.tar.gz': await archive });
  return poller({ url: { url: `${url}/a.tar.gz`, path } }, version).fetch();
}

test.each([
  ['config/crd/bases', ['a', 'b']],
  ['config/crd/bases/b.yaml', ['b']],
  ['widgets-1.2.3/extra', ['c']],
  ['*/extra/*.yaml', ['c']],
  [
    ['extra', '**/a.yaml', 'config/crd/bases/a.*'],
    ['a', 'c'],
  ],
])('%j chooses %j, with or without the top folder', async (path, names) => {
  const archive = tgz({ '._widgets-1.2.3': '\0', ...under('widgets-1.2.3', PROJECT) });
  expect(crdNames(await read(archive, path))).toEqual(names);
});

test('a kustomization and its patches are left out, and a note says so', async () => {
  const contents = await read(tgz(PROJECT), 'config/crd');
  expect(contents.manifests.map(({ origin }) => origin.file.split('.tar.gz/')[1])).toEqual([
    'config/crd/bases/a.yaml',
    'config/crd/bases/b.yaml',
  ]);
  expect(contents.notes).toEqual([expect.stringMatching(/^Patches of CRDs were left out.*patches\/conversion\.yaml$/)]);
});

test('with no path every manifest is read, however it was saved', async () => {
  const files = {
    'crds/a.yaml': `\uFEFF${crdYaml('a').replaceAll('\n', '\r\n')}`,
    'crds\\b.yml': Buffer.from(`\uFEFF${crdYaml('b')}`, 'utf16le'),
    './crds/c.yaml.gz': gzipSync(crdYaml('c')),
    [`crds/${'long/'.repeat(40)}é.yaml`]: crdYaml('d'),
    'crds/empty.yaml': '',
  };
  expect(crdNames(await read(tgz(files)))).toEqual(['a', 'b', 'c', 'd']);
  expect(crdNames(await read(tar(files), 'crds'))).toEqual(['a', 'b', 'c', 'd']);
});

test('what git archive writes is read, with its pax header', async () => {
  const repository = workspace({ 'crds/a.yaml': crdYaml('a') });
  await repository.commit();
  await repository.git('archive', '--prefix=widgets-1.0.0/', '--output=a.tar.gz', 'HEAD');
  expect(crdNames(await read(readFileSync(repository.path('a.tar.gz')), 'crds'))).toEqual(['a']);
});

test('a link to a file inside is followed, and one to a folder is named', async () => {
  const archive = tgz({
    'crds/a.yaml': link('../config/crd/bases/a.yaml'),
    'crds/more': link('../extra'),
    ...PROJECT,
    'crds/b.yaml': link('config/crd/bases/b.yaml', 'link'),
  });
  const contents = await read(archive, 'crds');
  expect(crdNames(contents)).toEqual(['a', 'b']);
  expect(contents.notes).toEqual([expect.stringMatching(/were not followed: crds\/more$/)]);
});

test('of two entries with one path, the later is read', async () => {
  expect(crdNames(await read(tgz({ 'a.yaml': crdYaml('old'), './a.yaml': crdYaml('new') })))).toEqual(['new']);
});

test('the digest is of the packed bytes, also where the server calls them gzip-encoded', async () => {
  const archive = await tgz(PROJECT);
  const { url } = await serveFiles({ '/latest': status(200, { 'content-encoding': 'gzip' }, archive) });
  const source = poller({ url: { url: `${url}/latest`, path: 'extra' } }, { digest: sha256(archive) });
  expect(crdNames(await source.fetch())).toEqual(['c']);
});

test.each([
  [
    'a pattern that matches nothing',
    PROJECT,
    ['extra', 'config/crds'],
    UNREADABLE,
    /"config\/crds" matches no .* has config\/crd\//,
  ],
  [
    'a folder with no manifest',
    { 'a/README.md': '', 'b/c': '' },
    'a',
    UNREADABLE,
    /"a" matches no .* has .*a\/README\.md/,
  ],
  ['no manifest at all', { 'main.go': '' }, undefined, UNREADABLE, /there is no YAML or JSON file; .* has main\.go/],
  ['a chosen template', PROJECT, 'charts', UNREADABLE, /templates\/crd\.yaml:\d.*template/],
  [
    'a path that leaves it, though not chosen',
    { ...PROJECT, '../x': '' },
    'extra',
    'CRDFetchFailed',
    /path that leaves/,
  ],
  ['an absolute path', { ...PROJECT, '/etc/x.yaml': '' }, 'extra', 'CRDFetchFailed', /path that leaves/],
  ['a chosen link that leaves it', { 'c/a.yaml': link('../../a.yaml') }, 'c', 'CRDFetchFailed', /link that leaves/],
  [
    'a chosen absolute link',
    { 'a.yaml': link('/b.yaml'), 'b.yaml': '' },
    'a.yaml',
    'CRDFetchFailed',
    /link that leaves/,
  ],
  ['links in a loop', { 'a.yaml': link('b.yaml'), 'b.yaml': link('a.yaml') }, '.', UNREADABLE, /a\.yaml is a link to/],
  ['a named link to a folder', { ...PROJECT, crds: link('extra') }, 'crds', UNREADABLE, /crds is a link to extra/],
  ['a pipe', { 'a.yaml': { type: 'fifo' } }, '.', UNREADABLE, /a\.yaml is a special file/],
  ['an endless name', { ['a/'.repeat(MAX_PATH_LENGTH) + 'a']: '' }, '.', 'CRDFetchFailed', /a path of more than/],
])('an archive with %s is refused', async (_name, files, path, reason, cause) => {
  expect(await failureOf(read(tgz(files), path))).toMatchObject({ reason, message: expect.stringMatching(cause) });
});

/** The header of one file of this size, which no content follows. */
async function headerOf(size) {
  const header = (await tar({ 'a.yaml': '' })).subarray(0, 512);
  header.write(size.toString(8).padStart(11, '0'), 124);
  const sum = header.fill(' ', 148, 156).reduce((total, byte) => total + byte);
  header.write(`${sum.toString(8).padStart(6, '0')}\0`, 148);
  return gzipSync(header);
}

const manyOf = (count, content) =>
  Object.fromEntries(Array.from({ length: count }, (_, at) => [`${at}.yaml`, content]));

test.each([
  ['a manifest', () => crdYaml('a'), 'this is no .tar.gz archive'],
  ['a login page', () => '<!DOCTYPE html>', 'an HTML page, not an archive'],
  ['a ZIP file', () => Buffer.from('PK\x03\x04'), 'a ZIP archive'],
  ['half an archive', async () => (await tgz(PROJECT)).subarray(0, -100), 'is corrupt'],
  ['an archive past the limit', () => headerOf(MAX_SCANNED_BYTES + 1), '1024 MiB unpacked'],
  ['too many files', () => tgz(manyOf(MAX_CHOSEN_FILES + 1, '')), 'has too many files'],
  [
    'links that multiply a file',
    () => tgz({ ...manyOf(129, link('big')), big: Buffer.alloc(MIB) }),
    'limit is 128 MiB',
  ],
])('a path in %s is refused', async (_name, make, cause) => {
  await expect(read(make(), '.')).rejects.toThrow(cause);
});
