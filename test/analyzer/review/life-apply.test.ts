import { describe, expect, test } from 'vitest';
import { widget } from '../../harness/widgets.ts';
import { integer, keyedBy, list, map, object, ruled, SET, string } from '../rules/changes.ts';
import {
  atRoot,
  blockingWith,
  field,
  findingsWith,
  hurt,
  IMMUTABLE,
  managed,
  numbers,
  offline,
  versions,
} from './life-scenario.ts';
import { multiVersion } from './scenario.ts';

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

test('the finalizers of an embedded resource are a set, until it is no longer one', async () => {
  const open = object({}, { 'x-kubernetes-preserve-unknown-fields': true });
  const embedded = { ...open, 'x-kubernetes-embedded-resource': true };
  const owning = (name) => [name, 'v1', { 'f:metadata': { 'f:finalizers': { [`v:"a.b/${name}"`]: {} } } }];
  const value = { apiVersion: 'v1', kind: 'Part', metadata: { finalizers: ['a.b/one', 'a.b/two'] } };
  const blocking = await blockingWith(field(embedded), field(open), [managed(value, owning('one'), owning('two'))]);
  expect(blocking).toContainEqual(
    expect.objectContaining({ message: expect.stringContaining('.spec.f.metadata.finalizers is atomic') }),
  );
});

test('an object with more appliers than the limit is unchecked', async () => {
  const appliers = numbers(201).map((index) => [`m${index}`, 'v1', { 'f:a': {} }]);
  const after = field(map(string(), { 'x-kubernetes-map-type': 'atomic' }));
  expect(await blockingWith(field(map(string())), after, [managed({ a: 'x' }, ...appliers)])).toMatchObject([
    { evidence: 'unchecked', message: expect.stringContaining('more than 200 appliers') },
  ]);
});

test('an apply that replaces an atomic map gets defaults, which an immutability rule refuses', async () => {
  const spec = (fields, more) => ruled(object({ e: integer({ default: 2 }), ...fields }, more), IMMUTABLE);
  const crd = (more) => versions(spec({}, more), spec({ d: string({ default: 'x' }) }, more));
  const blocking = await blockingWith(crd({}), crd({ 'x-kubernetes-map-type': 'atomic' }), [
    managed({ e: 2 }, ['team', 'v2', {}]),
  ]);
  expect(blocking).toMatchObject([hurt('merge-strategy-changed', 'for team through v2, .spec.f fails a rule')]);
});

test.each([
  [
    'repeat a key',
    ['port'],
    ['port'],
    [
      { name: 'a', port: 1 },
      { name: 'b', port: 1 },
    ],
    'two items with the same key',
  ],
  ['lack a key', ['name'], ['name', 'port'], [{ name: 'a' }], 'remove a finalizer'],
])('a manager could not move to a new version if its items %s', async (_, ownKeys, keys, items, text) => {
  const keyed = (names) => ({
    f: list(object({ name: string(), port: integer() }, { required: names }), keyedBy(...names)),
  });
  const old = [
    ['v1', keyed(keys)],
    ['v2', keyed(ownKeys)],
  ];
  const objects = [managed(items, ['team', 'v2', {}, { operation: 'Update' }])];
  const blocking = await blockingWith(
    multiVersion(old),
    multiVersion([...old, ['v3', { ...keyed(keys), more: string() }]]),
    objects,
  );
  expect(blocking).toMatchObject([{ version: 'v3', message: expect.stringContaining(text) }]);
});

test('under a rule that freezes all of metadata, an apply fails once it must rewrite managedFields', async () => {
  const crd = (more) => atRoot(field(map(string(), more)), ruled({}, IMMUTABLE));
  const objects = [managed({ a: 'x' }, ['team', 'v1', { 'f:a': {} }])];
  expect(await blockingWith(crd({}), crd({ 'x-kubernetes-map-type': 'atomic' }), objects)).toMatchObject([
    hurt('merge-strategy-changed', 'refuses the change to its managedFields'),
  ]);
});
