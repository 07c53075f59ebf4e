import { describe, expect, test } from 'vitest';
import { CHECKED_ANNOTATION, CONDITIONAL_ANNOTATION, LAST_APPLIED } from '../../../analyzer/api/annotations.ts';
import { renderDenial, renderWarnings } from '../../../analyzer/report/denial.ts';
import { clientCheck } from '../../../analyzer/review/client-check.ts';
import { specHash } from '../../../analyzer/review/fingerprint.ts';
import { SIZE, widget, widgetCrd } from '../../harness/widgets.ts';
import { multiVersion, reviewed, STRING, upTo } from './scenario.ts';

const before = widgetCrd({ ...SIZE, color: STRING }, { metadata: { generation: 4 } });
const after = widgetCrd(SIZE);
const [plain, red] = [widget('plain', { size: 1 }), widget('red', { color: 'red' })];
const annotated = (crd, annotations) => ({ ...crd, metadata: { ...crd.metadata, annotations } });
const approved = (crd, value = specHash(after)) => annotated(crd, { [CONDITIONAL_ANNOTATION]: value });
const forbidden = {
  storedObjects: () => {
    throw new Error('forbidden');
  },
};

describe('a conditional approval', () => {
  test('is a stored format', () => {
    expect(specHash(after)).toBe('1e8dc256efac');
  });

  test('is offered first when nothing is hurt, and offline', async () => {
    for (const objects of [[plain], undefined]) {
      const denial = renderDenial(await reviewed(before, after, { objects }));
      expect(denial.match(/crd-guard\.dev\/[\w-]+=\w+/g)).toEqual([
        `${CONDITIONAL_ANNOTATION}=${specHash(after)}`,
        expect.stringMatching(/^crd-guard\.dev\/approve=/),
      ]);
    }
  });

  test.each([
    ['an object is hurt', { objects: [red] }],
    ['the list fails', { witnesses: forbidden }],
    ['the last review has no objects', { requireEvidence: true }],
  ])('is not offered when %s', async (_, setting) => {
    const verdict = await reviewed(before, after, setting);
    expect([verdict.conditionalOverride, verdict.override]).toEqual([undefined, expect.any(String)]);
  });

  test.each([
    ['on the incoming CRD', before, approved(after)],
    ['on the live CRD', approved(before), after],
    ['among others', before, approved(after, `0123456789ab, ${specHash(after)}`)],
    ['from another old spec', widgetCrd({ size: { type: 'string' }, shape: STRING }), approved(after)],
  ])('holds %s', async (_, old, next) => {
    const verdict = await reviewed(old, next, { objects: [widget('empty', {})] });
    expect(verdict).toMatchObject({ allowed: true, approved: true, allowedBy: 'conditional-approval' });
  });

  test.each([
    ['an object is hurt', { objects: [plain, red] }, 'something is hurt'],
    ['a template is hurt', { objects: [], templates: [{ source: 't', object: red }] }, 'something is hurt'],
    ['the list fails', { witnesses: forbidden, deferEvidence: true }, 'something is unchecked'],
    ['time runs out', { objects: [plain], signal: AbortSignal.abort() }, 'something is unchecked'],
    ['no objects are given', {}, 'no stored objects were checked'],
  ])('does not hold when %s', async (_, setting, why) => {
    const verdict = await reviewed(before, approved(after), setting);
    expect([verdict.allowed, renderDenial(verdict)]).toEqual([false, expect.stringContaining(why)]);
  });

  test('holds offline when the evidence is left to the cluster', async () => {
    expect((await reviewed(before, approved(after), { deferEvidence: true })).allowed).toBe(true);
    expect((await reviewed(before, after, { deferEvidence: true })).allowed).toBe(false);
  });

  test('needs the objects for a warning too, in strict mode', async () => {
    const next = widgetCrd({ ...SIZE, color: { ...STRING, default: 'red' } });
    const allowed = async (setting) =>
      (await reviewed(before, approved(next, specHash(next)), { mode: 'strict', ...setting })).allowed;
    expect([await allowed({ objects: [plain] }), await allowed({})]).toEqual([true, false]);
  });

  test('covers no other spec, no other CRD and no change that is unknown to the rules', async () => {
    const elsewhere = (properties) => widgetCrd(properties, { group: 'other.example.com' });
    const unknown = widgetCrd({ size: { type: 'integer', 'x-future': true } });
    for (const [old, next] of [
      [before, approved(widgetCrd({}))],
      [elsewhere({ ...SIZE, color: STRING }), approved(elsewhere(SIZE))],
      [before, approved(unknown, specHash(unknown))],
    ]) {
      expect((await reviewed(old, next, { objects: [] })).allowed).toBe(false);
    }
  });
});

describe('a revert', () => {
  const now = Date.parse('2030-01-01T12:00:00Z');
  const had = (minutesAgo, hash = specHash(after)) => ({
    earlierSpecs: async () => [{ hash, heldAt: now - minutesAgo * 60_000 }],
  });
  const reverted = (setting) => reviewed(before, after, { objects: [plain], now, witnesses: had(59), ...setting });

  test('is allowed with a warning, and is no approval', async () => {
    const verdict = await reverted({});
    expect(verdict).toMatchObject({ allowed: true, approved: false, allowedBy: 'revert' });
    expect(renderWarnings(verdict).join()).toContain('2030-01-01T11:01:00Z');
  });

  test.each([
    ['after the window', { witnesses: had(61) }],
    ['after a shorter window', { policy: { revertWindowMs: 60_000 } }],
    ['with no window', { witnesses: had(0), policy: { revertWindowMs: 0 } }],
    ['to another spec', { witnesses: had(1, '0123456789ab') }],
    ['in strict mode', { mode: 'strict' }],
    ['when an object is hurt', { objects: [red] }],
    ['when the objects are unchecked', { witnesses: { ...had(1), ...forbidden } }],
    ['when the journal cannot be read', { witnesses: { earlierSpecs: () => Promise.reject(new Error('down')) } }],
  ])('is denied %s', async (_, setting) => {
    expect((await reverted(setting)).allowed).toBe(false);
  });

  test('serves a version again, though that lacks a field', async () => {
    const fields = { ...SIZE, color: STRING };
    const [upgraded, old] = [
      multiVersion([['v1', fields]]),
      multiVersion([
        ['v1', fields],
        ['v1beta1', SIZE],
      ]),
    ];
    const allowed = async (witnesses) => (await reviewed(upgraded, old, { objects: [red], now, witnesses })).allowed;
    expect([await allowed(had(1, specHash(old))), await allowed(had(61, specHash(old)))]).toEqual([true, false]);
  });

  describe('of a field with a default', () => {
    const listOf = (properties) => ({ type: 'array', items: { type: 'object', properties } });
    const color = { ...STRING, default: 'red' };
    const paint = { type: 'object', default: {}, properties: { color } };
    const old = widgetCrd({ ...SIZE, parts: listOf(SIZE) });
    const upgraded = widgetCrd({ ...SIZE, color, paint, parts: listOf({ ...SIZE, color }) });
    const shown = { size: 1, color: 'red', paint: { color: 'red' }, parts: [{ size: 1, color: 'red' }] };
    const stored = (spec, owned, time = '2030-01-01T10:00:00Z') => {
      const fieldsV1 = { 'f:spec': Object.fromEntries(owned.map((name) => [`f:${name}`, {}])) };
      const managedFields = [{ manager: 'helm', operation: 'Apply', apiVersion: 'example.com/v1', time, fieldsV1 }];
      return { ...widget('a', { ...shown, ...spec }), metadata: { name: 'a', managedFields } };
    };
    const appliedWith = (spec) => {
      const object = stored({}, ['size']);
      return annotated(object, { [LAST_APPLIED]: JSON.stringify(widget('a', spec)) });
    };
    const later = '2030-01-01T11:30:00Z';

    test.each([
      ['that only shows the defaults', stored({}, ['size', 'parts']), true],
      ['that was written elsewhere since', stored({}, ['size'], later), true],
      ['that kubectl applied without them', appliedWith({ size: 1 }), true],
      ['that kubectl applied with one', appliedWith({ color: 'red' }), false],
      ['with another value', stored({ color: 'blue' }, ['size']), false],
      ['with another value inside', stored({ paint: { color: 'blue' } }, ['size']), false],
      ['with another value in one item', stored({ parts: [{ color: 'red' }, { color: 'blue' }] }, ['parts']), false],
      ['whose manager set the default value', stored({}, ['color'], later), false],
      ['whose manager wrote the whole list since', stored({}, ['parts'], later), false],
    ])('and an object %s', async (_, object, allowed) => {
      const setting = { objects: [object], now, witnesses: had(59, specHash(old)) };
      expect((await reviewed(upgraded, old, setting)).allowed).toBe(allowed);
      expect((await reviewed(upgraded, old, { objects: [object], mode: 'evidence' })).allowed).toBe(false);
    });
  });
});

describe("a client's check", () => {
  const tightened = widgetCrd({ size: upTo(5), color: STRING });
  const checked = (next, old = before) => annotated(next, { [CHECKED_ANNOTATION]: clientCheck(old, next) });

  /** The deadline passes once these objects have been judged. */
  function outOfTimeAfter(objects) {
    const deadline = new AbortController();
    function* storedObjects() {
      yield objects;
      deadline.abort(new Error('out of time'));
      deadline.signal.throwIfAborted();
    }
    return { signal: deadline.signal, witnesses: { storedObjects } };
  }

  test('stands for the objects that the deadline cut off', async () => {
    expect((await reviewed(before, tightened, outOfTimeAfter([plain]))).allowed).toBe(false);
    const verdict = await reviewed(before, checked(tightened), outOfTimeAfter([plain]));
    expect([verdict.allowed, verdict.approved, verdict.findings[0].message]).toEqual([
      true,
      false,
      expect.stringContaining('1 checked here, and the rest by the client'),
    ]);
  });

  test.each([
    ['an object that is seen to be hurt', checked(tightened), () => outOfTimeAfter([widget('big', { size: 9 })])],
    ['a list that fails', checked(tightened), () => ({ witnesses: forbidden })],
    ['a structural change', checked(after), () => outOfTimeAfter([plain])],
    ['a later write', checked(tightened, { ...before, metadata: { generation: 2 } }), () => outOfTimeAfter([])],
  ])('does not excuse %s', async (_, next, setting) => {
    expect((await reviewed(before, next, setting())).allowed).toBe(false);
  });

  test('completes the evidence for a conditional approval', async () => {
    expect((await reviewed(approved(before), checked(after), outOfTimeAfter([plain]))).allowed).toBe(true);
  });
});

test.each([
  ['a denial', after, true],
  ['an approved change', approved(after), undefined],
  ['a safe change', widgetCrd({ ...SIZE, color: STRING, shape: STRING }), undefined],
])('warn mode tells whether enforce would stop %s', async (_, next, wouldDeny) => {
  const verdict = await reviewed(before, next, { objects: [plain], mode: 'warn' });
  expect([verdict.allowed, verdict.wouldDeny]).toEqual([true, wouldDeny]);
});
