import { describe, expect, test, vi } from 'vitest';
import { clientCheck } from '../../../../analyzer/review/client-check.ts';
import { contractsEnded } from '../../../../analyzer/review/contracts/broken-contracts.ts';
import { fingerprint, specHash } from '../../../../analyzer/review/fingerprint.ts';
import { givenWitnesses } from '../../../../analyzer/review/given-witnesses.ts';
import { versionWith, widgetCrd } from '../../../harness/widgets.ts';
import { BY_WEBHOOK, multiVersion, reviewed, STRING, upTo } from '../scenario.ts';

const size = upTo(100);
const INTEGER = { type: 'integer' };
const crd = (properties, spec = {}) => widgetCrd(properties, { spec });
const object = (properties, more = {}) => ({ type: 'object', properties, ...more });
const list = (items, more = {}) => ({ type: 'array', items, ...more });
const rules = (...texts) => ({ 'x-kubernetes-validations': texts.map((rule) => ({ rule })) });
const oneOf = (...fields) => ({ oneOf: fields.map((field) => ({ required: [field] })) });
const FREE = { type: 'object', 'x-kubernetes-preserve-unknown-fields': true };
const SET = { 'x-kubernetes-list-type': 'set' };

const holding = (...objects) => ({
  contracts: () => Promise.resolve(objects.map((each, index) => ({ source: `consumer-${index}`, object: each }))),
});
const onContracts = ({ findings }) => findings.filter(({ rule }) => rule.startsWith('contract-'));

/** Where the update breaks the contract. A place that is only unproved has a question mark. */
async function breaks(contract, before, after) {
  const verdict = await reviewed(before, after, { objects: [], witnesses: holding(contract) });
  expect(verdict.findings.some(({ rule, severity }) => !rule.startsWith('contract-') && severity !== 'safe')).toBe(
    true,
  );
  return onContracts(verdict).map(
    ({ version, path, evidence }) => (path ?? version) + (evidence === 'hurt' ? '' : '?'),
  );
}

describe('a field that the contract names', () => {
  const tags = (items, more?) => list(items, { maxItems: 9, ...more });
  const map = (values) => ({ type: 'object', additionalProperties: values });
  test.each([
    ['is narrowed below the contract', upTo(60), size, upTo(50), ['.spec.f']],
    ['is narrowed within the contract', upTo(50), size, upTo(50), []],
    ['is narrowed again, after it fell short of the contract', upTo(500), size, upTo(99), ['.spec.f']],
    ['is narrowed within a rule of the contract', { ...INTEGER, ...rules('self < 9') }, size, upTo(50), []],
    ['is narrowed, and the contract states nothing of it', {}, size, upTo(50), ['.spec.f']],
    [
      'loses an enum value that is used',
      { enum: ['b', 'z'] },
      { ...STRING, enum: ['a', 'b'] },
      { ...STRING, enum: ['a'] },
      ['.spec.f'],
    ],
    [
      'loses an enum value that is not',
      { enum: ['a', 'z'] },
      { ...STRING, enum: ['a', 'b'] },
      { ...STRING, enum: ['a'] },
      [],
    ],
    [
      'gains a pattern that the contract implies',
      { ...STRING, pattern: '^[a-c]+$' },
      STRING,
      { ...STRING, pattern: '^[a-z]+$' },
      [],
    ],
    ['keeps the one type that is used', STRING, { 'x-kubernetes-int-or-string': true }, STRING, []],
    ['changes its type', STRING, STRING, INTEGER, ['.spec.f']],
    ['had another type already', STRING, size, upTo(50), []],
    ['loses a null that is used', { ...STRING, nullable: true }, { ...STRING, nullable: true }, STRING, ['.spec.f']],
    ['loses a null that is not', STRING, { ...STRING, nullable: true }, STRING, []],
    ['becomes a set', tags(STRING), tags(STRING), tags(STRING, SET), ['.spec.f']],
    ['becomes a set, as in the contract', tags(STRING, SET), tags(STRING), tags(STRING, SET), []],
    ['has its items narrowed', { type: 'array' }, tags(size), tags(upTo(50)), ['.spec.f[]']],
    ['has its map values narrowed', { type: 'object' }, map(size), map(upTo(50)), ['.spec.f.*']],
    [
      'loses a field, and the contract takes all of it',
      FREE,
      object({ a: size, b: size }),
      object({ a: size }),
      ['.spec.f.b'],
    ],
    ['stops preserving a key that is used', object({ a: STRING }), FREE, object({ b: STRING }), ['.spec.f.a']],
    ['stops preserving keys, but declares those that are used', object({ a: STRING }), FREE, object({ a: STRING }), []],
    ['gains a rule that cannot be evaluated', STRING, STRING, { ...STRING, ...rules('isShiny(self)') }, ['.spec.f?']],
  ])('%s', async (_name, contract, before, after, expected) => {
    expect(await breaks(crd({ f: contract }), crd({ f: before }), crd({ f: after }))).toEqual(expected);
  });
});

describe('a contract that names only size', () => {
  const all = { size, name: STRING, limit: INTEGER };
  const named = { required: ['name'] };
  const defaulted = { ...all, limit: { ...INTEGER, default: 10 } };
  const withUnit = '!has(self.size) || has(self.name)';
  const ref = (name) => ({ size, ref: object({ name }, named) });
  test.each([
    ['size is removed', crd(all), crd({ name: STRING, limit: INTEGER }), ['.spec.size']],
    ['another field is removed', crd(all), crd({ size, name: STRING }), []],
    ['another field is narrowed', crd(all), crd({ ...all, limit: upTo(1) }), []],
    ['another field gains a required one', crd({ size, ref: object(all) }), crd({ size, ref: object(all, named) }), []],
    ['a sibling becomes required', crd(all), crd(all, named), ['.spec.name']],
    ['a new sibling is required', crd({ size }), crd(all, named), ['.spec.name']],
    ['a sibling becomes required with a default', crd(all), crd(defaulted, { required: ['limit'] }), []],
    [
      'a required sibling loses its default',
      crd(defaulted, { required: ['limit'] }),
      crd(all, { required: ['limit'] }),
      ['.spec.limit'],
    ],
    [
      'size is narrowed beside a required sibling',
      crd(all, named),
      crd({ ...all, size: upTo(5) }, named),
      ['.spec.size'],
    ],
    ['a required sibling is narrowed', crd(all, named), crd({ ...all, name: { ...STRING, maxLength: 1 } }, named), []],
    ['a required sibling is removed', crd(all, named), crd({ size }), []],
    ['a rule narrows a required sibling', crd(all, named), crd(all, { ...named, ...rules('size(self.name) < 3') }), []],
    [
      'a rule narrows a part of another field',
      crd(ref(STRING)),
      crd(ref(STRING), rules("!has(self.ref) || self.ref.name != ''")),
      [],
    ],
    ['a rule demands a sibling', crd(all), crd(all, rules('has(self.name) || has(self.limit)')), ['.spec']],
    ['a rule demands a sibling of size', crd(all), crd(all, rules(withUnit)), ['.spec']],
    [
      'a rule ties size to an optional sibling',
      crd(all),
      crd(all, rules('!has(self.limit) || self.size <= self.limit')),
      [],
    ],
    [
      'a rule ties size to a default',
      crd(defaulted),
      crd(defaulted, rules('!has(self.size) || self.size <= self.limit')),
      ['.spec'],
    ],
    ['a rule fits the default of a sibling', crd(defaulted), crd(defaulted, rules('self.limit > 0')), []],
    [
      'size is narrowed where a rule demands a sibling',
      crd(all, rules(withUnit)),
      crd({ ...all, size: upTo(5) }, rules(withUnit)),
      ['.spec.size'],
    ],
    [
      'the rule that demands that sibling narrows size',
      crd(all, rules(withUnit)),
      crd(all, rules('!has(self.size) || has(self.name) && self.size < 5')),
      ['.spec'],
    ],
    ['oneOf loses another alternative', crd(all, oneOf('size', 'name', 'limit')), crd(all, oneOf('size', 'name')), []],
    ['oneOf loses size', crd(all, oneOf('size', 'name', 'limit')), crd(all, oneOf('name', 'limit')), ['.spec']],
    [
      'a sibling becomes required beside a oneOf of others',
      crd(all, oneOf('name', 'limit')),
      crd({ ...all, more: STRING }, { ...oneOf('name', 'limit'), required: ['more'] }),
      ['.spec.more'],
    ],
    ['fewer fields fit, but size does', crd(all), crd(all, { maxProperties: 1 }), []],
  ])('%s', async (_name, before, after, expected) => {
    expect(await breaks(crd({ size: INTEGER }), before, after)).toEqual(expected);
  });

  test('is not hurt when a field that it requires becomes required, or loses its default', async () => {
    const contract = crd({ size }, { required: ['size'] });
    const [optional, required] = [crd({ size }), crd({ size }, { required: ['size'] })];
    expect(await breaks(contract, optional, required)).toEqual([]);
    expect(await breaks(contract, crd({ size: { ...size, default: 1 } }, { required: ['size'] }), required)).toEqual(
      [],
    );
  });
});

test('a contract that the old CRD did not meet blocks nothing else, and is still protected', async () => {
  const contract = crd(
    { size, gone: STRING, kind: { enum: ['x'] } },
    { required: ['gone', 'kind'], ...rules("self.gone != ''") },
  );
  const rest = { kind: { ...STRING, enum: ['y'] }, name: STRING };
  const before = crd({ size, ...rest }, { required: ['kind'] });
  expect(await breaks(contract, before, crd({ size, kind: rest.kind }, { required: ['kind'] }))).toEqual([]);
  const narrowed = await breaks(contract, before, crd({ size: upTo(5), ...rest }, { required: ['kind'] }));
  expect(narrowed).toEqual(['.spec.size']);
});

test('an update that catches up with a contract keeps it', async () => {
  const next = crd({ size, unit: STRING }, { required: ['unit'], ...rules("self.unit != 'cm' || self.size < 9") });
  expect(await breaks(next, crd({ size }), next)).toEqual([]);
});

describe('versions', () => {
  const two = (v1, v2, more?, overrides?) =>
    multiVersion(
      [
        ['v1', v1],
        ['v2', v2, more],
      ],
      overrides,
    );
  const both = { size, name: STRING };
  const usesV2 = multiVersion([['v2', { size }]]);
  const STATUS = { subresources: { status: {} } };
  const withStatus = (more?) =>
    widgetCrd(
      {},
      {
        versions: [
          versionWith('v1', {}, { schema: { openAPIV3Schema: object({ status: object({ size }) }) }, ...more }),
        ],
      },
    );
  test.each([
    ['its version is unserved', usesV2, two(both, both), two(both, both, { served: false }), ['v2']],
    ['its version is removed', usesV2, two(both, both), crd(both), ['v2']],
    ['another version is removed', crd(both), two(both, both), crd(both), []],
    ['its version was not served anyway', usesV2, two(both, both, { served: false }), crd(both), []],
    ['it does not serve that version itself', two(both, both, { served: false }), two(both, both), crd(both), []],
    ['the storage version drops its field', usesV2, two(both, both), two({ name: STRING }, both), ['.spec.size']],
    ['the storage version drops another field', usesV2, two(both, both), two({ size }, both), []],
    [
      'the storage version never had its field',
      usesV2,
      two({ name: STRING, x: size }, both),
      two({ name: STRING }, both),
      [],
    ],
    ['the storage version narrows its field', usesV2, two(both, both), two({ ...both, size: upTo(5) }, both), []],
    [
      'a webhook converts its field',
      usesV2,
      two(both, both, {}, BY_WEBHOOK),
      two({ name: STRING }, both, {}, BY_WEBHOOK),
      [],
    ],
    ['its subresource is removed', withStatus(STATUS), withStatus(STATUS), withStatus(), ['v1']],
    ['a subresource that it does not declare is removed', withStatus(), withStatus(STATUS), withStatus(), []],
    ['a new subresource drops the status that it writes', withStatus(), withStatus(), withStatus(STATUS), ['v1']],
    ['a new subresource drops a status that it does not use', crd({}), withStatus(), withStatus(STATUS), []],
  ])('%s', async (_name, contract, before, after, expected) => {
    expect(await breaks(contract, before, after)).toEqual(expected);
  });

  test('deleting the CRD ends each version that a contract uses', async () => {
    const witnesses = { ...givenWitnesses({}), ...holding(usesV2, widgetCrd({}, { group: 'other.test' })) };
    expect(await contractsEnded(two(both, both), witnesses)).toMatchObject([
      { rule: 'contract-broken', version: 'v2', evidence: 'hurt', affected: { count: 1, names: ['consumer-0'] } },
    ]);
  });
});

describe('the verdict', () => {
  const [before, after] = [crd({ size }), crd({ size: upTo(50) })];
  const judged = (witnesses, options?) => reviewed(before, after, { objects: [], witnesses, ...options });
  const accept = [{ crd: '*', rule: '*', reason: 'known' }];
  const earlierSpecs = () => Promise.resolve([{ hash: specHash(after), heldAt: Date.now() }]);
  const failing = { contracts: () => Promise.reject(new Error('the list failed')) };

  test('names each consumer once, and gives an object that shows the harm', async () => {
    const verdict = await judged(holding(before, crd({ size: upTo(50) }), crd({ size: upTo(70) })));
    expect(onContracts(verdict)).toMatchObject([
      {
        rule: 'contract-broken',
        message: 'maximum lowered from 100 to 50; breaks 2 contracts: consumer-0, consumer-2',
        affected: { count: 2, names: ['consumer-0', 'consumer-2'] },
        example: { spec: { size: 51 } },
      },
    ]);
  });

  test.each([
    ['broken', holding(before)],
    ['out of reach', failing],
  ])('passes only with a full approval when a contract is %s', async (_name, witnesses) => {
    const excuses = { mode: 'evidence', policy: { accept }, conditionalApprovals: [specHash(after)] };
    expect(await judged({ ...witnesses, earlierSpecs }, excuses)).toMatchObject({ allowed: false });
    expect(await judged(witnesses, { approvals: [fingerprint(before, after)] })).toMatchObject({ allowed: true });
  });

  test('reads no contract for a change that rejects nothing', async () => {
    const contracts = vi.fn();
    await reviewed(before, crd({ size: { ...upTo(200), default: 1 }, name: STRING }), { witnesses: { contracts } });
    expect(contracts).not.toHaveBeenCalled();
  });

  test('leaves the contracts unchecked at the deadline, unless the client checked them', async () => {
    const signal = AbortSignal.abort(new Error('out of time'));
    expect(onContracts(await judged(holding(before), { signal }))).toMatchObject([
      { evidence: 'unchecked', blocking: true, message: expect.stringContaining('out of time') },
    ]);
    const annotations = { 'crd-guard.dev/checked': clientCheck(before, after) };
    const checked = { ...after, metadata: { ...after.metadata, annotations } };
    expect(await reviewed(before, checked, { objects: [], witnesses: holding(before), signal })).toMatchObject({
      allowed: true,
    });
  });

  const { apiVersion, kind, metadata } = before;
  const versions = [
    { name: 'v1', schema: { openAPIV3Schema: { properties: { spec: { properties: { size: null } } } } } },
  ];
  test.each([
    ['its name', { metadata, spec: { versions } }],
    ['its group and kind', { spec: { group: 'example.com', names: { kind: 'Widget' }, versions } }],
  ])('takes a contract that gives only %s, versions and fields', async (_name, fields) => {
    expect(await breaks({ apiVersion, kind, ...fields }, before, after)).toEqual(['.spec.size']);
  });

  test.each([
    [{ metadata, spec: {} }, 'must list the versions'],
    [{ spec: { versions } }, 'must name its CRD'],
    [{ metadata, spec: { versions: [{ name: 1 }] } }, 'spec.versions[0].name must be a string'],
    [{ kind: 'Widget' }, 'not a CustomResourceDefinition'],
  ])('only warns of the unreadable contract %j', async (fields, cause) => {
    const verdict = await judged(holding({ apiVersion, kind, ...fields }));
    expect(verdict.allowed).toBe(true);
    expect(onContracts(verdict)).toMatchObject([{ severity: 'warning', message: expect.stringContaining(cause) }]);
  });
});
