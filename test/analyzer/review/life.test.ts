import { describe, expect, test, vi } from 'vitest';
import { widget, widgetCrd } from '../../harness/widgets.ts';
import { integer, keyedBy, list, map, object, ruled, SET, string } from '../rules/changes.ts';
import { multiVersion, notSafe, reviewed } from './scenario.ts';

const IMMUTABLE = 'self == oldSelf';
const numbers = (length) => Array.from({ length }, (_, index) => index);
const field = (f) => widgetCrd({ f });
const versions = (v1, v2, more = {}) =>
  multiVersion([
    ['v1', { f: v1 }],
    ['v2', { f: v2 }, more],
  ]);
const atRoot = (crd, keywords, settings = {}) => {
  const copy = structuredClone(crd);
  Object.assign(copy.spec.versions[0], settings);
  Object.assign(copy.spec.versions[0].schema.openAPIV3Schema, keywords);
  return copy;
};

/** A widget whose managers are each `[name, version, field set of .spec.f, more]`. */
function managed(f, ...managers) {
  const managedFields = managers.map(([manager, version, set, more]) => ({
    manager,
    apiVersion: `example.com/${version}`,
    operation: 'Apply',
    fieldsV1: { 'f:spec': { 'f:f': set } },
    ...more,
  }));
  return { ...widget('a', { f }), metadata: { name: 'a', namespace: 'default', managedFields } };
}

const findingsWith = async (before, after, objects) =>
  notSafe(await reviewed(before, after, { objects, mode: 'evidence' }));
const blockingWith = async (...given) => (await findingsWith(...given)).filter(({ blocking }) => blocking);
const offline = async (before, after) =>
  notSafe(await reviewed(before, after)).map(({ rule, severity }) => `${severity} ${rule}`);
const hurt = (rule, text) => ({
  rule,
  evidence: 'hurt',
  affected: { count: 1, names: ['default/a'] },
  message: expect.stringContaining(text),
});

describe('a rule that is proved redundant', () => {
  const set = list(integer(), { ...SET, maxItems: 900 });
  const [before, after] = [field(set), field(ruled(set, 'self.all(x, self.exists_one(y, x == y))'))];

  test('freezes only an object on which it costs too much', async () => {
    expect(await blockingWith(before, after, [widget('a', { f: numbers(900) })])).toMatchObject([
      hurt('rule-too-costly', 'remove a finalizer'),
    ]);
    expect(await blockingWith(before, after, [widget('a', { f: numbers(100) })])).toEqual([]);
  });

  test('is a warning offline, unless the bounds keep it cheap', async () => {
    const short = { ...set, maxItems: 20 };
    expect(await offline(before, after)).toEqual(['warning rule-too-costly']);
    expect(await offline(field(short), field(ruled(short, 'self.all(x, self.exists_one(y, x == y))')))).toEqual([]);
  });

  test('blocks when the scan runs out of time', async () => {
    const signal = AbortSignal.abort(new Error('out of time'));
    const { findings } = await reviewed(before, after, { objects: [widget('a', {})], signal });
    expect(findings[0]).toMatchObject({ rule: 'rule-too-costly', evidence: 'unchecked', blocking: true });
  });
});

describe('what the model cannot finish on a stored object is unchecked', () => {
  const unchecked = { evidence: 'unchecked', message: expect.stringContaining('(default/a)') };
  const future = (properties) => field(ruled(object(properties), 'self.fromTheFuture()'));

  test('under a warning', async () => {
    const blocking = await blockingWith(future({ a: string() }), future({ a: string({ default: 'x' }) }), [
      widget('a', { f: {} }),
    ]);
    expect(blocking).toContainEqual(expect.objectContaining({ rule: 'default-added', ...unchecked }));
  });

  test('under a finding that is safe', async () => {
    const text = string({ enum: ['a'] });
    const slow = { ...text, pattern: `a|${'[ab]{1000}'.repeat(40)}` };
    const objects = [widget('a', { f: 'b'.repeat(1_000_000) })];
    expect(await offline(field(text), field(slow))).toEqual([]);
    expect(await blockingWith(field(text), field(slow), objects)).toMatchObject([
      { rule: 'constraint-implied', ...unchecked },
    ]);
  });

  test('but not where an unchanged rule sees an unchanged object', async () => {
    const [before, after] = [9, 5].map((maximum) => future({ a: integer({ maximum }) }));
    expect(await blockingWith(before, after, [widget('a', { f: { a: 1 } })])).toEqual([]);
  });

  test('and a warning says that its scan stopped partway', async () => {
    function* storedObjects() {
      yield [widget('a', {})];
      throw new Error('etcd is down');
    }
    const { findings } = await reviewed(field(string()), field(string({ default: 'x' })), {
      witnesses: { storedObjects },
    });
    expect(findings).toMatchObject([
      { severity: 'warning', evidence: 'unchecked', message: expect.stringContaining('etcd') },
    ]);
  });
});

describe('a default in one version', () => {
  const nested = (leaf, wrap) => ruled(wrap(object({ name: string(), b: leaf }, { required: ['name'] })), IMMUTABLE);
  const plain = (inner) => inner;

  test.each([
    ['on the same object', plain, { name: 'n' }],
    ['in a list below it', (inner) => list(inner, keyedBy('name')), [{ name: 'n' }]],
    ['in a map two levels below it', (inner) => object({ m: map(inner) }), { m: { k: { name: 'n' } } }],
  ])('freezes an object under an immutability rule %s', async (_, wrap, value) => {
    const [without, withDefault] = [string(), string({ default: 'x' })].map((leaf) => nested(leaf, wrap));
    const [before, after] = [versions(without, without), versions(without, withDefault)];
    expect(await offline(before, after)).toContain('dangerous update-blocked');
    expect(await blockingWith(before, after, [widget('a', { f: value })])).toMatchObject([
      hurt('update-blocked', 'cannot be repaired in place'),
    ]);
    expect(await blockingWith(before, after, [widget('a', {})])).toEqual([]);
    expect(await offline(before, versions(withDefault, withDefault))).not.toContain('dangerous update-blocked');
  });

  test('freezes an object that may be encoded in an older version, unless a list rules that out', async () => {
    const crd = (b) => ({
      ...multiVersion([
        ['v2', { f: ruled(object({ b, fresh: string() }), IMMUTABLE) }],
        ['v1', { f: object({ b: string() }) }, { served: false }],
      ]),
      status: { storedVersions: ['v1', 'v2'] },
    });
    const judged = (f) =>
      blockingWith(crd(string()), crd(string({ default: 'x' })), [widget('a', { f }, { version: 'v2' })]);
    expect(await judged({})).toMatchObject([hurt('update-blocked', 'while it is encoded in v1')]);
    expect(await judged({ fresh: 'only v2 holds this' })).toEqual([]);
  });

  test('ends the ratcheting of an older fault', async () => {
    const spec = (b) => ruled(object({ n: integer(), b }), 'self.n < 5');
    const [before, after] = [string(), string({ default: 'x' })].map((b) => versions(spec(string()), spec(b)));
    expect(await blockingWith(before, after, [widget('a', { f: { n: 9 } })])).toMatchObject([
      hurt('default-added', 'no longer forgives'),
    ]);
    expect(await blockingWith(before, after, [widget('a', { f: { n: 1 } })])).toEqual([]);
  });

  test('breaks the apply of an object whose manager uses a version without the field', async () => {
    const [before, after] = [{}, { b: string({ default: 'x' }) }].map((more) =>
      versions(object({ a: string(), ...more }), object({ a: string() })),
    );
    const by = (version) => [managed({ a: 'y' }, ['team', version, { 'f:a': {} }])];
    expect(await blockingWith(before, after, by('v2'))).toContainEqual(
      expect.objectContaining(hurt('default-added', 'is not declared in v2')),
    );
    expect(await blockingWith(before, after, by('v1'))).toEqual([]);
  });
});

test('a new version breaks the apply of an object whose manager uses one without a defaulted field', async () => {
  const [stored, older] = [object({ a: string(), b: string({ default: 'x' }) }), object({ a: string() })];
  const after = multiVersion([
    ['v1', { f: stored }],
    ['v2', { f: older }],
    ['v3', { f: stored }],
  ]);
  const by = (version) => [managed({ a: 'y' }, ['team', version, { 'f:a': {} }])];
  expect(await blockingWith(versions(stored, older), after, by('v2'))).toMatchObject([
    { version: 'v3', evidence: 'hurt' },
  ]);
  expect(await blockingWith(versions(stored, older), after, by('v1'))).toEqual([]);
});

test('an apply that changes nothing gets no default for a required field', async () => {
  const open = { 'x-kubernetes-preserve-unknown-fields': true };
  const plain = object({ free: open });
  const after = versions(plain, object({ free: open, b: string({ default: 'x' }) }, { required: ['b'] }));
  // An undeclared field keeps the server from forgiving the object that holds it.
  expect(await blockingWith(versions(plain, plain), after, [widget('a', { f: { free: { x: 1 } } })])).toMatchObject([
    hurt('default-added', '.spec.f.b is required'),
  ]);
  expect(await blockingWith(versions(plain, plain), after, [widget('a', { f: {} })])).toEqual([]);
});

test('a new rule freezes an object that holds a value of an earlier type', async () => {
  const [before, after] = [field(map(string())), field(ruled(map(string()), IMMUTABLE))];
  expect(await blockingWith(before, after, [widget('a', { f: 'text' })])).toMatchObject([
    hurt('transition-rule-added', 'remove a finalizer'),
  ]);
});

test('an immutability rule refuses the apply of a manager that sends a field which is never stored', async () => {
  const [stored, served] = [object({ a: string() }), object({ a: string(), b: string() })];
  const [before, after] = [versions(stored, served), versions(stored, ruled(served, IMMUTABLE))];
  const owning = (set) => [managed({ a: 'x' }, ['team', 'v2', set])];
  expect(await blockingWith(before, after, owning({ 'f:a': {}, 'f:b': {} }))).toMatchObject([
    hurt('transition-rule-added', 'for team through v2'),
  ]);
  expect(await blockingWith(before, after, owning({ 'f:a': {} }))).toEqual([]);
});

test('a changed default inside an immutable atomic list leaves its applier unchecked', async () => {
  const crd = (value) => field(ruled(list(object({ a: string({ default: value }) })), IMMUTABLE));
  const judged = (a) => blockingWith(crd('x'), crd('y'), [managed([{ a }], ['team', 'v1', {}])]);
  expect(await judged('x')).toContainEqual(expect.objectContaining({ rule: 'default-changed', evidence: 'unchecked' }));
  expect(await judged('given')).toEqual([]);
});

test.each([
  [IMMUTABLE, ['dangerous update-blocked', 'warning transition-rule-added']],
  ['!has(oldSelf.spec) || self.spec == oldSelf.spec', ['warning transition-rule-added']],
])('at the root, the rule %s is %j', async (rule, expected) => {
  const before = field(string());
  const after = atRoot(before, ruled({}, rule));
  expect(await offline(before, after)).toEqual(expected);
  expect(await blockingWith(before, after, [widget('a', {})])).toHaveLength(expected.length - 1);
});

describe('server-side apply', () => {
  const port = object({ name: string(), port: integer() }, { required: ['name', 'port'] });
  const ports = [
    { name: 'a', port: 1 },
    { name: 'b', port: 2 },
  ];
  const owning = (...names) =>
    Object.fromEntries(names.map((name) => [`k:{"name":"${name}"}`, { '.': {}, 'f:name': {}, 'f:port': {} }]));
  const keyed = field(list(port, keyedBy('name')));

  test('fails on a set of objects', async () => {
    const after = field(list({ ...port, 'x-kubernetes-map-type': 'atomic' }, SET));
    expect(await offline(keyed, after)).toContain('dangerous set-of-objects');
    expect(await blockingWith(keyed, after, [widget('a', { f: ports })])).toMatchObject([
      hurt('set-of-objects', 'server-side apply'),
    ]);
    expect(await blockingWith(keyed, after, [widget('a', { f: [] })])).toEqual([]);
  });

  test.each([
    [
      'two appliers own parts of it',
      [
        ['one', 'v1', owning('a')],
        ['two', 'v1', owning('b')],
      ],
      1,
    ],
    [
      'an applier and an updater do',
      [
        ['one', 'v1', owning('a')],
        ['two', 'v1', owning('b'), { operation: 'Update' }],
      ],
      1,
    ],
    ['an item has no owner', [['one', 'v1', owning('a')]], 1],
    ['one applier owns all of it', [['one', 'v1', owning('a', 'b')]], 0],
    [
      'two appliers each own all of it',
      [
        ['one', 'v1', owning('a', 'b')],
        ['two', 'v1', owning('a', 'b')],
      ],
      0,
    ],
  ])('of a list that turns atomic, when %s, hurts %#', async (_, managers, count) => {
    const expected = count > 0 ? [hurt('merge-strategy-changed', 'for one through v1, .spec.f is atomic')] : [];
    expect(await blockingWith(keyed, field(list(port)), [managed(ports, ...managers)])).toMatchObject(expected);
  });

  test('leaves old items behind when the keys change, which is a warning that names the applied objects', async () => {
    const updated = { ...managed(ports, ['one', 'v1', owning('a', 'b'), { operation: 'Update' }]) };
    updated.metadata = { ...updated.metadata, name: 'updated' };
    const objects = [managed(ports, ['one', 'v1', owning('a', 'b')]), updated];
    expect(await findingsWith(keyed, field(list(port, keyedBy('name', 'port'))), objects)).toMatchObject([
      {
        severity: 'warning',
        affected: { names: ['default/a'] },
        message: expect.stringContaining('old items that they remove stay'),
      },
    ]);
  });

  test('fails on a field with two types, which is a warning until an object holds it', async () => {
    const before = versions(object({ a: string() }), object({ a: string() }));
    const after = (c) => versions(object({ a: string(), c }), object({ a: string(), c: string() }));
    const objects = [widget('a', { f: {} })];
    expect(await findingsWith(before, after(integer()), objects)).toMatchObject([
      { rule: 'field-types-differ', severity: 'warning' },
    ]);
    expect(await blockingWith(before, after(integer({ default: 1 })), objects)).toContainEqual(
      expect.objectContaining(hurt('version-incompatible', 'server-side apply')),
    );
  });

  test('is checked when a version gains a field that another already stores', async () => {
    const stored = object({ c: integer() });
    const [before, after] = [{ a: string() }, { a: string(), c: integer({ maximum: 1 }) }].map((fields) =>
      versions(stored, object(fields)),
    );
    expect(await blockingWith(before, after, [widget('a', { f: { c: 5 } })])).toMatchObject([
      { rule: 'stored-object-broken' },
    ]);
  });

  test.each([
    [[7]],
    [[{ manager: 1, apiVersion: [], fieldsV1: 'x' }]],
    [[{ operation: 'Apply', apiVersion: 'example.com/v1', fieldsV1: { 'f:spec': { 'f:f': { 'k:{': 1 } } } }]],
  ])('is judged despite the managedFields %j', async (managedFields) => {
    const objects = [{ ...widget('a', { f: ports }), metadata: { name: 'a', managedFields } }];
    expect((await findingsWith(keyed, field(list(port)), objects)).map(({ evidence }) => evidence)).not.toContain(
      'unchecked',
    );
  });
});

describe('a version that goes', () => {
  const [both, one] = [versions(string(), string()), field(string())];
  const dormant = versions(string(), string(), { served: false });
  const through = (version) => [managed('x', ['team', version, {}]), widget('other', {})];

  test.each([
    ['removed', both, one],
    ['unserved', both, dormant],
    ['removed while unserved', dormant, one],
  ])('hurts only the objects written through it, when %s', async (_, before, after) => {
    expect(await blockingWith(before, after, through('v2'))).toMatchObject([
      {
        affected: { count: 1 },
        managedThrough: { names: ['default/a'] },
        managers: ['team'],
        message: expect.stringContaining('team'),
      },
    ]);
    expect(await blockingWith(before, after, through('v1'))).toEqual([]);
  });

  test('with no writer still needs an approval in enforce mode, as readers cannot be seen', async () => {
    expect((await reviewed(both, one, { objects: through('v1') })).findings).toMatchObject([
      {
        evidence: 'cleared',
        blocking: true,
        message: expect.stringContaining('clients that only read it cannot be seen'),
      },
    ]);
  });

  test('is a warning if it is neither served, stored nor named by a manager', async () => {
    expect((await reviewed(dormant, one, { objects: through('v1') })).findings).toMatchObject([
      { rule: 'version-removed', severity: 'warning' },
    ]);
  });

  test('hurts its templates', async () => {
    const templates = [{ source: 'samples', object: widget('sample', {}, { version: 'v2' }) }];
    expect((await reviewed(both, one, { objects: [], templates, mode: 'evidence' })).allowed).toBe(false);
  });

  test('hurts every object if no other is served', async () => {
    const objects = [managed('x', ['team', 'v0', {}])];
    expect(await blockingWith(one, atRoot(one, {}, { served: false }), objects)).toMatchObject([
      hurt('version-unserved', ''),
    ]);
  });
});

test('a status subresource that goes hurts the objects whose status was written through it', async () => {
  const [before, after] = [atRoot(field(string()), {}, { subresources: { status: {} } }), field(string())];
  const by = (subresource) => [managed('x', ['operator', 'v1', {}, { subresource }])];
  expect(await blockingWith(before, after, by('status'))).toMatchObject([hurt('subresource-removed', 'operator')]);
  expect(await blockingWith(before, after, by(undefined))).toEqual([]);
});

test('a status that is required under its subresource blocks, even with no objects', async () => {
  const [required, subresource] = [{ required: ['status'] }, { subresources: { status: {} } }];
  const plain = atRoot(field(string()), { properties: { status: object({}) } });
  for (const before of [atRoot(plain, required), atRoot(plain, {}, subresource)]) {
    expect(await blockingWith(before, atRoot(plain, required, subresource), [])).toMatchObject([
      { rule: 'status-required', danger: 'tightening' },
    ]);
  }
});

test('with no objects at all, nothing is unchecked', async () => {
  const required = (f) => widgetCrd({ f }, { spec: { required: ['f'] } });
  const unserved = (f) => atRoot(field(f), {}, { served: false });
  expect(await blockingWith(required(string({ default: 'x' })), required(string()), [])).toEqual([]);
  expect(await blockingWith(unserved(string()), unserved(string({ maxLength: 1 })), [])).toEqual([]);
  expect(await blockingWith(unserved(string()), unserved(string({ maxLength: 1 })), [widget('a', {})])).toMatchObject([
    { evidence: 'unchecked' },
  ]);
});

test('an object that several lists show is counted once', async () => {
  const crd = (more) => ({
    ...versions(object({ a: string(), ...more }), object({ b: string(), ...more })),
    status: { storedVersions: ['v1', 'v2'] },
  });
  const storedObjects = vi.fn((_crd, version) => [[widget('a', { f: { c: 'x' } }, { version })]]);
  const { findings } = await reviewed(crd({ c: string() }), crd({}), { witnesses: { storedObjects } });
  expect([storedObjects.mock.calls.length, ...findings.map(({ affected }) => affected.count)]).toEqual([2, 1, 1]);
});

test('nothing is listed for a new field, or a copy of a version, while the versions are alike', async () => {
  const storedObjects = vi.fn();
  const [old, next] = [object({ a: string() }), object({ a: string(), b: string() })];
  await reviewed(versions(old, old), versions(next, next), { witnesses: { storedObjects } });
  await reviewed(field(old), versions(old, old), { witnesses: { storedObjects } });
  expect(storedObjects).not.toHaveBeenCalled();
});
