import fc from 'fast-check';
import MarkdownIt from 'markdown-it';
import { expect, test } from 'vitest';
import { renderMarkdown } from '../../../analyzer/report/markdown.ts';
import { widget, widgetCrd } from '../../harness/widgets.ts';
import { reviewed, STRING, upTo } from '../review/scenario.ts';

// GitHub also renders HTML and links bare addresses.
const markdown = new MarkdownIt({ html: true, linkify: true });
markdown.linkify.set({ fuzzyLink: false, fuzzyEmail: false });

const inlines = (text) => markdown.parse(text, {}).flatMap(({ children }) => children ?? []);
const blocks = (text) => markdown.parse(text, {}).map(({ type }) => type);

const objects = [widget('red', { size: 40 })];
const denied = await reviewed(widgetCrd({ size: upTo(100) }), widgetCrd({ size: upTo(10), label: STRING }), {
  objects,
});

test('a comment has the verdict, a table of findings and the way forward', () => {
  const text = renderMarkdown([denied]);
  expect(text.split('\n\n')).toEqual([
    '## crd-guard: 1 of 1 CRD denied',
    '### `widgets.example.com`: 1 dangerous change, 1 safe change',
    expect.stringMatching(
      /\n\| \*\*dangerous\*\* \| v1 \| `.spec.size` \| .*default\/red.*`11`\) \| `bound-tightened` \|$/,
    ),
    expect.stringContaining(`\`crd-guard.dev/approve: "${denied.fingerprint}"\``),
  ]);
  expect(renderMarkdown([denied], { verbose: true })).toContain('| safe | v1 | `.spec.label` |');
});

test('with no changes it is one line', async () => {
  expect(renderMarkdown([await reviewed(widgetCrd({}), widgetCrd({}))])).toBe(
    '## crd-guard: allowed, no changes in 1 CRD\n',
  );
});

/** A report with `name` wherever a user's text can be. */
function reportWith(name, count = 1) {
  const finding = { ...denied.findings[0], version: name, path: name, message: name, offending: name };
  const safe = { ...denied, crd: name, allowed: true, findings: [{ ...finding, severity: 'safe' }] };
  const findings = Array.from({ length: count }, (_, index) => ({ ...finding, crd: name, path: name + index }));
  const verdict = { ...denied, crd: name, findings, override: name, notes: [name] };
  return renderMarkdown([verdict, safe], { notes: [{ crd: name, message: name }] });
}

test.each([1, 11])("among %i findings, no text of a user's becomes markup, a link or a mention", (count) => {
  const markup = ['[a](b)', '![a](b)', '<img src=x>', '<!--', '**', '_', '`', '```', '~~', '|', '\\', '&amp;', '$'];
  const starts = ['\n', '# ', '- ', '+ ', '1. ', '> ', '    ', '/close '];
  const piece = fc.constantFrom(...markup, ...starts, 'https://a.test', 'www.a.test', '@team', '#12', 'é', 'a');
  const styling = (text) => inlines(text).filter(({ type }) => type !== 'text' && type !== 'code_inline').length;
  const plain = reportWith('a', count);
  fc.assert(
    fc.property(fc.array(piece, { minLength: 1, maxLength: 5 }), (pieces) => {
      const text = reportWith(pieces.join(''), count);
      expect(blocks(text)).toEqual(blocks(plain));
      expect(styling(text)).toBe(styling(plain));
      expect(text).not.toMatch(/^\/|www\.a\.test(?![^`]*`)/m);
      expect(inlines(text).filter(({ type, content }) => type === 'text' && /[@#]\w/.test(content))).toEqual([]);
    }),
    { seed: 1, numRuns: 150 },
  );
});

test('such text reads as it was written', () => {
  const name = '*a* | <b> [c](d) `e` &amp;';
  expect(inlines(reportWith(name)).map(({ content }) => content)).toContain(name);
});

test.each([
  [1, 3000, /And \d+ more\./],
  [1000, 3, /And \d+ more sections/],
])('%i CRDs of %i findings fit in a comment, even a verbose one', (crds, count, rest) => {
  const findings = Array.from({ length: count }, (_, index) => ({ ...denied.findings[0], path: `.spec.é${index}` }));
  const text = renderMarkdown(Array(crds).fill({ ...denied, findings }), { verbose: true });
  expect(Buffer.byteLength(text)).toBeLessThan(65_536);
  expect(text).toMatch(rest);
  expect(text).toContain(denied.fingerprint);
});

test('a few findings fit in a comment, however much their escapes take', () => {
  const mentions = '@'.repeat(600);
  const finding = (index) => ({ ...denied.findings[0], version: mentions, path: index + mentions, message: mentions });
  const text = renderMarkdown([{ ...denied, findings: Array.from({ length: 9 }, (_, index) => finding(index)) }]);
  expect(Buffer.byteLength(text)).toBeLessThan(65_536);
  expect(text).toContain(denied.fingerprint);
});

test('the conditional approval is offered first', async () => {
  const verdict = await reviewed(widgetCrd({ size: upTo(100) }), widgetCrd({ size: upTo(10) }));
  expect(renderMarkdown([verdict]).match(/`crd-guard.dev\/.*?`/g)).toEqual([
    `\`crd-guard.dev/approve-if-unharmed: "${verdict.specHash}"\``,
    `\`crd-guard.dev/approve: "${verdict.fingerprint}"\``,
  ]);
});
