import { join } from 'node:path';
import { Registry } from 'prom-client';
import { expect, onTestFinished, test } from 'vitest';
import { ServingCredentials } from '../../certs/serving-credentials.ts';
import { certificatesIn, covers, isIssuedBy } from '../../certs/x509.ts';
import { pathOf, SECRETS, WEBHOOK_CONFIGURATIONS } from '../../kube/paths.ts';
import { createLogger } from '../../telemetry/logger.ts';
import { webhookConfiguration } from '../../webhook/configuration.ts';
import { GUARD_NAMESPACE } from '../control-plane/product.ts';
import { loopbackCertificate, saveCertificate } from '../harness/admission.ts';
import { useCluster } from '../harness/cluster.ts';
import { injectedInto } from '../webhook/installation.ts';

const plane = await useCluster();
const { client } = plane;
const DAY = 86_400_000;

/** The Secret and the configuration of one test, both called `name`, and a way to start replicas on them. */
function installation(name, namespace = GUARD_NAMESPACE) {
  const configurationPath = pathOf(WEBHOOK_CONFIGURATIONS, { name });
  const chart = webhookConfiguration(name, { service: { namespace, name } });
  return {
    configurationPath,
    secretPath: pathOf(SECRETS, { namespace, name }),
    applyChart: () => client.apply(configurationPath, chart, { fieldManager: 'helm' }),
    injected: () => injectedInto(client, configurationPath),
    async replica({ files = {}, ...changes } = {}) {
      const [stop, registry, presented] = [new AbortController(), new Registry(), []];
      const lifetimes = { caMs: DAY, certificateMs: DAY, tokenMs: DAY };
      const settings = { client, namespace, secret: name, configuration: name, hosts: ['guard.test'], lifetimes };
      const cluster = { ...settings, overlapMs: 60_000, ...changes };
      const present = (tls) => presented.push(tls.cert);
      const identity = new ServingCredentials({ files, cluster, registry, log: createLogger('silent'), present });
      await identity.load();
      const running = identity.maintain(stop.signal);
      onTestFinished(() => (stop.abort(), running));
      const passes = async () => Number(/syncs_total\{result="success"\} (\d+)/.exec(await registry.metrics())[1]);
      return { identity, presented, passes, ready: () => expect.poll(() => identity.unready()).toBeUndefined() };
    },
  };
}

/** Whether the API server, going by the configuration, would trust the replica and be trusted by it. */
async function agrees({ injected }, { identity, presented }) {
  const { ca, token = '' } = await injected();
  return identity.accepts(token) && certificatesIn(ca).some((cert) => isIssuedBy(presented.at(-1), cert));
}

async function running(name, options?) {
  const guard = installation(name);
  await guard.applyChart();
  const replica = await guard.replica(options);
  await replica.ready();
  return { guard, replica };
}

test('replicas that start together agree on one CA, certificate and path', async () => {
  const guard = installation('together');
  await guard.applyChart();
  const replicas = await Promise.all([guard.replica(), guard.replica(), guard.replica()]);
  for (const replica of replicas) await replica.ready();
  expect(new Set(replicas.flatMap(({ presented }) => presented)).size).toBe(1);
  expect(certificatesIn((await guard.injected()).ca)).toHaveLength(1);
  for (const replica of replicas) expect(await agrees(guard, replica)).toBe(true);
  expect(replicas[0].identity.accepts('é'.repeat(64))).toBe(false);
});

test('a server-side re-apply of the chart changes nothing that was injected', async () => {
  const { guard } = await running('gitops');
  const before = await client.get(guard.configurationPath);
  expect(before.webhooks.map(({ clientConfig }) => clientConfig.service.path)).toEqual(
    Array(2).fill((await guard.injected()).path),
  );
  expect(await guard.applyChart()).toEqual(before);
});

test.each(['caBundle', 'service/path'])('a wiped %s heals', async (field) => {
  const { guard } = await running(field.toLowerCase().replace('/', '-'));
  const { webhooks } = await client.get(guard.configurationPath);
  await client.patch(guard.configurationPath, [{ op: 'remove', path: `/webhooks/1/clientConfig/${field}` }]);
  await expect.poll(async () => (await client.get(guard.configurationPath)).webhooks).toEqual(webhooks);
});

test.each([
  ['deleted', (path) => client.delete(path)],
  ['damaged', (path) => client.patch(path, { data: { 'ca.key': btoa('junk') } })],
])('a %s Secret comes back, and everything in it is then replaced', async (name, harm) => {
  const { guard, replica } = await running(name, { overlapMs: 200 });
  const old = await guard.injected();
  const { data } = await client.get(guard.secretPath);
  await harm(guard.secretPath);
  await expect
    .poll(async () => replica.identity.accepts(old.token) || (await guard.injected()).ca.includes(old.ca))
    .toBe(false);
  expect(Object.keys((await client.get(guard.secretPath)).data)).toEqual(Object.keys(data));
  expect(await agrees(guard, replica)).toBe(true);
});

test('a missing configuration is waited for, and never created', async () => {
  const guard = installation('absent');
  const replica = await guard.replica();
  await replica.ready();
  expect(await client.find(guard.configurationPath)).toBeUndefined();
  await guard.applyChart();
  await expect.poll(() => agrees(guard, replica)).toBe(true);
});

test('under --url it makes its namespace and configuration, but does not undo the emergency exit', async () => {
  const guard = installation('outside', 'not-there-yet');
  const registration = webhookConfiguration('outside', { url: 'https://127.0.0.1:9443' });
  const replica = await guard.replica({ registration, hosts: ['127.0.0.1'], overlapMs: 200 });
  await replica.ready();
  expect([await agrees(guard, replica), covers(replica.presented[0], '127.0.0.1')]).toEqual([true, true]);
  await client.delete(guard.configurationPath);
  const passes = await replica.passes();
  await expect.poll(replica.passes).toBeGreaterThan(passes + 1);
  expect(await client.find(guard.configurationPath)).toBeUndefined();
});

test("someone else's Secret is left alone, and the probe says why", async () => {
  const guard = installation('taken');
  const secret = { apiVersion: 'v1', kind: 'Secret', metadata: { name: 'taken' }, data: { password: btoa('theirs') } };
  const theirs = await client.apply(guard.secretPath, secret, {});
  const { identity } = await guard.replica();
  await expect.poll(() => identity.unready()).toContain("holds someone else's data");
  expect(await client.get(guard.secretPath)).toEqual(theirs);
});

test("with the user's files it injects the path, and caBundle only if given their CA", async () => {
  const folder = join(plane.folder, 'supplied');
  const [first, second] = await Promise.all([loopbackCertificate(), loopbackCertificate()]);
  saveCertificate(folder, first);
  const serving = { cert: join(folder, 'tls.crt'), key: join(folder, 'tls.key') };

  const injector = await running('ca-injector', { hosts: undefined, files: { serving } });
  const { ca, token } = await injector.guard.injected();
  expect([ca, injector.replica.identity.accepts(token)]).toEqual(['', true]);
  expect(Object.keys((await client.get(injector.guard.secretPath)).data)).toEqual(['format', 'token', 'token.created']);

  const files = { serving: { ...serving, ca: join(folder, 'ca.crt') } };
  const { guard, replica } = await running('own-ca', { hosts: undefined, files });
  saveCertificate(folder, second);
  await expect.poll(() => replica.presented).toEqual([first.cert, second.cert]);
  await expect
    .poll(async () => new Set(certificatesIn((await guard.injected()).ca)))
    .toEqual(new Set([first.ca, second.ca]));
});
