import fc from 'fast-check';
import { dump } from 'js-yaml';
import { expect, test } from 'vitest';
import { readYaml } from '../../../analyzer/manifest/read.ts';
import { SourceError } from '../../../sources/errors.ts';
import { MAX_DOCUMENT_ENTRIES, MAX_INDEX_ENTRY_BYTES } from '../../../sources/limits.ts';
import { scanIndex } from '../../../sources/repositories/index-scan.ts';
import { anyYamlIndex, QUIRKS } from '../stand-ins/yaml-indexes.ts';

async function batchesOf(text, { chart = 'widgets', pieceSize = 65_536 } = {}) {
  const bytes = Buffer.from(text);
  const pieces = Array.from({ length: Math.ceil(bytes.length / pieceSize) }, (_, index) =>
    bytes.subarray(index * pieceSize, (index + 1) * pieceSize),
  );
  const batches = [];
  for await (const batch of scanIndex(pieces, chart, 'index.yaml')) batches.push(batch);
  return batches;
}

const scan = async (text, options?) => (await batchesOf(text, options)).flat();

test.each([
  [
    'as Helm writes it',
    'apiVersion: v1\nentries:\n  a:\n  - version: 9.0.0\n  widgets:\n  - name: widgets\n    urls:\n    - w.tgz\n    version: "1.10"\ngenerated: now\n',
  ],
  [
    'with CRLF, a BOM and comments',
    '\ufeff---\r\nentries: # all\r\n# note\r\n  "widgets": # ours\r\n\r\n    - version: 1.10\r\n      urls: [w.tgz]',
  ],
  ['with each dash on its own line', 'entries:\n widgets:\n   -\n     version: 1.10\n     urls:\n       - w.tgz\n'],
  ['with entries in flow style', 'entries:\n  widgets:\n  - {version: 1.10,\n    urls: [w.tgz]}\n'],
  ['with the list in flow style', 'entries:\n  widgets: [\n    {version: 1.10, urls: [w.tgz]}\n  ]\n  z: []\n'],
  ['with all charts in flow style', 'entries: {a: [],\n  widgets: [{version: 1.10, urls: [w.tgz]}]}\ngenerated: now'],
  [
    'with an alias to another chart',
    'entries:\n  a:\n  - keywords: &k [a]\n  widgets:\n  - keywords: *k\n    version: 1.10\n    urls: [w.tgz]',
  ],
  [
    'with look-alikes inside values',
    'entries:\n  widgets:\n  - description: |\n      version: 6.6.6\n      - version: 6.6.6\n    dependencies:\n    - name: a\n      version: 6.6.6\n    version: 1.10\n    urls: [w.tgz]\nother:\n  widgets:\n  - version: 6.6.6',
  ],
  ...QUIRKS,
])('an index is read %s', async (_name, text) => {
  expect(await scan(text, { pieceSize: 7 })).toEqual([{ tag: '1.10', url: 'w.tgz' }]);
});

test.each([
  ['', 'it has no "entries"'],
  ['kind: ConfigMap\n', 'it has no "entries"'],
  ['{"message": "moved"}', 'it has no "entries"'],
  ['\n<!doctype html>', 'it is an HTML page'],
  ['{"entries": {"widgets": [{"version": "1.0.0"}', 'the JSON is cut short'],
  ['entries:\n  widgets:\n  - version: "1.0.0\n', 'under "widgets"'],
  ['entries:\n  a:\n  - name: "a\n  widgets:\n  - version: 1.0.0\n', 'never closed'],
  ['entries:\n  widgets:\n  - version: 1.0.0\n  widgets: []\n', '"widgets" twice'],
  ['entries:\n  widgets:\n  - version: 1.0.0\nentries: {}\n', '"entries" twice'],
  ['entries:\n    a: []\n  widgets:\n  - version: 1.0.0\n', 'not aligned'],
  ['entries:\n  a:\n  - note: b\nc\n  widgets:\n  - version: 1.0.0\n', 'under "widgets"'],
  ['a: [&v 1.0.0]\nentries:\n  widgets:\n  - version: *v\n', 'unidentified alias'],
  ['entries:\n  widgets:\n  - digest: &v a\n    appVersion: &v 1.0.0\n    version: *v\n', 'defined twice'],
  ['{"entries": {widgets: [{version: 1.0.0}]}}', 'is not JSON'],
  [`{"entries": {"a": ['{'], "widgets": [{"version": "1.0.0"}], "z": ['}']}}`, 'is not JSON'],
])('%j is refused', async (text, cause) => {
  await expect(scan(text)).rejects.toThrow(new RegExp(`^index.yaml is not a valid Helm index: .*${cause}`));
});

test('an entry that is too dense to parse is refused', async () => {
  const text = `entries:\n  widgets:\n  - urls: [${'a: b,'.repeat(MAX_DOCUMENT_ENTRIES)}]\n`;
  await expect(scan(text)).rejects.toThrow('lines and entries');
});

test.each(['entries:\n  a: ', '{"entries": {"a": "'])('a line without end after %j is refused', async (start) => {
  await expect(scan(start + 'x'.repeat(MAX_INDEX_ENTRY_BYTES + 1), { pieceSize: 2 ** 20 })).rejects.toThrow(
    'too large',
  );
});

test.each([dump, JSON.stringify])('a long list of versions comes in batches (%#)', async (write) => {
  const widgets = Array.from({ length: 3000 }, (_, patch) => ({ version: `1.0.${patch}`, urls: ['u'.repeat(99)] }));
  const batches = await batchesOf(write({ entries: { widgets } }));
  expect(batches.flat().map(({ tag }) => tag)).toEqual(widgets.map(({ version }) => version));
  expect(Math.max(...batches.map((batch) => batch.length))).toBeLessThan(1000);
});

const tricky = fc.string({
  unit: fc.constantFrom(
    'version: 1',
    'entries:',
    '- ',
    '\n',
    ' ',
    '"',
    "'",
    '\\',
    '#',
    '{',
    ']',
    'é',
    'word '.repeat(9),
  ),
  minLength: 1,
  maxLength: 6,
});
const anyEntry = fc.record(
  {
    annotations: fc.dictionary(fc.constantFrom('version', 'urls', 'a/b'), tricky, { noNullPrototype: true }),
    description: tricky,
    digest: tricky,
    dependencies: fc.array(fc.record({ version: tricky }), { maxLength: 2 }),
    urls: fc.array(tricky, { maxLength: 2 }),
    version: fc.constantFrom('1.0.0', '1.10', 'v2'),
  },
  { requiredKeys: ['version'] },
);
const chartName = fc.constantFrom('widgets', 'widgets-crds', 'entries', '007');
const anyEntries = fc.dictionary(chartName, fc.array(anyEntry, { maxLength: 3 }));
const anyWriter = fc.oneof(
  fc.constantFrom(0, 2).map((indent) => (index) => JSON.stringify(index, undefined, indent)),
  fc
    .record({
      indent: fc.constantFrom(2, 4),
      seqNoIndent: fc.boolean(),
      flowLevel: fc.constantFrom(-1, -1, 1, 2, 3, 4),
    })
    .map((style) => (index) => dump(index, style)),
);

test('the scan finds what was written, in any style and however it arrives', async () => {
  const property = fc.asyncProperty(
    anyEntries,
    chartName,
    anyWriter,
    fc.integer({ min: 20, max: 400 }),
    async (entries, chart, write, pieceSize) => {
      const text = write(structuredClone({ apiVersion: 'v1', entries, generated: 'now' }));
      const expected = (entries[chart] ?? []).map(({ version, urls, digest }) => ({
        tag: version,
        url: urls?.[0],
        digest,
      }));
      expect(await scan(text, { chart, pieceSize }), text).toEqual(expected);
    },
  );
  await fc.assert(property, { seed: 6, numRuns: 400 });
});

test('the scan agrees with the full YAML reader, and refuses only some aliases', async () => {
  let read = 0;
  const property = fc.asyncProperty(anyYamlIndex, fc.integer({ min: 50, max: 2000 }), async (text, pieceSize) => {
    const [index] = readYaml(text, 'index.yaml');
    const expected = (index.entries?.widgets ?? []).flatMap(({ version, urls, digest }) =>
      version ? [{ tag: version, url: urls?.[0], digest }] : [],
    );
    const found = await scan(text, { pieceSize }).catch((error) => error);
    if (found instanceof SourceError) expect(found.message, text).toMatch(/unidentified alias|defined twice/);
    else expect(found, text).toEqual(expected);
    if (found.length > 0) read++;
  });
  await fc.assert(property, { seed: 8, numRuns: 600 });
  expect(read).toBeGreaterThan(400);
});

test('a merged key is read in every batch of a long list', async () => {
  const versions = Array.from({ length: 3000 }, (_, patch) => `  - <<: *first\n    version: 1.1.${patch}\n`);
  const found = await scan(`entries:\n  widgets:\n  - &first\n    urls: [w.tgz]\n${versions.join('')}`);
  expect(found.filter(({ url }) => url === 'w.tgz')).toHaveLength(3000);
});

test('anchors beyond what is kept matter only to an index that refers to one', async () => {
  const others = Array.from({ length: 12_000 }, (_, number) => `  - &id${number} [a]\n`).join('');
  const index = (version) => `entries:\n  a:\n${others}  - &v 1.0.0\n  widgets:\n  - version: ${version}\n`;
  expect(await scan(index('1.0.0'))).toEqual([{ tag: '1.0.0' }]);
  await expect(scan(index('*v'))).rejects.toThrow('too many anchors');
});

test('a large node that is merged without end is refused', async () => {
  const text = `a: &a {b: ${'c'.repeat(60_000)}}\nentries:\n${'  <<: *a\n'.repeat(1000)}`;
  await expect(scan(text)).rejects.toThrow('aliases repeat too much');
});

test('any text gives entries or a refusal', async () => {
  const unit = fc.constantFrom(
    'entries:',
    'widgets:',
    '"widgets"',
    'version: 1',
    '- ',
    '\n',
    '  ',
    '{',
    '[',
    '}',
    ']',
    '"',
    '*a',
    ':',
  );
  const property = fc.asyncProperty(fc.string({ unit, maxLength: 25 }), async (text) => {
    const result = await scan(text, { pieceSize: 16 }).catch((error) => error);
    expect(Array.isArray(result) || result instanceof SourceError).toBe(true);
  });
  await fc.assert(property, { seed: 7, numRuns: 500 });
});
