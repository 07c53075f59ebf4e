import { gzipSync } from 'node:zlib';
import { dump } from 'js-yaml';
import { describe, expect, test } from 'vitest';
import { MAX_DOCUMENT_ENTRIES, MAX_MANIFEST_BYTES, MAX_NESTING } from '../../../analyzer/manifest/limits.ts';
import { lineOf } from '../../../analyzer/manifest/locate.ts';
import { readManifests, readObjects, readYaml } from '../../../analyzer/manifest/read.ts';
import { MIB } from '../../../base/bytes.ts';
import { widget } from '../../harness/widgets.ts';
import { holding, READ_AS, REFUSED } from './kubectl-cases.ts';

const red = widget('red', { label: 'rouge é 😀', text: 'one\ntwo\n' });
const blue = widget('blue', { size: 2 });
const clean = `${dump(red)}---\n${dump(blue)}`;
const lines = (text) => readManifests(text, 'f').map(({ origin }) => origin.line);

describe('YAML is read as kubectl reads it', () => {
  test.each(READ_AS)('%j', (yaml, value) => {
    expect(readObjects(holding(yaml), 'f')[0].value).toEqual(value);
  });

  test.each(REFUSED)('%j is refused', (yaml, cause) => {
    expect(() => readObjects(holding(yaml), 'f')).toThrow(cause);
  });

  test('an alias is a copy, so changing one place leaves the other', () => {
    const [{ a, b }] = readYaml('a: &shared {list: [1]}\nb: *shared', 'f');
    a.list.push(2);
    expect(b).toEqual({ list: [1] });
  });

  test('JSON keeps 64-bit integers', () => {
    expect(readYaml('{"max": 9223372036854775807}', 'f')).toEqual([{ max: 9223372036854775807n }]);
  });
});

describe('a file reads like a clean one when saved', () => {
  const utf16 = (text) => Buffer.from(text, 'utf16le');
  const list = { apiVersion: 'v1', kind: 'List', items: [red, blue] };
  const untyped = [red, blue].map(({ metadata, spec }) => ({ metadata, spec }));

  test.each([
    ['with a byte-order mark', Buffer.from(`\uFEFF${clean}`)],
    ['by PowerShell, as UTF-16 with CRLF', utf16(`\uFEFF${clean.replaceAll('\n', '\r\n')}`)],
    ['as big-endian UTF-16', utf16(`\uFEFF${clean}`).swap16()],
    ['as UTF-16 with no mark', utf16(clean)],
    ['with CRLF', clean.replaceAll('\n', '\r\n')],
    ['with CR', clean.replaceAll('\n', '\r')],
    ['gzipped', gzipSync(clean)],
    ['gzipped in UTF-16', gzipSync(utf16(`\uFEFF${clean}`))],
    ['joined from files with marks', `\uFEFF---\n${dump(red)}\uFEFF---\n${dump(blue)}`],
    ['with empty documents and comments', `# a\n---\n---\n\n# b\n--- # c\n${clean}---\nnull\n---   \n---`],
    ['with a directive and end markers', `%YAML 1.1\n---\n${dump(red)}...\n---\n${dump(blue)}...\n`],
    ['by helm template', `---\n# Source: a/x.yaml\n${dump(red)}\n---\n# Source: a/y.yaml\n---\n${dump(blue)}`],
    ['indented as a whole', `${dump(red).replace(/^/gm, '  ').trimEnd()}\n---\n${dump(blue)}`],
    ['as a List', dump(list)],
    ['as a List in a List', dump({ ...list, items: [{ ...list, items: [red] }, blue] })],
    ['as a typed list', JSON.stringify({ apiVersion: red.apiVersion, kind: 'WidgetList', items: untyped })],
    ['as JSON indented with tabs', JSON.stringify(list, undefined, '\t')],
    ['as a JSON array', JSON.stringify([red, blue])],
    ['as JSON objects in a row', `${JSON.stringify(red)}\n${JSON.stringify(blue, undefined, 2)}`],
    ['as JSON among YAML', `# Source: a\n${JSON.stringify(red)}\n---\n${dump(blue)}`],
    ['as JSON with a trailing comma', JSON.stringify(list).replace(/\}$/, ',}')],
  ])('%s', (_how, input) => {
    expect(readObjects(input, 'f')).toEqual([red, blue]);
  });
});

describe('Lists', () => {
  test.each(['items: []', 'items:', ''])('one with %j is empty', (items) => {
    expect(readObjects(`apiVersion: v1\nkind: List\n${items}`, 'f')).toEqual([]);
  });

  test('a named object whose kind ends in List is not one', () => {
    const shopping = { ...red, kind: 'ShoppingList', items: ['milk'] };
    expect(readObjects(dump(shopping), 'f')).toEqual([shopping]);
  });
});

describe('lines', () => {
  test('each document starts at its first line of content', () => {
    expect(lines('# a\n---\n\napiVersion: v1\nkind: A\n---\n---\n# b\napiVersion: v1\nkind: B')).toEqual([4, 9]);
  });

  test('each item of a List has its own, in YAML and JSON', () => {
    expect(lines('kind: List\nitems:\n- apiVersion: v1\n  kind: A\n\n- {apiVersion: v1, kind: B}')).toEqual([3, 6]);
    const items = ['A', 'B'].map((kind) => ({ apiVersion: 'v1', kind }));
    expect(lines(`\n${JSON.stringify({ kind: 'List', items }, undefined, 2)}`)).toEqual([5, 9]);
  });

  test.each([
    [['a'], 2],
    [['a', 'list', 1, 'c'], 6],
    [['a', 'list', 1, 'absent', 'deeper'], 5],
    [['true'], 9],
  ])('the path %j is on line %i', (path, line) => {
    expect(lineOf('# c\r\na:\n  list:\n  - 1\n  - b: 1\n    c: [\n    ]\n\non:', path)).toBe(line);
  });
});

describe('bad input names its file, line and cause', () => {
  const first = 'apiVersion: v1\nkind: A\n---\n';

  test.each([
    [`${first}spec:\n  a: 1\n\tb: 2\n`, 'f:6: tab characters'],
    [`${first}spec:\n\t- a\n`, 'f:5: tab characters'],
    [`${first}{{- if .Values.crds }}\nkind: B\n{{- end }}`, 'f:4: unrendered template'],
    [`${first}{{ if .Values.crds }}\nkind: B\n{{ end }}`, 'f:4: unrendered template'],
    [`${first}{{/*\nabout: it\n*/}}\nkind: B`, 'f:4: unrendered template'],
    [`${first}labels:\n  {{- include "labels" . | nindent 2 }}\n`, 'f:5: unrendered template'],
    [`${first}name: {{ .Release.Name }}-crds\n`, 'f:4: unrendered template'],
    [`${first}a:\n  description: Uses {{ .Name }}\n b: 1\n`, 'f:6: invalid YAML'],
    [`${first}<<<<<<< HEAD\na: 1\n=======\na: 2\n>>>>>>> main\n`, 'f:4: an unresolved merge conflict'],
    [`${first}a: "open\nb: 1\nc: 2\n`, 'f:5: invalid YAML: a quote or bracket above is not closed'],
    [`${first}a: 1\nb:\u00A02\nc: 3\n`, 'f:5: a non-breaking space'],
    [`${first}a:\n  - b:\u00A02\n    c: 3\n`, 'f:5: a non-breaking space'],
    ['```yaml\napiVersion: v1\nkind: A\n```\n', 'f:1: a Markdown code fence'],
    ['// Ours\n{\n  "kind": "A"\n}', 'f:1: a // or /* comment'],
    ['{\n  "kind": "A",\n  "spec": {', 'f:3: invalid JSON'],
    ['\n<!DOCTYPE html>\n<html lang="en">', 'f:1: this is HTML'],
    ['version https://git-lfs.github.com/spec/v1\noid sha256:0', 'f:1: this is a Git LFS pointer'],
    [Buffer.from('89504e470d0a1a0a0000000d', 'hex'), 'f: this is binary data'],
    [Buffer.from(`${first}a: café`, 'latin1'), 'f:4: not valid UTF-8'],
    [Buffer.from('fffe000061000000', 'hex'), 'f: this is UTF-32'],
    [gzipSync(clean).subarray(0, 40), 'f: damaged gzip'],
    [`${first}just text`, 'f:4: not a Kubernetes object'],
    [`${first}apiVersion: v1\nmetadata: {}`, 'f:4: not a Kubernetes object: it has no kind'],
    [`${first}kind: B`, 'f:4: this object has no apiVersion'],
    ['apiVersion: v1\nkind: A\nmetadata:\n  name: 123', 'f:4: metadata.name must be a string: quote it'],
    ['kind: List\nitems:\n- {apiVersion: v1, kind: A}\n- 7', 'f:4: not a Kubernetes object'],
  ])('%j', (input, message) => {
    expect(() => readManifests(input, 'f')).toThrow(message);
  });

  test('in a folder, other files are skipped, but not an object that lacks its kind', () => {
    expect(
      readManifests('replicas: 2\n---\napiVersion: v2\nname: chart\n---\n- op: add', 'f', { skipForeign: true }),
    ).toEqual([]);
    expect(() => readManifests('apiVersion: v1\nmetadata: {}', 'f', { skipForeign: true })).toThrow('no kind');
  });
});

describe('limits', () => {
  const nested = (depth, inner = '') => '['.repeat(depth) + inner + ']'.repeat(depth);
  const laughs = Array.from({ length: 30 }, (_, i) => `a${i + 1}: &a${i + 1} [*a${i}, *a${i}, *a${i}]`);

  test.each(['', 'x'])('nesting up to the limit is read (%j inside)', (inner) => {
    expect(JSON.stringify(readYaml(nested(MAX_NESTING, inner), 'f')[0])).toBe(nested(MAX_NESTING, inner && '"x"'));
  });

  test.each([
    ['one level too deep', () => nested(MAX_NESTING + 1), 'nested deeper than the limit of 1000'],
    ['far too deep', () => '{"a":'.repeat(200_000), 'nested deeper than the limit of 1000'],
    ['too deep through aliases', () => `a: &a ${nested(600)}\nb: ${nested(600, '*a')}`, 'f:2: nested deeper'],
    ['an alias bomb', () => ['a0: &a0 1', ...laughs].join('\n'), 'aliases expand to more than the limit'],
    ['a long string aliased often', () => `a: &a ${'x'.repeat(MIB)}\nb: [${'*a,'.repeat(40)}]`, 'f:2: aliases expand'],
    ['too many entries', () => `a: [${'1,'.repeat(MAX_DOCUMENT_ENTRIES)}]`, 'entries in one document'],
    ['too large', () => Buffer.alloc(MAX_MANIFEST_BYTES + 1), 'larger than the limit of 128 MiB'],
    ['a gzip bomb', () => Buffer.concat(Array(2000).fill(gzipSync(Buffer.alloc(MIB, ' ')))), 'once unzipped, larger'],
  ])('%s is refused', (_what, input, message) => {
    expect(() => readYaml(input(), 'f')).toThrow(message);
  });
});
