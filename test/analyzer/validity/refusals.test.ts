import { describe, expect, test } from 'vitest';
import { renderText } from '../../../analyzer/report/text.ts';
import { fingerprint } from '../../../analyzer/review/fingerprint.ts';
import { MAX_FAULTS } from '../../../analyzer/review/installability.ts';
import { widgetCrd } from '../../harness/widgets.ts';
import { reviewed, STRING } from '../review/scenario.ts';

const valid = widgetCrd({ name: STRING });
const withField = (f) => widgetCrd({ name: STRING, f });
const ruled = (schema, rule, more = {}) => ({ ...schema, 'x-kubernetes-validations': [{ rule, ...more }] });
const list = (items, more = {}) => ({ type: 'array', items, ...more });
const refusals = async (before, after, options?) =>
  (await reviewed(before, after, options)).findings
    .filter(({ rule }) => rule === 'crd-invalid')
    .map(({ path, message }) => `${path} ${message}`);

test.each([
  [{ type: 'string', maxLenght: 3 }, /^.spec.f maxLenght is not a keyword: did you mean maxLength\?$/],
  [list(STRING, { uniqueItems: true }), /^.spec.f uniqueItems is forbidden: use x-kubernetes-list-type: set$/],
  [list({ type: 'string', pattern: '(?=a)' }), /^.spec.f\[\] the pattern .* is not RE2/],
  [{ type: 'integer', maximum: 3, default: 4 }, /^.spec.f the default 4 must be at most 3$/],
  [ruled(STRING, 'self > 1'), /^.spec.f the rule "self > 1" does not compile/],
  [list(ruled(STRING, 'self == oldSelf'), { maxItems: 2 }), /^.spec.f\[\] .* the items of .spec.f have no old value/],
  [ruled(STRING, 'true', { messageExpression: '1' }), /must be of type string, not int$/],
])('%j is refused with its path and reason', async (schema, reason) => {
  expect(await refusals(valid, withField(schema))).toEqual([expect.stringMatching(reason)]);
});

test('a field that is repeated is refused wherever its default is wrong', async () => {
  const holder = (value) => ({ type: 'object', properties: { size: { type: 'integer', maximum: 3, default: value } } });
  const crd = widgetCrd({ a: holder(1), b: holder(4), c: holder(4), d: holder(1) });
  expect(await refusals(undefined, crd)).toEqual(
    ['b', 'c'].map((name) => `.spec.${name}.size the default 4 must be at most 3`),
  );
});

test('a CRD that no request can hold is refused', async () => {
  const described = (length) => withField({ ...STRING, description: 'é'.repeat(length) });
  expect(await refusals(undefined, described(1_500_000))).toEqual([]);
  expect(await refusals(undefined, described(1_600_000))).toEqual([expect.stringContaining('larger than the 3 MiB')]);
});

describe('the estimated cost', () => {
  const pairs = 'self.all(a, self.all(b, a.contains(b)))';

  test.each([
    [list({ ...STRING, maxLength: 10 }), /add maxItems to .spec.f$/],
    [list(STRING, { maxItems: 10 }), /add maxLength to .spec.f\[\]$/],
    [{ type: 'object', additionalProperties: STRING }, /add maxProperties to .spec.f$/],
    [
      list({ ...STRING, maxLength: 10 }, { maxItems: 1000 }),
      /of [\d,]+, 2\.\d times the limit of 10,000,000: lower .*maxItems of .spec.f,/,
    ],
  ])('of %j names the bound that is to blame', async (schema, advice) => {
    expect(await refusals(valid, withField(ruled(schema, pairs)))).toContainEqual(expect.stringMatching(advice));
  });

  test('of a whole schema counts, though each rule is within its own limit', async () => {
    const field = ruled(list({ ...STRING, maxLength: 10 }, { maxItems: 600 }), pairs);
    const crd = (count) => widgetCrd(Object.fromEntries(Array.from({ length: count }, (_, at) => [`f${at}`, field])));
    expect(await refusals(undefined, crd(2))).toEqual([]);
    expect(await refusals(undefined, crd(20))).toEqual([expect.stringContaining('the rules together')]);
  });
});

describe('what the server refuses', () => {
  const respecified = (spec) => ({ ...valid, spec: { ...valid.spec, ...spec } });

  test.each([
    ['crd-invalid', withField({})],
    ['scope-changed', respecified({ scope: 'Cluster' })],
    [
      'names-changed',
      respecified({ names: { plural: 'widgets', kind: 'Gadget', singular: 'widget', listKind: 'WidgetList' } }),
    ],
  ])('as %s gets no approval, and nothing clears it', async (rule, after) => {
    const policy = { rules: { [rule]: { severity: 'safe' } }, accept: [{ crd: '*', rule: '*', reason: 'ours' }] };
    const options = { objects: [], mode: 'evidence', policy, approvals: [fingerprint(valid, after)] };
    const verdict = await reviewed(valid, after, options);
    expect(verdict.allowed).toBe(false);
    expect(verdict.findings[0]).toMatchObject({ rule, severity: 'dangerous', refused: true, blocking: true });
    expect(renderText([await reviewed(valid, after)])).not.toContain('approve');
  });

  test('is not the singular, nor the scope of a CRD that never got established', async () => {
    const singular = respecified({ names: { ...valid.spec.names, singular: 'thing' } });
    const waiting = { ...valid, metadata: { ...valid.metadata, uid: 'u' }, status: { conditions: [] } };
    expect((await reviewed(valid, singular)).override).toBeDefined();
    expect((await reviewed(waiting, respecified({ scope: 'Cluster' }))).override).toBeDefined();
  });

  test('is only reported in warn mode, also for a new CRD', async () => {
    expect(await reviewed(undefined, withField({}), { mode: 'warn' })).toMatchObject({
      allowed: true,
      wouldDeny: true,
    });
  });

  test('is not looked for in a CRD that stays as it is, or that the server validates itself', async () => {
    expect(await refusals(withField({}), withField({}))).toEqual([]);
    expect(await refusals(valid, withField({}), { serverValidates: true })).toEqual([]);
  });

  test('is looked for when only the metadata changes', async () => {
    const labelled = { ...valid, metadata: { ...valid.metadata, labels: { a: 'not a label' } } };
    expect(await refusals(valid, labelled)).toEqual([expect.stringContaining('metadata.labels')]);
  });

  test('is listed up to a limit', async () => {
    const untyped = Object.fromEntries(Array.from({ length: MAX_FAULTS + 50 }, (_, at) => [`f${at}`, {}]));
    expect(await refusals(undefined, widgetCrd(untyped))).toHaveLength(MAX_FAULTS);
  });
});

test.each([
  ['a set of objects that are not atomic', list({ type: 'object' }, { 'x-kubernetes-list-type': 'set' })],
  ['a function that a newer server may know', ruled(STRING, 'self.fromTheFuture()')],
  ['a keyword that a newer server may know', { ...STRING, 'x-kubernetes-future': true }],
])('an update may keep %s, which a new CRD may not have', async (_what, f) => {
  const grown = widgetCrd({ name: STRING, f, more: STRING });
  expect(await refusals(undefined, grown)).toHaveLength(1);
  expect(await refusals(withField(f), grown)).toEqual([]);
});
