import { createServer } from 'node:https';
import { json } from 'node:stream/consumers';
import { afterAll, beforeEach, describe, expect, test } from 'vitest';
import { carryTo } from '../../../install/migration/carry.ts';
import { migrateStorage } from '../../../install/migration/migrate.ts';
import { crdPath } from '../../../kube/paths.ts';
import { listen } from '../../../telemetry/address.ts';
import { useWebhook } from '../../cli/operations/guarded.ts';
import { useCluster } from '../../harness/cluster.ts';
import { startFaultProxy } from '../../harness/fault-proxy.ts';
import { encodedVersions, SIZE, SIZE_AND_COLOR, workbench } from '../../harness/workbench.ts';

const plane = await useCluster();
const proxy = await startFaultProxy(plane);
afterAll(() => proxy.stop());
useWebhook(plane);
beforeEach(() => proxy.heal());

/** Objects stored in v1. `move` makes v2 the storage version. */
async function storedInV1(name, objects, v1 = SIZE_AND_COLOR, more = {}) {
  const bench = workbench(plane, name, proxy);
  await bench.install(bench.versioned({ v1 }, more));
  for (const [objectName, spec] of Object.entries(objects)) await bench.store(objectName, spec);
  proxy.requests.length = 0;
  return {
    ...bench,
    move: (v2) => bench.install(bench.versioned({ v1, v2 }, more)),
    migrate: (options?) => migrateStorage(bench.client, bench.crdName, options),
    carry: async (release, options = {}) =>
      carryTo(await bench.live(), release, bench.options({ timeoutMs: 60_000, ...options })),
    stored: async () => (await bench.live()).status.storedVersions,
    encoded: () => encodedVersions(plane, bench.crdName),
    isObjectWrite: ({ write, path }) => write && path.startsWith(`/apis/${bench.group}/`),
  };
}

const TWO = { blue: { size: 1, color: 'blue' }, red: { size: 2, color: 'red' } };

describe('migrating', () => {
  test('rewrites every page of objects, and reports its progress', async () => {
    const many = Object.fromEntries(Array.from({ length: 105 }, (_, size) => [`w${size}`, { size }]));
    const { move, migrate, stored, encoded, group } = await storedInV1('pages', many);
    await move(SIZE);
    // Each round's token expires, and the one that comes in its place holds.
    let tokens = 0;
    const isNewToken = ({ path, query }) => path.includes(group) && query.continue && ++tokens % 2 === 1;
    const expiry = proxy.inject(isNewToken, { expireContinue: true, times: Infinity });
    const progress = [];
    expect(await migrate({ onProgress: (each) => progress.push(each) })).toEqual({ objects: 105, trimmed: ['v1'] });
    expect([await stored(), await encoded()]).toEqual([['v2'], Array(105).fill('v2')]);
    expect(progress).toContainEqual({ phase: 'rewriting', version: 'v2', done: 100, total: 105 });
    expect(expiry.hits).toHaveLength(3);
  });

  test('refuses by name, before any write, when an object would lose a field', async () => {
    const { move, migrate, stored, read } = await storedInV1('loss', { plain: { size: 1 }, red: { color: 'secret' } });
    await move(SIZE);
    const error = await migrate().catch((caught) => caught);
    expect(error).toMatchObject({ stalled: true, message: expect.stringContaining('default/red: .spec.color') });
    expect(error.message).not.toMatch(/plain|secret/);
    expect([proxy.writes(), await stored(), (await read('red')).spec]).toEqual([[], ['v1', 'v2'], { color: 'secret' }]);
  });

  test('a dropped field that only holds its default is no loss, since no edit could remove it', async () => {
    const v1 = { ...SIZE, color: { type: 'string', default: 'grey' } };
    const { move, migrate } = await storedInV1('default', { plain: { size: 1 } }, v1);
    await move(SIZE);
    expect(await migrate()).toMatchObject({ objects: 1 });
  });

  test('an unserved stored version passes only if the storage version has all its fields', async () => {
    const { install, versioned, migrate, encoded } = await storedInV1('unserved', TWO);
    const unserved = (v2) => {
      const crd = versioned({ v1: SIZE_AND_COLOR, v2 });
      crd.spec.versions[0].served = false;
      return install(crd);
    };
    await unserved(SIZE);
    await expect(migrate()).rejects.toThrow('v1 is not served');
    await unserved(SIZE_AND_COLOR);
    await migrate();
    expect(await encoded()).toEqual(['v2', 'v2']);
  });

  test("keeps another writer's edit, and is not stopped by a deletion", async () => {
    const { move, migrate, read, objectPath, isObjectWrite, encoded } = await storedInV1('writers', TWO);
    await move(SIZE_AND_COLOR);
    const meddle = ({ path }) =>
      path.endsWith('red') ? plane.client.patch(objectPath('red'), { spec: { size: 9 } }) : plane.client.delete(path);
    proxy.inject(isObjectWrite, { before: meddle, times: 2 });
    await migrate();
    expect([(await read('red', 'v2')).spec, await encoded()]).toEqual([{ size: 9, color: 'red' }, ['v2']]);
  });

  test('writes no object while the API server still stores the old version', async () => {
    const { move, migrate, group, isObjectWrite } = await storedInV1('behind', TWO);
    await move(SIZE_AND_COLOR);
    const isDiscovery = ({ path }) => path === `/apis/${group}/v2`;
    proxy.inject(isDiscovery, { status: 404, times: 3 });
    await migrate();
    const beforeFirstWrite = proxy.requests.slice(0, proxy.requests.findIndex(isObjectWrite));
    expect(beforeFirstWrite.filter(isDiscovery)).toHaveLength(4);
  });

  test('does not trim when the storage version went back and forth under it', async () => {
    const { install, versioned, move, migrate, store, encoded } = await storedInV1('moving', TWO);
    await move(SIZE_AND_COLOR);
    const before = async () => {
      await install(versioned({ v2: SIZE_AND_COLOR, v1: SIZE_AND_COLOR }));
      await store('late', { size: 3 });
      await move(SIZE_AND_COLOR);
    };
    proxy.inject(({ path }) => path.endsWith('/status'), { before });
    await migrate();
    expect(await encoded()).toEqual(['v2', 'v2', 'v2']);
  });

  test('does not trim while an object cannot be rewritten', async () => {
    const { move, migrate, stored, isObjectWrite } = await storedInV1('refused', TWO);
    await move(SIZE_AND_COLOR);
    proxy.inject((request) => isObjectWrite(request) && request.path.endsWith('red'), { status: 422 });
    await expect(migrate()).rejects.toThrow(/1 object could not be rewritten:\n {2}default\/red/);
    expect(await stored()).toEqual(['v1', 'v2']);
  });
});

describe('with a conversion webhook', async () => {
  // It renames `color` to `colour`, and forgets `size`.
  const convert = async (request, response) => {
    const { request: asked, ...review } = await json(request);
    const convertedObjects = asked.objects.map(({ spec, ...object }) => ({
      ...object,
      apiVersion: asked.desiredAPIVersion,
      spec: { color: spec.colour, colour: spec.color },
    }));
    const answer = { uid: asked.uid, result: { status: 'Success' }, convertedObjects };
    response
      .writeHead(200, { 'Content-Type': 'application/json' })
      .end(JSON.stringify({ ...review, response: answer }));
  };
  const server = createServer(plane.tls, (request, response) => void convert(request, response));
  const url = `https://127.0.0.1:${await listen(server, { host: '127.0.0.1', port: 0 })}`;
  afterAll(() => server.close().closeAllConnections());
  const clientConfig = { url, caBundle: btoa(plane.tls.cert) };
  const conversion = { strategy: 'Webhook', webhook: { conversionReviewVersions: ['v1'], clientConfig } };
  const COLOUR = { colour: { type: 'string' } };

  test('a renamed field is carried to a release that has no webhook', async () => {
    const { carry, versioned, read, live } = await storedInV1('rename', { red: { color: 'red' } }, undefined, {
      conversion,
    });
    await carry(versioned({ v2: COLOUR }));
    expect([(await read('red', 'v2')).spec, (await live()).spec.conversion.strategy]).toEqual([
      { colour: 'red' },
      'None',
    ]);
  });

  test('a release that drops the webhook but still serves both versions needs an approval', async () => {
    const { carry, versioned } = await storedInV1('both', { red: { color: 'red' } }, undefined, { conversion });
    await expect(carry(versioned({ v1: SIZE_AND_COLOR, v2: COLOUR }))).rejects.toThrow(/conversion.*--approve/s);
    expect(proxy.writes()).toEqual([]);
  });

  test('a field that the conversion forgets stops it', async () => {
    const { move, migrate, encoded } = await storedInV1('forgetful', TWO, undefined, { conversion });
    await move(COLOUR);
    await expect(migrate()).rejects.toThrow('default/red: .spec.size');
    expect(await encoded()).toEqual(['v1', 'v1']);
  });
});

describe('carrying a CRD to a release', () => {
  test('leaves objects that their managers can still apply', async () => {
    const { carry, versioned, store } = await storedInV1('managers', TWO);
    await carry(versioned({ v2: SIZE_AND_COLOR }));
    expect((await store('red', { size: 7 }, { version: 'v2' })).spec).toEqual({ size: 7 });
  });

  test('keeps what each manager owns, also in a dropped version that was never stored', async () => {
    const { carry, install, versioned, objectPath, read } = await storedInV1('unstored', TWO);
    await install(versioned({ v0: SIZE_AND_COLOR, v1: SIZE_AND_COLOR }));
    await plane.client.patch(objectPath('red', 'v0'), { spec: { size: 5 } }, { fieldManager: 'editor' });
    await plane.client.patch(objectPath('red'), { spec: { color: 'pink' } }, { fieldManager: 'editor' });
    await carry(versioned({ v1: SIZE_AND_COLOR }));
    expect((await read('red')).metadata.managedFields.filter(({ manager }) => manager === 'editor')).toMatchObject([
      { apiVersion: 'unstored.example.com/v1', fieldsV1: { 'f:spec': { 'f:size': {}, 'f:color': {} } } },
    ]);
  });

  test('does not approve other harm that the release does', async () => {
    const { carry, versioned, stored } = await storedInV1('harm', TWO);
    const release = versioned({ v2: { ...SIZE_AND_COLOR, size: { type: 'integer', maximum: 1 } } });
    const { message } = await carry(release).catch((caught) => caught);
    expect([message, proxy.writes()]).toEqual([expect.stringContaining('default/red'), []]);
    await carry(release, { approvals: [/--approve (\w+)/.exec(message)[1]] });
    expect(await stored()).toEqual(['v2']);
  });

  test('leaves an external CRD alone', async () => {
    const { carry, versioned, crdName } = await storedInV1('external', TWO);
    await plane.client.patch(crdPath(crdName), { metadata: { annotations: { 'crd-guard.dev/policy': 'external' } } });
    await expect(carry(versioned({ v2: SIZE_AND_COLOR }))).rejects.toThrow('is external');
  });
});
