import { expect, test } from 'vitest';
import { renderJson } from '../../../analyzer/report/json.ts';
import { renderText } from '../../../analyzer/report/text.ts';
import { widgetCrd } from '../../harness/widgets.ts';
import { reviewed, STRING, upTo } from '../review/scenario.ts';

const change = (before, after, { group, ...options } = {}) =>
  reviewed(widgetCrd(before, { group }), widgetCrd(after, { group }), options);
const headings = (text) => text.match(/^widgets\.\S*: .*/gm);

test('a table comes first, with the denied CRDs and then the rest by their worst finding', async () => {
  const text = renderText([
    await change({}, {}, { group: 'same.test' }),
    await change({}, { a: STRING }, { group: 'safe.test' }),
    await change({ a: upTo(9) }, { a: upTo(1) }, { group: 'cleared.test', objects: [] }),
    await change({ a: STRING }, {}, { group: 'lax.test', mode: 'warn' }),
    await change({ a: upTo(9) }, { a: upTo(1) }, { group: 'strict.test', objects: [], mode: 'strict' }),
  ]);
  expect(text.split('\n').slice(0, 8)).toEqual([
    'CRD                   Verdict          Harm       Dangerous  Warnings  Safe',
    'widgets.strict.test   denied           none       -          1         -',
    'widgets.lax.test      would be denied  unchecked  1          -         -',
    'widgets.cleared.test  allowed          none       -          1         -',
    'widgets.safe.test     allowed          -          -          -         1',
    'widgets.same.test     unchanged        -          -          -         -',
    '',
    'note: widgets.lax.test: enforce mode would deny this',
  ]);
  expect(headings(text)).toEqual([
    'widgets.strict.test: 1 warning (denied in strict mode)',
    'widgets.lax.test: 1 dangerous change (allowed in warn mode)',
    'widgets.cleared.test: 1 warning',
  ]);
  expect(text).toMatch(/\n\nDenied: 1 of 5 CRDs.\n$/);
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

test('a conditional approval, a revert and an accepted finding each say so, in the table too', async () => {
  const removal = (group, options) => change({ a: STRING }, {}, { group, objects: [], ...options });
  const hashOf = async (group) => (await removal(group)).specHash;
  const earlier = [{ hash: await hashOf('back.test'), heldAt: 0 }];
  const accept = [{ crd: '*', rule: 'field-removed', reason: 'never used' }];
  const text = renderText([
    await removal('if.test', { conditionalApprovals: [await hashOf('if.test')] }),
    await removal('back.test', { now: 0, witnesses: { earlierSpecs: async () => earlier } }),
    await removal('known.test', { policy: { accept } }),
  ]);
  expect(headings(text)).toEqual([
    'widgets.if.test: 1 dangerous change (approved if unharmed)',
    'widgets.back.test: 1 dangerous change (allowed as a revert)',
    'widgets.known.test: 1 warning (1 accepted)',
  ]);
  expect(text).toMatch(/Accepted\n.* approved if unharmed .*\n.* allowed as a revert .*\n.* allowed .* 1\n/);
  expect(text).toContain('note: widgets.back.test: allowed as a return to the spec');
  expect(text).toContain('accepted: never used');
});

test('where the lines run out, warnings give way to dangerous findings', () => {
  const findings = (severity, causes) =>
    Array.from({ length: causes * 10 }, (_, index) => {
      const rule = `${severity}-${index % causes}`;
      return { crd: 'a.test', rule, severity, path: `.f${index}`, message: `one ${severity} finding` };
    });
  const all = [...findings('dangerous', 2), ...findings('warning', 15)];
  const text = renderText([{ crd: 'a.test', allowed: false, mode: 'enforce', findings: all }]);
  expect(text.match(/one dangerous finding/g)).toHaveLength(20);
  expect(text).toContain('Left out: ');
});
