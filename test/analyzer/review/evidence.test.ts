import { describe, expect, test, vi } from 'vitest';
import { templateProblems } from '../../../analyzer/review/templates.ts';
import { widget, widgetCrd } from '../../harness/widgets.ts';
import { BY_WEBHOOK, multiVersion, notSafe, reviewed, STRING, upTo } from './scenario.ts';

const before = widgetCrd({ size: upTo(100), color: STRING });
const tightened = widgetCrd({ size: upTo(10), color: STRING });
const withRule = (rule) =>
  widgetCrd({ size: upTo(100), color: STRING }, { spec: { 'x-kubernetes-validations': [{ rule }] } });

describe('stored objects', () => {
  test('are counted against the finding that hurts them, and no value of theirs is shown', async () => {
    const objects = [widget('red', { color: 'hunter2', size: 77 }), widget('blue', { color: 'hunter2' })];
    const verdict = await reviewed(before, widgetCrd({ size: { ...upTo(10), minimum: 0 } }), { objects });
    expect(verdict.findings).toMatchObject([
      { path: '.spec.color', evidence: 'hurt', affected: { count: 2, names: ['default/red', 'default/blue'] } },
      { path: '.spec.size', keyword: 'maximum', evidence: 'hurt', affected: { count: 1, names: ['default/red'] } },
      { path: '.spec.size', keyword: 'minimum', evidence: 'cleared', severity: 'warning' },
    ]);
    expect(JSON.stringify(verdict.findings)).not.toMatch(/hunter2|77/);
  });

  test('are all counted, and only the first are named', async () => {
    const objects = Array.from({ length: 300 }, (_, index) => widget(`w${index}`, { size: 50 }));
    const [{ affected, message }] = (await reviewed(before, tightened, { objects })).findings;
    expect([affected.count, affected.names.length]).toEqual([300, 5]);
    expect(message).toContain('default/w4 and 295 more');
  });

  test('do not count for a failure that they already had', async () => {
    expect((await reviewed(before, tightened, { objects: [widget('old', { size: 500 })] })).allowed).toBe(true);
  });

  test('count for a new loss even when they already failed', async () => {
    const objects = [widget('old', { size: 500, color: 'red' })];
    expect((await reviewed(before, widgetCrd({ size: upTo(100) }), { objects, mode: 'evidence' })).allowed).toBe(false);
  });

  test('are dangerous when they newly fail, whatever the rules said', async () => {
    const sized = (extra) => widgetCrd({ color: { ...STRING, enum: ['red'], ...extra } });
    const objects = [widget('odd', { color: 'purple' })];
    const verdict = await reviewed(sized({}), sized({ maxLength: 3 }), { objects });
    expect(notSafe(verdict)).toMatchObject([{ rule: 'stored-object-broken', path: '.spec.color', blocking: true }]);
  });

  test('keep a field that was forbidden after they were stored from being removed', async () => {
    const [forbidden, removed] = [withRule('!has(self.color)'), widgetCrd({ size: upTo(100) })];
    const findingsWith = async (objects) => notSafe(await reviewed(forbidden, removed, { objects }));
    expect(await findingsWith([widget('new', {})])).toEqual([]);
    expect(await findingsWith([widget('old', { color: 'red' })])).toMatchObject([
      { path: '.spec.color', blocking: true, affected: { names: ['default/old'] } },
    ]);
    expect(await findingsWith(undefined)).toMatchObject([
      { path: '.spec.color', severity: 'warning', blocking: false },
    ]);
  });

  test('are hurt when the legacy preserveUnknownFields is turned off and they hold an undeclared field', async () => {
    const legacy = { ...before, spec: { ...before.spec, preserveUnknownFields: true } };
    const allows = async (spec) =>
      (await reviewed(legacy, before, { objects: [widget('a', spec)], mode: 'evidence' })).allowed;
    expect([await allows({ size: 1 }), await allows({ extra: 1 })]).toEqual([true, false]);
  });

  test('are dangerous when a new scale subresource rejects them', async () => {
    const scale = { specReplicasPath: '.spec.size', statusReplicasPath: '.status.size' };
    const crd = (subresources) => multiVersion([['v1', { size: upTo(100) }, { subresources }]]);
    const allows = async (size) =>
      (await reviewed(crd(), crd({ scale }), { objects: [widget('a', { size })] })).allowed;
    expect([await allows(1), await allows(-1)]).toEqual([true, false]);
  });

  test('are not listed for a safe change', async () => {
    const storedObjects = vi.fn();
    await reviewed(before, widgetCrd({ size: upTo(200), color: STRING }), { witnesses: { storedObjects } });
    expect(storedObjects).not.toHaveBeenCalled();
  });

  test('are told apart by the rule that they fail', async () => {
    const rules = [{ rule: 'has(self.color)' }, { rule: 'has(self.size)' }];
    const after = widgetCrd({ size: upTo(100), color: STRING }, { spec: { 'x-kubernetes-validations': rules } });
    const verdict = await reviewed(before, after, { objects: [widget('a', { size: 1 })] });
    expect(verdict.findings.map(({ after: rule, evidence }) => [rule, evidence])).toEqual([
      ['has(self.color)', 'hurt'],
      ['has(self.size)', 'cleared'],
    ]);
  });
});

test.each([
  ['none has the field', { size: 1 }, 'cleared'],
  ['each has another value', { sync: { mode: 'fast' } }, 'cleared'],
  ['each sets it to that value', { sync: { mode: 'safe' } }, 'cleared'],
  ['one relies on it', { sync: {} }, 'unchecked'],
  ['one shows it, with its managers hidden', { sync: { mode: 'safe' } }, 'unchecked', { resourceVersion: '7' }],
])('a required field loses its default, and of the objects %s', async (_, spec, evidence, metadata = {}) => {
  const withMode = (mode) =>
    widgetCrd({ size: upTo(10), sync: { type: 'object', required: ['mode'], properties: { mode } } });
  const [old, next] = [withMode({ ...STRING, default: 'safe' }), withMode(STRING)];
  const { allowed, findings } = await reviewed(old, next, {
    objects: [{ ...widget('a', spec), metadata: { name: 'a', ...metadata } }],
  });
  expect([allowed, findings.find(({ danger }) => danger)?.evidence]).toEqual([evidence === 'cleared', evidence]);
});

test('an object relies on a default that has defaults inside it', async () => {
  const options = { type: 'object', properties: { retries: { type: 'integer', default: 1 } } };
  const old = widgetCrd({ options: { ...options, default: {} } });
  const next = widgetCrd({ options }, { spec: { required: ['options'] } });
  const { allowed, findings } = await reviewed(old, next, { objects: [widget('a', {})] });
  expect([allowed, findings.find(({ rule }) => rule === 'default-removed').affected.count]).toEqual([false, 1]);
});

describe('a tightening stays unchecked', () => {
  const expectUnchecked = (verdict, reason) =>
    expect(verdict.findings.filter(({ blocking }) => blocking)).toMatchObject([
      { evidence: 'unchecked', severity: 'dangerous', message: expect.stringContaining(reason) },
    ]);

  test('offline', async () => {
    expectUnchecked(await reviewed(before, tightened), '--objects');
  });

  test('when a later page fails', async () => {
    async function* storedObjects() {
      yield [widget('a', { size: 1 })];
      throw new Error('etcd is down');
    }
    expectUnchecked(await reviewed(before, tightened, { witnesses: { storedObjects } }), 'etcd is down');
  });

  test('when the templates cannot be read', async () => {
    const witnesses = { templates: () => Promise.reject(new Error('forbidden')) };
    expectUnchecked(await reviewed(before, tightened, { objects: [], witnesses }), 'forbidden');
  });

  test('past the deadline', async () => {
    const signal = AbortSignal.abort(new Error('out of time'));
    expectUnchecked(await reviewed(before, tightened, { objects: [widget('a', {})], signal }), 'out of time');
  });

  test('when a rule cannot be evaluated', async () => {
    const objects = [widget('a', { color: 'red' })];
    expectUnchecked(
      await reviewed(before, withRule('self.color.fromTheFuture()'), { objects, serverValidates: true }),
      'default/a',
    );
  });

  test('when a required field loses its default, which lists fill in', async () => {
    const required = (size) => widgetCrd({ size }, { spec: { required: ['size'] } });
    const verdict = await reviewed(required({ ...upTo(9), default: 1 }), required(upTo(9)), {
      objects: [widget('a', {})],
    });
    expectUnchecked(verdict, 'default');
  });
});

describe('versions', () => {
  const both = (size, overrides) =>
    multiVersion(
      [
        ['v1', { size: upTo(100) }],
        ['v2', { size }],
      ],
      overrides,
    );
  const objects = [widget('a', { size: 40 })];

  test('without conversion, an object is judged against each served one, from one list', async () => {
    const storedObjects = vi.fn(() => [objects]);
    const verdict = await reviewed(both(upTo(100)), both(upTo(10)), { witnesses: { storedObjects } });
    expect(verdict.findings[0]).toMatchObject({ version: 'v2', evidence: 'hurt' });
    expect(storedObjects.mock.calls.map(([, version]) => version)).toEqual(['v1']);
  });

  test.each([
    [['v1'], 'field-removed', {}, 'cleared'],
    [['v2', 'v1'], 'field-removed', {}, 'hurt'],
    [['v2', 'v1'], 'bound-tightened', { size: upTo(10) }, 'cleared'],
  ])('with %j stored, a %s in the unserved v2 is judged through v1', async (storedVersions, rule, fields, evidence) => {
    const crd = (v2) => ({
      ...multiVersion([
        ['v1', { size: upTo(100) }],
        ['v2', v2, { served: false }],
      ]),
      status: { storedVersions },
    });
    const { findings } = await reviewed(crd({ size: upTo(100) }), crd(fields), { objects });
    expect(findings).toMatchObject([{ rule, evidence }]);
  });

  test('with conversion, each is judged on objects listed in it', async () => {
    const storedObjects = (_crd, version) => [[widget('a', { size: version === 'v2' ? 4 : 40 }, { version })]];
    const verdict = await reviewed(both(upTo(100), BY_WEBHOOK), both(upTo(10), BY_WEBHOOK), {
      witnesses: { storedObjects },
    });
    expect(verdict.findings).toMatchObject([{ version: 'v2', evidence: 'cleared' }]);
  });

  test('with conversion, given objects of another version cannot clear one', async () => {
    const verdict = await reviewed(both(upTo(100), BY_WEBHOOK), both(upTo(10), BY_WEBHOOK), {
      objects: [widget('a', {})],
    });
    expect(verdict.findings).toMatchObject([{ version: 'v2', evidence: 'unchecked' }]);
  });

  test('a field that only an earlier storage version holds is still seen', async () => {
    const crd = (v1) => ({
      ...multiVersion([
        ['v2', {}],
        ['v1', v1],
      ]),
      status: { storedVersions: ['v1', 'v2'] },
    });
    const storedObjects = (_crd, version) => [[widget('a', version === 'v1' ? { color: 'red' } : {}, { version })]];
    const verdict = await reviewed(crd({ color: STRING }), crd({}), { witnesses: { storedObjects }, mode: 'evidence' });
    expect(verdict.findings[0]).toMatchObject({ rule: 'field-removed', evidence: 'hurt' });
  });

  test('a newly served one that would erase a stored field names the object', async () => {
    const old = multiVersion([['v1', { size: upTo(100) }]]);
    const verdict = await reviewed(
      old,
      multiVersion([
        ['v1', { size: upTo(100) }],
        ['v2', {}],
      ]),
      { objects },
    );
    expect(verdict.findings[0]).toMatchObject({ rule: 'version-incompatible', affected: { names: ['default/a'] } });
  });

  test('moving storage to one that lacks a field hurts the objects that hold it', async () => {
    const crd = (storage) =>
      multiVersion([
        ['v1', { size: upTo(100) }],
        ['v2', {}, { storage }],
      ]);
    expect((await reviewed(crd(false), crd(true), { objects, mode: 'evidence' })).allowed).toBe(false);
    expect((await reviewed(crd(false), crd(true), { objects: [widget('a', {})], mode: 'evidence' })).allowed).toBe(
      true,
    );
  });
});

describe('a template', () => {
  const template = (spec, extra) => ({ source: 'samples.yaml:1', object: widget('sample', spec), ...extra });

  test.each([
    ['would be rejected', tightened],
    ['would lose it', widgetCrd({ color: STRING })],
  ])('that %s denies, by name', async (fate, after) => {
    const verdict = await reviewed(before, after, {
      objects: [],
      templates: [template({ size: 40 })],
      mode: 'evidence',
    });
    expect(verdict.allowed).toBe(false);
    expect(verdict.findings[0].message).toContain(`1 template ${fate}: sample (samples.yaml:1)`);
  });

  test('needs no name', async () => {
    const object = { apiVersion: 'example.com/v1', kind: 'Widget', spec: { size: 40 } };
    expect((await reviewed(before, tightened, { objects: [], templates: [template({}, { object })] })).allowed).toBe(
      false,
    );
  });

  test('that did not pass before denies only in a thorough check', async () => {
    const given = { objects: [], templates: [template({ size: 40, unknown: 1 })] };
    expect((await reviewed(before, tightened, given)).allowed).toBe(true);
    expect((await reviewed(before, tightened, { ...given, alwaysCheck: true })).allowed).toBe(false);
  });

  test('that holds a null, which the server drops, passes and so still protects', async () => {
    const templates = [template({ size: 40, color: null })];
    expect(templateProblems(before, templates[0].object)).toEqual([]);
    expect((await reviewed(undefined, before, { templates, alwaysCheck: true })).allowed).toBe(true);
    expect((await reviewed(before, tightened, { objects: [], templates })).allowed).toBe(false);
  });

  test('that holds a null is hurt when the field is no longer nullable', async () => {
    const nullable = widgetCrd({ size: upTo(100), color: { ...STRING, nullable: true } });
    const verdict = await reviewed(nullable, before, { objects: [], templates: [template({ color: null })] });
    expect(verdict.findings).toMatchObject([{ rule: 'nullable-removed', evidence: 'hurt' }]);
  });

  test('that is advisory is reported and stops nothing', async () => {
    const verdict = await reviewed(before, tightened, {
      objects: [],
      templates: [template({ size: 40 }, { advisory: true })],
    });
    expect(verdict.allowed).toBe(true);
    expect(verdict.findings).toContainEqual(expect.objectContaining({ rule: 'template-broken', severity: 'warning' }));
  });

  test('of another group is ignored', async () => {
    const templates = [template({}, { object: widget('sample', { size: 40 }, { group: 'other.com' }) })];
    expect((await reviewed(before, tightened, { objects: [], templates })).allowed).toBe(true);
  });
});
