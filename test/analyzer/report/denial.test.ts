import { expect, test } from 'vitest';
import { renderDenial, renderWarnings } from '../../../analyzer/report/denial.ts';
import { renderText } from '../../../analyzer/report/text.ts';
import { widget, widgetCrd } from '../../harness/widgets.ts';
import { multiVersion, reviewed, STRING, upTo } from '../review/scenario.ts';

const before = widgetCrd({ size: upTo(100), color: STRING });
const objects = [widget('red', { color: 'red', size: 40 }, { namespace: 'shop' })];
const denied = await reviewed(before, widgetCrd({ size: upTo(10), label: STRING }), { objects });

const manyFields = Object.fromEntries(Array.from({ length: 400 }, (_, index) => [`${'f'.repeat(index)}x`, STRING]));
const huge = await reviewed(widgetCrd(manyFields), widgetCrd({}));

test('a denial says what breaks, who is hurt and what to do', () => {
  expect(renderDenial(denied).split('\n')).toEqual([
    'widgets.example.com: 2 dangerous changes',
    '  v1 .spec.color  field removed; 1 object would lose it: shop/red',
    '  v1 .spec.size   maximum lowered from 100 to 10; 1 object would be rejected: shop/red; other fields stay editable',
    `To apply it anyway: kubectl annotate crd widgets.example.com crd-guard.dev/approve=${denied.fingerprint} --overwrite`,
  ]);
});

test.each([500, 1024, 4096])('a denial capped at %i has one line for a cause, and keeps the way forward', (limit) => {
  const denial = renderDenial(huge, limit);
  expect(denial.length).toBeLessThanOrEqual(limit);
  expect(denial.split('\n')).toEqual([
    'widgets.example.com: 400 dangerous changes',
    expect.stringMatching(/^ {2}A field is removed, so its data is pruned: 400 dangerous changes, such as v1 /),
    expect.stringContaining(`approve-if-unharmed=${huge.specHash}`),
    expect.stringContaining(`approve=${huge.fingerprint}`),
  ]);
});

test('a cause with hundreds of findings crowds out no other, in a denial or in warnings', async () => {
  const verdict = await reviewed(widgetCrd({ ...manyFields, size: upTo(9) }), widgetCrd({ size: upTo(1) }));
  for (const lines of [renderDenial(verdict).split('\n').slice(1, -2), renderWarnings(verdict)]) {
    expect(lines).toEqual([
      expect.stringContaining('400 dangerous changes'),
      expect.stringContaining('maximum lowered from 9 to 1; unchecked: no stored objects were given'),
    ]);
  }
});

test('of a large cause, a denial lists the findings that hurt an object', async () => {
  const verdict = await reviewed(widgetCrd({ ...manyFields, color: STRING }), widgetCrd({}), {
    objects: [widget('red', { color: 'red' })],
  });
  expect(renderDenial(verdict).split('\n').slice(1, -1)).toEqual([
    expect.stringContaining('401 dangerous changes. Move the data out'),
    '  v1 .spec.color  field removed; 1 object would lose it: default/red',
    '  and 400 more',
  ]);
});

test('the text report counts safe changes unless it is verbose, and shows the offending value', () => {
  expect(renderText([denied])).toMatch(
    /2 dangerous changes, 1 safe change\n[^]*offending value: \d+\n[^]*Denied: 1 of 1 CRD/,
  );
  expect(renderText([denied])).not.toContain('.spec.label');
  expect(renderText([denied], { verbose: true })).toContain('.spec.label');
});

test('the same finding on many versions is said once', async () => {
  const crd = (properties) =>
    multiVersion([
      ['v1', properties],
      ['v2', properties],
    ]);
  const text = renderText([await reviewed(crd({ color: STRING }), crd({}))]);
  expect(text.match(/.*field removed/g)).toEqual([expect.stringContaining('v1,v2 .spec.color')]);
});

test('a name cannot break a line or steer a terminal', async () => {
  const verdict = await reviewed(widgetCrd({ 'a\n\u001b[2J\u202e': STRING }), widgetCrd({}));
  for (const text of [renderDenial(verdict), renderWarnings(verdict)[0], renderText([verdict], { verbose: true })]) {
    expect(text).toContain(String.raw`.spec.a\n\u001b[2J\u202e`);
    expect(text).not.toContain('\u001b');
  }
});
