import { expect, test } from 'vitest';
import { parseConfig } from '../../../analyzer/review/config.ts';
import { SIZE, widget, widgetCrd } from '../../harness/widgets.ts';
import { reviewed, STRING } from './scenario.ts';

const before = widgetCrd({ ...SIZE, color: STRING, shape: STRING });
const after = widgetCrd({ ...SIZE, shape: STRING });
const entry = { crd: '*.example.com', rule: 'field-removed', path: '.spec.color', reason: 'never used' };
const accepting = (more = {}) => ({ policy: { accept: [{ ...entry, ...more }] }, objects: [] });

test.each([{}, { objects: undefined }, { mode: 'strict' }])('an accepted finding is a warning: %o', async (setting) => {
  const { allowed, approved, findings } = await reviewed(before, after, { ...accepting(), ...setting });
  expect([allowed, approved]).toEqual([true, false]);
  expect(findings).toMatchObject([
    { severity: 'warning', accepted: 'never used', message: expect.stringContaining('accepted: never used') },
  ]);
});

test('a new finding still fails', async () => {
  const { findings } = await reviewed(before, widgetCrd(SIZE), accepting());
  expect(findings.filter(({ blocking }) => blocking).map(({ path }) => path)).toEqual(['.spec.shape']);
});

test.each([
  ['another CRD', accepting({ crd: 'gadgets.*' })],
  ['another rule', accepting({ rule: 'type-*' })],
  ['another version', accepting({ version: 'v2' })],
  ['an object that is hurt', { ...accepting(), objects: [widget('red', { color: 'red' })] }],
  ['a scan that ran out of time', { ...accepting(), objects: [widget('a', {})], signal: AbortSignal.abort() }],
  ['a last review with no objects', { ...accepting(), objects: undefined, requireEvidence: true }],
])('an entry does not cover %s', async (_, setting) => {
  expect((await reviewed(before, after, setting)).allowed).toBe(false);
});

test('an entry counts to the end of its last day, and the denial then says so', async () => {
  const at = (time) => reviewed(before, after, { ...accepting({ until: '2030-01-31' }), now: Date.parse(time) });
  expect((await at('2030-01-31T23:59:59Z')).allowed).toBe(true);
  expect((await at('2030-02-01T00:00:00Z')).findings).toMatchObject([
    { blocking: true, message: expect.stringContaining('accepted only until 2030-01-31') },
  ]);
});

test.each([
  ['revertWindow: 0', { revertWindowMs: 0 }],
  ['revertWindow: "0"', { revertWindowMs: 0 }],
  ['revertWindow: 1h30m', { revertWindowMs: 5_400_000 }],
  ['accept: [{crd: a, rule: field-*, reason: b, until: 2030-01-31}]', { accept: [{ until: '2030-01-31' }] }],
])('the configuration reads %s', (text, policy) => {
  expect(parseConfig(text, 'c.yaml')).toMatchObject(policy);
});

test.each([
  ['revertWindow: 60', 'revertWindow must be a duration'],
  ['revertWindow: -1h', 'revertWindow must be a duration'],
  ['revertWindow: 1d', 'revertWindow must be a duration'],
  ['accept: [{crd: a, rule: field-removed}]', 'accept.0 needs "reason"'],
  ['accept: [{crd: a, rule: field-removed, reason: " "}]', 'accept.0.reason must not be empty'],
  ['accept: [{crd: a, rule: feild-removed, reason: b}]', 'accept.0.rule matches no rule'],
  ['accept: [{crd: a, rule: "*", reason: b, until: 2030-02-30}]', 'accept.0.until must be a date'],
  ['accept: [{crd: a, rule: "*", reason: b, untill: 2030-02-01}]', 'unknown key "untill"'],
])('the configuration refuses %s', (text, cause) => {
  expect(() => parseConfig(text, 'c.yaml')).toThrow(cause);
});
