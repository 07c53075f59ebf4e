import { describe, expect, test } from 'vitest';
import { admit } from '../../../analyzer/model/admit.ts';
import { fingerprint, specHash } from '../../../analyzer/review/fingerprint.ts';
import { crdsOfGroup, widget, widgetCrd } from '../../harness/widgets.ts';
import { notSafe, reviewed, STRING } from '../review/scenario.ts';

const found = async (...change) =>
  notSafe(await reviewed(...change)).map(({ rule, path }) => `${rule} ${path ?? ''}`.trim());
const live = (crd, status?) => ({ ...crd, metadata: { ...crd.metadata, uid: 'u' }, status });

describe('a field that can hold no value', () => {
  const object = (more) => ({ type: 'object', properties: { a: STRING }, ...more });

  test.each([
    [{ type: 'integer', format: 'int32', maximum: 2 ** 32 }, { maximum: 2 ** 31 - 1 }, 1],
    [{ type: 'integer', minimum: 2, maximum: 1 }, { maximum: 2 }, 2],
    [{ type: 'integer', minimum: 1, maximum: 2, exclusiveMinimum: true, exclusiveMaximum: true }, { maximum: 3 }, 2],
    [{ type: 'number', minimum: 1, maximum: 1, exclusiveMaximum: true }, { maximum: 2 }, 1.5],
    [{ type: 'number', multipleOf: 0 }, { multipleOf: 1 }, 1],
    [{ type: 'string', minLength: 2, maxLength: 1 }, { maxLength: 2 }, 'ab'],
    [{ type: 'array', items: STRING, minItems: 1, maxItems: 0 }, { maxItems: 1 }, ['a']],
    [{ type: 'string', enum: [true, false] }, { enum: [true, 'off'] }, 'off'],
    [{ type: 'string', enum: ['long'], maxLength: 2 }, { maxLength: 4 }, 'long'],
    [object({ required: ['b'] }), { 'x-kubernetes-preserve-unknown-fields': true }, { b: 1 }],
  ])('%j is a warning, until %j lets in %j', async (schema, repair, f) => {
    const [broken, repaired] = [schema, { ...schema, ...repair }].map((each) => widgetCrd({ f: each }));
    expect(await found(widgetCrd({}), broken)).toEqual(['field-unusable .spec.f']);
    expect(await found(widgetCrd({}), repaired)).toEqual([]);
    expect([broken, repaired].map((crd) => admit(crd, widget('a', { f })).errors.length > 0)).toEqual([true, false]);
  });

  test('is no news when the old CRD has it', async () => {
    const f = { type: 'integer', minimum: 2, maximum: 1 };
    expect(await found(widgetCrd({ f }), widgetCrd({ f, more: STRING }))).toEqual([]);
  });
});

describe('a keyword that the server drops', () => {
  const listing = (more, others = {}) => widgetCrd({ l: { type: 'array', items: { ...STRING, ...more } }, ...others });
  const [plain, dropped] = [listing({}), listing({ const: 'a' })];

  test('is a warning where it is added, and no change otherwise', async () => {
    expect(await found(plain, dropped)).toEqual(['keyword-dropped .spec.l[]']);
    expect((await reviewed(dropped, plain)).findings).toEqual([]);
    expect(await found(dropped, listing({ const: 'b' }, { more: STRING }))).toEqual([]);
  });

  test('does not make a file differ from what the cluster made of it', async () => {
    expect((await reviewed(live(plain), dropped)).findings).toEqual([]);
    expect((await reviewed(dropped, live(plain), { serverValidates: true })).findings).toEqual([]);
  });

  test('is found in a rule too', async () => {
    const ruled = (more) => listing({ maxLength: 3, 'x-kubernetes-validations': [{ rule: 'true', ...more }] });
    expect(await found(ruled({}), ruled({ mesage: 'a' }))).toEqual(['keyword-dropped .spec.l[]']);
  });

  test('is compared like any other once a server shows that it keeps it', async () => {
    expect(await found(live(dropped), listing({ const: 'b' }))).toEqual(['unknown-change .spec.l[]']);
    expect(await found(live(plain), live(dropped), { serverValidates: true })).toEqual(['unknown-change .spec.l[]']);
  });

  test("is not in the fingerprint, which is the webhook's, yet the hashes of the files still approve", async () => {
    const before = listing({ const: 'a' }, { color: STRING });
    expect((await reviewed(before, dropped)).fingerprint).toBe(fingerprint(listing({}, { color: STRING }), plain));
    expect(await reviewed(before, dropped, { approvals: [fingerprint(before, dropped)] })).toMatchObject({
      allowed: true,
    });
    const conditional = { objects: [], conditionalApprovals: [specHash(dropped)] };
    expect(await reviewed(before, dropped, conditional)).toMatchObject({ allowed: true });
  });
});

describe('a name that another CRD of the group has', () => {
  const { crd, gadgets } = crdsOfGroup('example.com');
  const named = (names) => ({
    ...gadgets(),
    spec: { ...gadgets().spec, names: { ...gadgets().spec.names, ...names } },
  });
  const neighbours = [crd(undefined, { names: { plural: 'widgets', kind: 'Widget', shortNames: ['w'] } })];

  test.each([[{ kind: 'Widget' }], [{ listKind: 'Widget' }], [{ shortNames: ['w'] }], [{ shortNames: ['widget'] }]])(
    '%j is dangerous',
    async (names) => {
      const verdict = await reviewed(undefined, named(names), { neighbours });
      expect(verdict.allowed).toBe(false);
      expect(notSafe(verdict)).toMatchObject([
        { rule: 'name-conflict', message: expect.stringContaining('widgets.example.com') },
      ]);
    },
  );

  test('is none in another group, as a category, or if the other CRD was not given it', async () => {
    const wanting = named({ shortNames: ['w'] });
    const elsewhere = { ...neighbours[0], spec: { ...neighbours[0].spec, group: 'other.test' } };
    expect(await found(undefined, wanting, { neighbours: [elsewhere] })).toEqual([]);
    expect(await found(undefined, named({ categories: ['w'] }), { neighbours })).toEqual([]);
    const refused = live(neighbours[0], { acceptedNames: { plural: 'widgets', kind: 'Widget' } });
    expect(await found(undefined, wanting, { neighbours: [refused] })).toEqual([]);
  });

  test('blocks the update that asks for it, and no later one', async () => {
    const wanting = named({ shortNames: ['w'] });
    expect(await found(gadgets(), wanting, { neighbours })).toEqual(['name-conflict']);
    expect(await found(wanting, named({ shortNames: ['w', 'g'] }), { neighbours })).toEqual([]);
  });
});
