// The claims about a stored object that the five probes of a life do not put to the server.
import { test } from 'vitest';
import { MAX_OBJECT_BYTES } from '../../../analyzer/api/object.ts';
import { storedObjects } from '../../../kube/cluster-witnesses.ts';
import { waitFor } from '../../control-plane/wait.ts';
import { installCrd, objectPath, storeObject, useCluster } from '../../harness/cluster.ts';
import { widget, widgetCrd } from '../../harness/widgets.ts';
import { integer, keyedBy, list, map, object, ruled, string } from '../rules/changes.ts';
import { reviewed } from './scenario.ts';

const { client } = await useCluster();
const witnesses = { storedObjects: (crd, version) => storedObjects(client, crd, version) };
const IMMUTABLE = 'self == oldSelf';

/** Stores `.spec.f`, reviews the change of its schema, and then makes that change. */
async function live(name, before, after, value) {
  const group = `${name.replaceAll(/\W+/g, '-')}.example.com`;
  const stored = widget('a', { f: value }, { group });
  const installed = await installCrd(client, widgetCrd({ f: before }, { group }));
  await storeObject(client, installed, stored);
  const next = widgetCrd({ f: after }, { group });
  const verdict = await reviewed(installed, next, { witnesses, mode: 'evidence' });
  // A default outside the spec shows when the server has switched.
  next.spec.versions[0].schema.openAPIV3Schema.properties.marker = { type: 'boolean', default: true };
  await installCrd(client, next);
  const path = objectPath(next, stored);
  await waitFor('the new schema', async () => (await client.get(path)).marker);
  const accepts = (patch) =>
    client.patch(path, patch).then(
      () => true,
      () => false,
    );
  const apply = (f) => storeObject(client, next, widget('a', { f }, { group }));
  return { verdict, accepts, apply };
}

const disk = (more = {}, size = integer()) => object({ size, tier: string() }, more);
const REQUIRED = { required: ['tier'] };
const SMALL = { maximum: 5 };

test.concurrent.for([
  ['required', disk(), disk(REQUIRED), { tier: 'a' }, true],
  ['required under immutable', ruled(disk(), IMMUTABLE), ruled(disk(REQUIRED), IMMUTABLE), { tier: 'a' }, false],
  [
    'required beside immutable',
    ...[{}, REQUIRED].map((more) => ruled(disk(more), 'self.size == oldSelf.size')),
    { tier: 'a' },
    true,
  ],
  [
    'maximum on growing',
    ...[{}, SMALL].map((more) => disk({}, ruled(integer(more), 'self >= oldSelf'))),
    { size: 5 },
    false,
  ],
  [
    'minimum on growing',
    ...[{}, { minimum: 50 }].map((more) => disk({}, ruled(integer(more), 'self >= oldSelf'))),
    { size: 50 },
    true,
  ],
  ['rule under immutable', ruled(disk(), IMMUTABLE), ruled(disk(), IMMUTABLE, 'self.size < 5'), { size: 1 }, false],
])(
  'the server agrees on whether an object can be repaired in place: %s',
  async ([name, before, after, fix, repairable], { expect }) => {
    const { verdict, accepts } = await live(name, before, after, { size: 9 });
    expect(verdict.findings[0].evidence).toBe('hurt');
    expect(verdict.findings[0].message.includes('cannot be repaired in place')).toBe(!repairable);
    expect(await accepts({ spec: { f: fix } })).toBe(repairable);
  },
);

const LABEL = { metadata: { labels: { a: 'b' } } };

test.concurrent.for([
  ['under', 0.99, true],
  ['over', 1.01, false],
])(
  'the server agrees on an object that defaults bring to just %s the size limit',
  async ([name, share, fits], { expect }) => {
    const items = (more) => list(object({ a: string(more) }));
    // Each `<` takes six bytes, and the rest of an item nine.
    const count = Math.round((MAX_OBJECT_BYTES * share) / (6 * 1000 + 9));
    const { verdict, accepts } = await live(name, items(), items({ default: '<'.repeat(1000) }), Array(count).fill({}));
    expect([verdict.allowed, await accepts(LABEL)]).toEqual([fits, fits]);
  },
);

test.concurrent.for([
  ['under', 12, true],
  ['over', 13, false],
])(
  'the server agrees on rules that together cost %s its limit, though only one is new',
  async ([name, held, fits], { expect }) => {
    const text = string({ maxLength: 20_000 });
    // Matching is charged by the two lengths, so it is costly for the server's count and quick to run.
    const costly = ruled(text, `self.matches('^a|${'b'.repeat(1500)}')`);
    const fields = (count, value) => Object.fromEntries(Array.from({ length: count }, (_, key) => [`f${key}`, value]));
    const [before, after] = [text, costly].map((f) => object({ ...fields(13, costly), f }));
    const { verdict, accepts } = await live(`cost ${name}`, before, after, {
      ...fields(held, 'a'.repeat(20_000)),
      f: 'a'.repeat(20_000),
    });
    expect([verdict.allowed, await accepts(LABEL)]).toEqual([fits, fits]);
  },
);

const PORT = object({ name: string(), port: integer() }, { required: ['name', 'port'] });
const PORTS = [
  { name: 'a', port: 1 },
  { name: 'b', port: 2 },
];

test.concurrent.for([
  ['other keys', list(PORT, keyedBy('name')), list(PORT, keyedBy('name', 'port')), PORTS, PORTS.slice(1), true],
  ['atomic list to map', list(PORT), list(PORT, keyedBy('name')), PORTS, PORTS.slice(1), true],
  [
    'atomic map to granular',
    map(string(), { 'x-kubernetes-map-type': 'atomic' }),
    map(string()),
    { a: 'x', b: 'y' },
    { b: 'y' },
    true,
  ],
  ['map list to atomic', list(PORT, keyedBy('name')), list(PORT), PORTS, PORTS.slice(1), false],
])(
  'the server agrees on what the next apply leaves behind: %s',
  async ([name, before, after, value, less, leaves], { expect }) => {
    const { verdict, apply } = await live(name, before, after, value);
    expect([verdict.allowed, verdict.findings[0].affected?.names]).toEqual([true, leaves ? ['default/a'] : undefined]);
    expect((await apply(less)).spec.f).toEqual(leaves ? value : less);
  },
);
