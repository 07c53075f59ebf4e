import { expect, test } from 'vitest';
import { renderJson } from '../../../analyzer/report/json.ts';
import { renderText } from '../../../analyzer/report/text.ts';
import { widgetCrd } from '../../harness/widgets.ts';
import { reviewed, STRING, upTo } from '../review/scenario.ts';

const change = (before, after, { group, ...options } = {}) =>
  reviewed(widgetCrd(before, { group }), widgetCrd(after, { group }), options);
const headings = (text) => text.match(/^widgets\..*/gm);

test('denied CRDs come first, then the rest by their worst finding, and unchanged ones are only counted', async () => {
  const text = renderText([
    await change({}, {}, { group: 'same.test' }),
    await change({}, { a: STRING }, { group: 'safe.test' }),
    await change({ a: upTo(9) }, { a: upTo(1) }, { group: 'cleared.test', objects: [] }),
    await change({ a: STRING }, {}, { group: 'lax.test', mode: 'warn' }),
    await change({ a: upTo(9) }, { a: upTo(1) }, { group: 'strict.test', objects: [], mode: 'strict' }),
  ]);
  expect(headings(text)).toEqual([
    'widgets.strict.test: 1 warning (denied in strict mode)',
    'widgets.lax.test: 1 dangerous change (allowed in warn mode)',
    'widgets.cleared.test: 1 warning',
    'widgets.safe.test: 1 safe change',
  ]);
  expect(text).toMatch(/change\n\nDenied: 1 of 5 CRDs.\n$/);
});

test('the offending value is shown, and the whole example when verbose', async () => {
  const verdict = await change({ a: { enum: ['x', 'y'], ...STRING } }, { a: { enum: ['x'], ...STRING } });
  expect(renderText([verdict])).toContain('offending value: "y"\n');
  expect(renderText([verdict])).not.toContain('example object');
  const [, example] = /example object: (.*)/.exec(renderText([verdict], { verbose: true }));
  expect(JSON.parse(example)).toMatchObject({ kind: 'Widget', spec: { a: 'y' } });
});

test('one reason for several unchecked findings is given once, and different reasons each in their place', async () => {
  const offline = await change({ a: upTo(9), b: upTo(9) }, { a: upTo(1), b: upTo(1) });
  const text = renderText([offline]);
  expect(text.match(/; unchecked \[/g)).toHaveLength(2);
  expect(text.match(/.*no stored objects were given/g)).toEqual(['Unchecked: no stored objects were given']);

  const storedObjects = () => {
    throw new Error('forbidden');
  };
  const mixed = renderText([offline, await change({ c: upTo(9) }, { c: upTo(1) }, { witnesses: { storedObjects } })]);
  expect(mixed.match(/; unchecked: /g)).toHaveLength(3);
});

test('a shared reason is given whole, whatever words it holds, and adds no field to the JSON', async () => {
  const storedObjects = () => {
    throw new Error('the proxy said; unchecked: twice');
  };
  const verdict = await change(
    { a: upTo(9), b: upTo(9) },
    { a: upTo(1), b: upTo(1) },
    { witnesses: { storedObjects } },
  );
  const text = renderText([verdict]);
  expect(text.match(/to 1; unchecked \[/g)).toHaveLength(2);
  expect(text).toContain('\nUnchecked: the proxy said; unchecked: twice.\n');
  const [finding] = JSON.parse(renderJson([verdict], [])).findings;
  expect(Object.keys(finding).filter((key) => JSON.stringify(finding[key]).includes('proxy'))).toEqual(['message']);
});

test('an approved change says so', async () => {
  const { fingerprint } = await change({ a: STRING }, {});
  const text = renderText([await change({ a: STRING }, {}, { approvals: [fingerprint] })]);
  expect(headings(text)).toEqual(['widgets.example.com: 1 dangerous change (approved)']);
  expect(text).not.toContain('To apply it anyway');
});
