import { afterAll, describe, expect, test } from 'vitest';
import { crdPath, pathOf, SERVICES } from '../../kube/paths.ts';
import { freePort } from '../control-plane/ports.ts';
import { crdGuard, startWebhook } from '../control-plane/product.ts';
import { installCrd, objectPath, storeObject, useCluster } from '../harness/cluster.ts';
import { startConverter } from '../harness/converter.ts';
import { crdsOfGroup, SIZE, widget } from '../harness/widgets.ts';
import { tryApply, untilGuarded } from './installation.ts';

const plane = await useCluster();
const { client } = plane;
const webhook = await startWebhook({
  kubeconfig: plane.kubeconfig,
  args: ['--shutdown-delay', '0'],
});
afterAll(() => webhook.stop());

const port = await freePort();
const serviceNamed = (name, namespace = 'default') => ({
  apiVersion: 'v1',
  kind: 'Service',
  metadata: { name, namespace },
  spec: { ports: [{ port }] },
});
const createService = (service) => client.create(pathOf(SERVICES, { namespace: 'default' }), service);
const { through, stop } = await startConverter(client, port);
afterAll(stop);
await Promise.all([createService(serviceNamed('plain')), untilGuarded(client)]);

/** A CRD that serves v1 and stores v2, with one object. `read` says whether that can be read through v1. */
async function scene(name, conversion = {}) {
  const group = `${name}.example.com`;
  const release = (more) => crdsOfGroup(group).versioned({ v1: SIZE, v2: SIZE }, more);
  const crd = release(conversion);
  await installCrd(client, crd);
  await storeObject(client, crd, widget('red', { size: 1 }, { group, version: 'v2' }));
  const read = () =>
    client.get(objectPath(crd, widget('red', {}, { group }))).then(
      () => 'works',
      () => 'fails',
    );
  return { crd, release, read };
}

const command = (args, ...objects) =>
  crdGuard([...args, '--kubeconfig', plane.kubeconfig], {
    input: objects.map((object) => JSON.stringify(object)).join('\n---\n'),
  });

describe('an update that breaks a read', () => {
  test.each([
    ['missing', {}, through({ name: 'nowhere' }), 'conversion Service default/nowhere does not exist'],
    ['moved', through(), through({ namespace: 'system' }), 'conversion Service system/convert does not exist'],
    ['port', through(), through({ name: 'plain', port: 1 }), 'conversion Service default/plain has no port 1'],
    ['bundle', through(), through({}, {}), 'conversion caBundle removed, with no CA injector to bring it back'],
  ])('is denied, and does break it once approved: %s', async (name, before, after, cause) => {
    const { release, read } = await scene(name, before);
    await expect.poll(read).toBe('works');
    const message = `${cause}; reads through v1 would fail for 1 object: default/red`;
    const next = release(after);
    const { error } = await tryApply(client, next);
    expect(error).toContain(message);
    expect(await command(['check', 'cluster', '-'], next)).toMatchObject({
      code: 1,
      stdout: expect.stringContaining(message),
    });

    next.metadata.annotations = { 'crd-guard.dev/approve': /approve=(\w+)/.exec(error)[1] };
    expect((await tryApply(client, next)).error).toBeUndefined();
    await expect.poll(read).toBe('fails');
  });
});

test('an update breaks nothing if nothing answers behind the Service today', async () => {
  const { release, read } = await scene('silent', through({ port: await freePort() }));
  expect(await read()).toBe('fails');
  expect(await tryApply(client, release(through({ name: 'nowhere' })))).toEqual({
    warnings: expect.stringContaining('default/nowhere does not exist; conversion fails already'),
  });
});

test('a release without the injected caBundle passes the webhook, check and apply', async () => {
  const { crd, release } = await scene('injected', through({}, {}));
  await client.patch(crdPath(crd.metadata.name), { spec: through() }, { fieldManager: 'injector' });
  const next = release(through({ path: '/convert' }, {}));
  expect((await tryApply(client, next, { dryRun: true })).error).toBeUndefined();
  for (const args of [
    ['check', 'cluster', '-'],
    ['apply', '-'],
  ]) {
    expect(await command(args, next)).toMatchObject({
      code: 0,
      stdout: expect.not.stringContaining('ca-bundle-removed'),
    });
  }
});

test('apply refuses a missing Service, unless the bundle brings it', async () => {
  const { crd, release } = await scene('brought');
  const next = release(through({ namespace: 'operator' }));
  expect(await command(['apply', '-'], next)).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('[conversion-service-missing]'),
  });

  const bundle = [
    next,
    serviceNamed('convert', 'operator'),
    { apiVersion: 'v1', kind: 'Namespace', metadata: { name: 'operator' } },
  ];
  expect(await command(['apply', '-', '--dry-run'], ...bundle)).toMatchObject({ code: 0 });
  expect(await client.find('/api/v1/namespaces/operator')).toBeUndefined();
  expect(await command(['apply', '-'], ...bundle)).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('Done: 2 created, 1 updated'),
  });
  expect((await client.get(crdPath(crd.metadata.name))).spec).toMatchObject(through({ namespace: 'operator' }));
});
