import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readManifests } from '../../../analyzer/manifest/read.ts';
import { releaseParts } from '../../../sources/files/parts.ts';
import { receiveFile } from '../../../sources/files/receive.ts';
import { MAX_DOWNLOAD_BYTES, MAX_ENTRIES, MAX_RELEASE_BYTES } from '../../../sources/limits.ts';
import { readParts } from '../../controller/support/poller.ts';

const document = (name, size) =>
  `apiVersion: v1\nkind: ConfigMap\nmetadata: {name: é${name}}\ndata:\n  text: |\n    ---\n    ${'x'.repeat(size)}\n`;
const described = (manifests) => manifests.map(({ object, origin }) => ({ object, line: origin.line }));

async function partsOf(content, chunkBytes = 65_536) {
  const bytes = Buffer.from(content);
  const chunks = Array.from({ length: Math.ceil(bytes.length / chunkBytes) }, (_, index) =>
    bytes.subarray(index * chunkBytes, (index + 1) * chunkBytes),
  );
  const file = await receiveFile(chunks, undefined);
  return releaseParts({ downloads: [{ label: 'crds.yaml', file }], patterns: [] }, {});
}

const SAVED_AS = [
  (text) => text,
  (text) => gzipSync(text, { level: 1 }),
  (text) => `\uFEFF${text.replaceAll('\n', '\r\n')}`,
  (text) => text.replaceAll('\n', '\r'),
  (text) => Buffer.from(`\uFEFF${text}`, 'utf16le'),
];

test('a file read in parts gives the objects and lines that it gives when read whole', async () => {
  const separator = fc.constantFrom('---\n', '--- # Source: a\n', '---\n\n# note\n---\n', '...\n---\n', '---\t\n');
  const documents = fc.array(fc.tuple(separator, fc.constantFrom(10, 90_000, 400_000)), { minLength: 4, maxLength: 9 });
  let cut = 0;
  const saved = fc.constantFrom(...SAVED_AS);
  const property = fc.asyncProperty(
    documents,
    saved,
    fc.integer({ min: 999, max: 99_999 }),
    async (each, save, step) => {
      const text = each.map(([line, size], index) => line + document(index, size)).join('');
      const parts = await partsOf(save(text), step);
      if (parts.length > 1) cut++;
      expect(described((await readParts(parts)).manifests)).toEqual(described(readManifests(text, 'crds.yaml')));
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 40 });
  expect(cut).toBeGreaterThan(10);
});

test.each([
  ['kind: [unclosed\n', 'crds.yaml:17: '],
  [Buffer.from('a: b\nc: \xe9\n', 'latin1'), 'crds.yaml:18: not valid UTF-8'],
])('an error in a later part names its line in the file', async (broken, message) => {
  const good = `${document(1, 300_000)}---\n`.repeat(2);
  const parts = await partsOf(Buffer.concat([Buffer.from(good), Buffer.from(broken), Buffer.alloc(300_000, 10)]));
  expect(parts).toHaveLength(3);
  await expect(readParts(parts)).rejects.toThrow(message);
});

test('a release may be larger than all that is held at once, in bytes and in entries', async () => {
  const list = `${document(1, 1_400_000)}list:\n${'- a\n'.repeat(11_000)}---\n`;
  expect([list.length * 24 > MAX_DOWNLOAD_BYTES, 24 * 22_000 > MAX_ENTRIES]).toEqual([true, true]);
  const parts = await partsOf(list.repeat(24));
  expect(Math.max(...parts.map(({ bytes }) => bytes))).toBeLessThan(2 * list.length);
  expect((await readParts(parts)).manifests).toHaveLength(24);
});

test.each([
  ['one document', () => document(1, MAX_DOWNLOAD_BYTES), 'the document at crds.yaml:1 is too large'],
  ['a file, unzipped', () => gzipSync(Buffer.alloc(MAX_RELEASE_BYTES + 1), { level: 1 }), '128 MiB unzipped'],
])('%s past its limit is refused before anything is parsed, and is not retried', async (_what, content, cause) => {
  await expect(partsOf(content())).rejects.toMatchObject({ stalled: true, message: expect.stringContaining(cause) });
});
