import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fullAllowance, isArchive, unpackArchive } from '../../../sources/charts/archive.ts';
import { SourceError } from '../../../sources/errors.ts';
import { inMemory, tar, tgz } from '../stand-ins/content.ts';

const unpack = (bytes, allowance?) => unpackArchive(bytes, 'c.tgz', { ...fullAllowance(), ...allowance });
const FILES = { 'c/Chart.yaml': 'name: c', [`c/crds/${'long/'.repeat(60)}é.yaml`]: 'x'.repeat(700), 'c/empty': '' };

test('files come out as they went in, under clean paths', async () => {
  const odd = { './c/a': '1', 'c\\crds\\b': '2', 'c/folder/': { type: 'directory' } };
  expect(await unpack(await tgz({ ...FILES, ...odd }))).toEqual(inMemory({ ...FILES, 'c/a': '1', 'c/crds/b': '2' }));
});

test.each([
  ['../outside', 'x'],
  ['c/../../outside', 'x'],
  ['c\\..\\..\\outside', 'x'],
  ['/outside', 'x'],
  ['C:/outside', 'x'],
  [`c/${'long/'.repeat(60)}../a`, 'x'],
  ['c/symlink', { type: 'symlink', linkname: '../../outside' }],
  ['c/hardlink', { type: 'link', linkname: '/outside' }],
])('the entry %s is refused', async (name, content) => {
  await expect(unpack(await tgz({ ...FILES, [name]: content }))).rejects.toThrow(/c\.tgz holds .* leaves? the archive/);
});

test('a file past the limit is refused by its header alone', async () => {
  const header = (await tar({ big: Buffer.alloc(100_000) })).subarray(0, 512);
  await expect(unpack(gzipSync(header), { bytes: 50_000 })).rejects.toThrow('too large');
});

test.each([
  ['small files that add up', async () => tar({ a: Buffer.alloc(30_000), b: Buffer.alloc(30_000) }), 'too large'],
  ['padding', async () => Buffer.alloc(200_000), 'too large'],
  ['many entries', () => tar({ a: '', b: '', c: '', d: '' }), 'too many files'],
])('the limits count %s', async (_name, make, cause) => {
  await expect(unpack(gzipSync(await make()), { bytes: 50_000, entries: 3 })).rejects.toThrow(cause);
});

test.each([
  ['nothing', async () => Buffer.alloc(0), 'is corrupt'],
  ['text', async () => Buffer.from('kind: Pod'), 'is corrupt'],
  ['gzipped text', async () => gzipSync('kind: Pod\n'.repeat(99)), 'is corrupt'],
  ['an archive that lacks its checksum', async () => (await tgz(FILES)).subarray(0, -6), 'is corrupt'],
  ['a tar that stops within a file', async () => gzipSync((await tar(FILES)).subarray(0, 2700)), 'is corrupt'],
  [
    'a size that is no number',
    async () => gzipSync(repairChecksums((await tar(FILES)).fill(0xd3, 124, 125), [0])),
    'is corrupt',
  ],
  ['HTML', async () => Buffer.from('<html>'), 'is an HTML page'],
])('%s is refused', async (_name, make, cause) => {
  await expect(unpack(await make())).rejects.toThrow(cause);
});

test('an archive is told from gzipped YAML', async () => {
  expect([await tgz(FILES), gzipSync('a: b\n'.repeat(999)), Buffer.from('a')].map(isArchive)).toEqual([
    true,
    false,
    false,
  ]);
});

async function expectSafe(bytes) {
  const result = await unpack(bytes).catch((error) => error);
  if (result instanceof SourceError) return;
  for (const path of result.keys()) expect(path).not.toMatch(/^\/|\\|(^|\/)\.\.(\/|$)/);
}

test('no name gives a path outside the archive', async () => {
  const name = fc.string({ unit: fc.constantFrom('..', '.', '/', '\\', 'a', 'c:', ' '), minLength: 1, maxLength: 8 });
  const property = fc.asyncProperty(name, async (path) => expectSafe(await tgz({ [path]: '' })));
  await fc.assert(property, { seed: 4, numRuns: 200 });
});

/** A damaged header is otherwise refused for its checksum, before any of its fields is read. */
function repairChecksums(bytes, offsets) {
  for (const header of offsets.map((offset) => bytes.subarray(offset, offset + 512))) {
    const sum = header.fill(' ', 148, 156).reduce((total, byte) => total + byte);
    header.write(`${sum.toString(8).padStart(6, '0')}\0`, 148);
  }
  return bytes;
}

test('a damaged archive is read safely or refused, and never hangs', async () => {
  const plain = await tar(FILES);
  const headers = [0, 1024, 2048, 3584];
  expect(headers.map((offset) => plain.toString('latin1', offset + 257, offset + 262))).toEqual(Array(4).fill('ustar'));
  const field = fc.oneof(fc.nat(511), fc.integer({ min: 124, max: 135 }), fc.constant(156));
  const byte = fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('\0\xff\x80-157xgLK', 'latin1')));
  const edits = fc.array(fc.tuple(fc.constantFrom(...headers, 1536), field, byte), { minLength: 1, maxLength: 4 });

  const property = fc.asyncProperty(edits, fc.boolean(), async (changes, afterPacking) => {
    const bytes = afterPacking ? gzipSync(plain) : Buffer.from(plain);
    for (const [block, offset, value] of changes) bytes[(block + offset) % bytes.length] = value;
    await expectSafe(afterPacking ? bytes : gzipSync(repairChecksums(bytes, headers)));
  });
  await fc.assert(property, { seed: 5, numRuns: 500 });
});
