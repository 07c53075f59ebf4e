import { describe, expect, test } from 'vitest';
import { widget } from '../../harness/widgets.ts';
import { integer, keyedBy, list, map, object, ruled, SET, string } from '../rules/changes.ts';
import { atRoot, blockingWith, field, hurt, IMMUTABLE, managed, numbers, offline, versions } from './life-scenario.ts';
import { BY_WEBHOOK, multiVersion, reviewed } from './scenario.ts';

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

describe('with a conversion webhook', () => {
  const converted = (v1, v2) => ({ ...versions(v1, v2), spec: { ...versions(v1, v2).spec, ...BY_WEBHOOK } });
  const storedObjects = (_crd, version) => [[widget('a', { f: {} }, { version })]];
  const [plain, filling] = [string(), string({ default: 'x' })].map((d) => object({ d }));

  test("a new default of the stored version is put to another version's rules", async () => {
    const refusing = ruled(plain, '!has(self.d)');
    const verdict = await reviewed(converted(plain, refusing), converted(filling, refusing), {
      witnesses: { storedObjects },
    });
    expect(verdict.findings[0]).toMatchObject({ version: 'v2', evidence: 'hurt' });
  });

  test.each([
    ['a default under an immutability rule', plain, ruled(filling, IMMUTABLE), 'warning default-needs-conversion'],
    ['a set of objects', list(plain), list(plain, SET), 'dangerous set-of-objects'],
  ])('a new version with %s is not safe', async (_, stored, added, expected) => {
    const after = converted(stored, added);
    const before = { ...after, spec: { ...after.spec, versions: after.spec.versions.slice(0, 1) } };
    expect(await offline(before, after)).toContain(expected);
  });
});

test('an object is hurt if its next write moves it to a version whose defaults then freeze it', async () => {
  const [plain, filling] = [{}, { d: string({ default: 'x' }) }].map((more) =>
    ruled(object({ a: string(), ...more }), IMMUTABLE),
  );
  const blocking = await blockingWith(versions(plain, plain), versions(filling, plain, { storage: true }), [
    widget('a', { f: {} }),
  ]);
  expect(blocking).toContainEqual(
    expect.objectContaining({ evidence: 'hurt', message: expect.stringContaining('follows its next write') }),
  );
});

test('a longer default leaves an object unchecked if relying on it would pass the size limit', async () => {
  const crd = (value) => field(list(object({ a: string({ default: value }) })));
  const judged = (count) => blockingWith(crd('y'), crd('y'.repeat(900)), [managed(Array(count).fill({ a: 'y' }))]);
  expect(await judged(2000)).toMatchObject([{ rule: 'default-changed', evidence: 'unchecked' }]);
  expect(await judged(1000)).toEqual([]);
});

describe('under its subresource, the status gets no default on an update', () => {
  const crd = (status, root = {}, subresources = { status: {} }) => {
    const built = versions(string(), string(), { subresources });
    for (const { name, schema } of built.spec.versions) {
      schema.openAPIV3Schema.properties.status = name === 'v2' ? status : object({ x: string() });
    }
    Object.assign(built.spec.versions[1].schema.openAPIV3Schema, root);
    return built;
  };
  const [plain, filling] = [string(), string({ default: 'x' })].map((x) => object({ x }));
  const objects = [{ ...managed('x'), metadata: { name: 'a', namespace: 'default', managedFields: [{}] }, status: {} }];

  test('so a rule that needs the default freezes the object', async () => {
    expect(
      await blockingWith(crd(plain), crd(filling, ruled({}, '!has(self.status) || has(self.status.x)')), objects),
    ).not.toEqual([]);
  });

  test('so an immutable status does not, until the subresource goes', async () => {
    const immutable = ruled(filling, IMMUTABLE);
    expect(await blockingWith(crd(ruled(plain, IMMUTABLE)), crd(immutable), objects)).toEqual([]);
    expect(await blockingWith(crd(immutable), crd(immutable, {}, {}), objects)).toContainEqual(
      expect.objectContaining({ evidence: 'hurt' }),
    );
  });
});

test.each([
  ['versions that differ', versions(string(), string({ default: 'x' })), true],
  ['versions that are alike', versions(string({ default: 'x' }), string({ default: 'x' })), false],
])('a scan that runs out of time, for a new default in %s', async (_, after, blocking) => {
  const signal = AbortSignal.abort(new Error('out of time'));
  const { findings } = await reviewed(versions(string(), string()), after, { objects: [widget('a', {})], signal });
  expect(findings[0]).toMatchObject({ rule: 'default-added', evidence: 'unchecked', blocking });
});

test('a warning says that the list was forbidden, and does not block', async () => {
  const storedObjects = () => {
    throw new Error('forbidden');
  };
  const { findings } = await reviewed(field(string()), field(string({ default: 'x' })), {
    witnesses: { storedObjects },
  });
  expect(findings).toMatchObject([{ blocking: false, message: expect.stringContaining('unchecked: forbidden') }]);
});

test('a fix that one version refuses is sent to another that has no such rule', async () => {
  const plain = object({ d: string() });
  const after = versions(plain, ruled(object({ d: string({ default: 'x' }) }), IMMUTABLE));
  expect(await blockingWith(versions(plain, plain), after, [widget('a', { f: {} })])).toContainEqual(
    expect.objectContaining(hurt('update-blocked', 'but v1 has no such rule')),
  );
});
