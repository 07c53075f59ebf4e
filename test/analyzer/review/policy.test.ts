import { describe, expect, test } from 'vitest';
import { decide } from '../../../analyzer/review/decide.ts';
import { givenWitnesses } from '../../../analyzer/review/given-witnesses.ts';
import { removalFinding } from '../../../analyzer/review/removal.ts';
import { widget, widgetCrd } from '../../harness/widgets.ts';
import { multiVersion, reviewed, STRING, upTo } from './scenario.ts';

const before = widgetCrd({ size: upTo(100), color: STRING });
const tightened = widgetCrd({ size: upTo(10), color: STRING });
const dropped = widgetCrd({ size: upTo(100) });
const small = [widget('a', { size: 1 })];
const large = [widget('a', { size: 40, color: 'red' })];
const annotated = (crd, annotations) => ({ ...crd, metadata: { ...crd.metadata, annotations } });

test.each([
  ['a safe change', widgetCrd({ size: upTo(200), color: STRING }), undefined, []],
  ['a warning', widgetCrd({ size: upTo(100), color: { ...STRING, default: 'red' } }), undefined, ['strict']],
  ['a cleared tightening', tightened, small, ['strict']],
  ['a structural change that hurts nothing', dropped, small, ['strict', 'enforce']],
  ['an unchecked tightening', tightened, undefined, ['strict', 'enforce', 'evidence']],
  ['an unchecked structural change', dropped, undefined, ['strict', 'enforce', 'evidence']],
  ['a tightening that hurts', tightened, large, ['strict', 'enforce', 'evidence']],
  ['a structural change that hurts', dropped, large, ['strict', 'enforce', 'evidence']],
  [
    'a change that no rule claims',
    widgetCrd({ size: { ...upTo(100), 'x-kubernetes-future': true }, color: STRING }),
    [],
    ['strict', 'enforce', 'evidence'],
  ],
])('%s is denied in the modes that say so', async (_name, after, objects, denying) => {
  const modes = ['strict', 'enforce', 'evidence', 'warn'];
  const verdicts = await Promise.all(modes.map((mode) => reviewed(before, after, { objects, mode })));
  expect(verdicts.filter(({ allowed }) => !allowed).map(({ mode }) => mode)).toEqual(denying);
});

describe('the configuration', () => {
  test('sets the mode by name pattern, and the last match wins', async () => {
    const crds = [
      { match: '*', mode: 'strict' },
      { match: '*.example.com', mode: 'warn' },
      { match: 'gadgets.*', mode: 'evidence' },
    ];
    expect(await reviewed(before, dropped, { policy: { crds } })).toMatchObject({ allowed: true, mode: 'warn' });
  });

  test("lowers a rule's severity, but not where a stored object is hurt", async () => {
    const policy = { rules: { 'field-removed': { severity: 'warning' } } };
    expect((await reviewed(before, dropped, { policy, objects: small })).allowed).toBe(true);
    expect((await reviewed(before, dropped, { policy, objects: large })).allowed).toBe(false);
  });

  test('can make a missing CRD dangerous', async () => {
    const missing = [await removalFinding(before, [], givenWitnesses({}))];
    expect(decide(before.metadata.name, missing, { mode: 'enforce' })).toMatchObject({ allowed: true });
    const rules = { 'crd-removed': { severity: 'dangerous' } };
    expect(decide(before.metadata.name, missing, { mode: 'enforce', rules })).toMatchObject({ allowed: false });
  });
});

describe('an approval', async () => {
  const { fingerprint, override } = await reviewed(before, dropped);
  const approval = { 'crd-guard.dev/approve': fingerprint };

  test('is offered as a command', () => {
    expect(override).toBe(`kubectl annotate crd widgets.example.com crd-guard.dev/approve=${fingerprint} --overwrite`);
  });

  test.each([
    ['the live CRD', annotated(before, approval), dropped, {}],
    ['the incoming CRD', before, annotated(dropped, approval), {}],
    ['the call', before, dropped, { approvals: [fingerprint] }],
  ])('counts on %s', async (_where, old, next, options) => {
    expect(await reviewed(old, next, { objects: large, ...options })).toMatchObject({ allowed: true, approved: true });
  });

  test('lets no other change through', async () => {
    expect((await reviewed(annotated(before, approval), tightened)).allowed).toBe(false);
  });

  test('does not count when annotations are ignored', async () => {
    expect((await reviewed(annotated(before, approval), dropped, { ignoreAnnotations: true })).allowed).toBe(false);
  });

  test('cannot lift what the API server itself refuses', async () => {
    const old = {
      ...multiVersion([
        ['v2', {}],
        ['v1', {}],
      ]),
      status: { storedVersions: ['v1', 'v2'] },
    };
    const next = multiVersion([['v2', {}]]);
    const approvals = [(await reviewed(old, next)).fingerprint];
    const verdict = await reviewed(old, next, { approvals, mode: 'evidence', objects: [] });
    expect(verdict).not.toHaveProperty('override');
    expect(verdict.findings.filter(({ blocking }) => blocking)).toMatchObject([
      { rule: 'stored-version-in-use', version: 'v1', message: expect.stringContaining('crd-guard migrate') },
    ]);
    expect((await reviewed(old, next, { mode: 'warn' })).allowed).toBe(true);
  });

  test('quotes a name that a shell would act on', async () => {
    const named = (crd) => ({ ...crd, metadata: { name: "a'; rm $(x)" } });
    expect((await reviewed(named(before), named(dropped), { serverValidates: true })).override).toContain(
      String.raw`crd 'a'\''; rm $(x)' `,
    );
  });
});
