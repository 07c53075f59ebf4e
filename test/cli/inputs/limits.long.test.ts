import { truncateSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import * as limits from '../../../analyzer/manifest/limits.ts';
import { MIB } from '../../../base/bytes.ts';
import { widget, widgetCrd } from '../../harness/widgets.ts';
import { endless, serveFiles } from '../../sources/stand-ins/server.ts';
import { COMMAND_LINE, documents, workspace } from '../workspace.ts';

const CAPPED = { env: { NODE_OPTIONS: '--max-old-space-size=200' } };
const refusedAs = (cause) => ({ code: 2, stdout: '', stderr: expect.stringContaining(cause) });

const laughs = Array.from({ length: 30 }, (_, i) => `a${i + 1}: &a${i + 1} [*a${i}, *a${i}, *a${i}]`);
const item = '{"apiVersion":"v1","kind":"A"}';

test.each([
  ['a gzip bomb', () => Buffer.concat(Array(2000).fill(gzipSync(Buffer.alloc(MIB, ' ')))), limits.TOO_LARGE],
  ['an alias bomb', () => ['a0: &a0 1', ...laughs].join('\n'), 'aliases expand to more than the limit'],
  ['deep JSON', () => '{"a":'.repeat(1_000_000), limits.TOO_DEEP],
  ['deep YAML', () => '- '.repeat(1_000_000), limits.TOO_DEEP],
  ['a long YAML document', () => 'a: b\n'.repeat(limits.MAX_DOCUMENT_ENTRIES + 1), 'entries in one document'],
  ['a long JSON list', () => `[${'{},'.repeat(limits.MAX_FILE_ENTRIES)}{}]`, 'entries in one file'],
  ['many YAML documents', () => 'a: 1\n---\n'.repeat(4_000_000), 'documents or objects in one file'],
  ['many JSON documents', () => '{}'.repeat(9_000_000), 'documents or objects in one file'],
  [
    'many objects in a list',
    () =>
      `[${Array(limits.MAX_OBJECTS + 1)
        .fill(item)
        .join()}]`,
    'documents or objects in one file',
  ],
])('%s is refused under a memory cap', async (_what, content, cause) => {
  const result = await workspace({ input: content() }).run(['check', 'old.yaml', 'input'], CAPPED);
  expect(result).toMatchObject(refusedAs(cause));
});

test('a file past the size limit is refused, on disk and in a folder', async () => {
  const here = workspace({ 'crds/huge.yaml': '' });
  truncateSync(here.path('crds/huge.yaml'), limits.MAX_MANIFEST_BYTES + 1);
  for (const input of ['crds/huge.yaml', 'crds']) {
    expect(await here.run(['check', 'old.yaml', input], CAPPED)).toMatchObject(
      refusedAs(`huge.yaml: ${limits.TOO_LARGE}`),
    );
  }
});

test('endless standard input and an endless download are refused', async () => {
  const here = workspace();
  expect(await here.shell(`yes | ${COMMAND_LINE} check old.yaml -`, CAPPED)).toMatchObject(refusedAs(limits.TOO_LARGE));
  const { url } = await serveFiles({ '/crds.yaml': endless('# more\n'.repeat(10_000)) });
  expect(await here.run(['check', 'old.yaml', `${url}/crds.yaml`], CAPPED)).toMatchObject(refusedAs('limit'));
});

test('a schema nested nearly to the limit is reviewed, and reported in every format', async () => {
  const nested = (leaf) => {
    let schema = leaf;
    for (let level = 0; level < 490; level++) schema = { type: 'object', properties: { a: schema } };
    return JSON.stringify(widgetCrd({ a: schema }));
  };
  const here = workspace({ 'a.json': nested({ type: 'string' }), 'b.json': nested({ type: 'string', maxLength: 1 }) });
  const reports = ['text', 'markdown', 'sarif'].map((format) => `--report=${format}=${format}`);
  const { found } = await here.check(['a.json', 'b.json', '--verbose', ...reports], CAPPED);
  expect(found).toEqual([`bound-tightened .spec${'.a'.repeat(491)}`]);
});

test('100,000 stored objects in one YAML List are within the limits', async () => {
  const items = Array.from({ length: 100_000 }, (_, index) => widget(`w${index}`, { color: 'red', size: index % 52 }));
  const here = workspace({ 'all.yaml': documents({ apiVersion: 'v1', kind: 'List', items }) });
  const { findings } = await here.check(['old.yaml', 'tight.yaml', '--objects', 'all.yaml']);
  expect(findings).toMatchObject([{ affected: { count: items.filter(({ spec }) => spec.size > 50).length } }]);
});
