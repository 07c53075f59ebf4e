import { describe, expect, test, vi } from 'vitest';
import { widget, widgetCrd } from '../../harness/widgets.ts';
import { object, string } from '../rules/changes.ts';
import { atRoot, blockingWith, field, hurt, managed, versions } from './life-scenario.ts';
import { reviewed } from './scenario.ts';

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

test('objects from a cluster without their managers clear no version', async () => {
  const objects = [{ ...widget('a', {}), metadata: { name: 'a', resourceVersion: '7' } }];
  expect(await blockingWith(versions(string(), string()), field(string()), objects)).toMatchObject([
    { evidence: 'unchecked', message: expect.stringContaining('--show-managed-fields') },
  ]);
});
