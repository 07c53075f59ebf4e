// A backup that cannot be completed, or cannot be trusted.
import { join } from 'node:path';
import { afterAll, afterEach, describe, expect, onTestFinished, test } from 'vitest';
import { pathOf, SECRETS } from '../../kube/paths.ts';
import { freePort } from '../control-plane/ports.ts';
import { GUARD_NAMESPACE } from '../control-plane/product.ts';
import { waitFor } from '../control-plane/wait.ts';
import { untilFinalized, useCluster } from '../harness/cluster.ts';
import { startFaultProxy } from '../harness/fault-proxy.ts';
import { tryApply } from '../webhook/installation.ts';
import { commandIn, configFlags, guardWith, INTEGER, metricOf, STRING, tryDelete, undoBench } from './support.ts';

const plane = await useCluster();
const { client } = plane;
const proxy = await startFaultProxy(plane);
const port = await freePort();
afterAll(() => proxy.stop());
afterEach(proxy.heal);

const secret = (name?) => pathOf(SECRETS, { namespace: GUARD_NAMESPACE, name });
const QUOTA = `/api/v1/namespaces/${GUARD_NAMESPACE}/resourcequotas`;
const isChunk = ({ method, path }) => method === 'POST' && path === secret();
const COLORED = { size: INTEGER, color: STRING };

async function guard(backups = {}, more = {}, args = []) {
  const webhook = await guardWith(plane, { backups, ...more }, { kubeconfig: proxy.kubeconfig, port, args });
  onTestFinished(() => webhook.stop());
  return webhook;
}

/** No controller manager runs, so the test writes what the quota's controller would. */
async function fillQuota() {
  const quota = await client.create(QUOTA, { metadata: { name: 'full' }, spec: { hard: { secrets: '1' } } });
  await client.replace(`${QUOTA}/full/status`, {
    ...quota,
    status: { hard: { secrets: '1' }, used: { secrets: '1' } },
  });
  const isRefused = () =>
    client.create(secret(), { metadata: { name: 'probe' } }, { dryRun: true }).then(
      () => false,
      ({ code }) => code === 403,
    );
  await waitFor('the quota to hold', isRefused);
  return async () => {
    await client.delete(`${QUOTA}/full`);
    await waitFor('the quota to go', async () => !(await isRefused()));
  };
}

const inject = (match, fault) => proxy.inject(match, { times: Infinity, ...fault }).remove;
const isListOf =
  ({ group }) =>
  ({ path, query }) =>
    path === `/apis/${group}/v1/widgets` && !query.watch;

/** Each cause: the settings and the fault that bring it about, and what the message says. */
const CAUSES = [
  { cause: 'size', backups: { maxSize: 100 }, says: 'larger than backups.maxSize, 100 B' },
  { cause: 'size', backups: { maxTotalSize: 100 }, says: 'larger than backups.maxTotalSize, 100 B' },
  { cause: 'quota', strike: fillQuota, says: 'exceeded quota: full' },
  { cause: 'permission', strike: () => inject(isChunk, { status: 403 }), says: 'injected 403' },
  {
    cause: 'permission',
    strike: (bench) => inject(isListOf(bench), { status: 403 }),
    says: 'is forbidden: grant list',
  },
  { cause: 'deadline', strike: (bench) => inject(isListOf(bench), { stall: true }), says: 'admission deadline' },
  { cause: 'deadline', strike: () => inject(isChunk, { stall: true }), says: 'admission deadline' },
].map((each, index) => ({ ...each, index }));

describe.each(CAUSES)('with a backup that fails for its $cause: $says', ({ cause, backups, strike, says, index }) => {
  async function setUp(mode) {
    const bench = undoBench(plane, `${mode}-${index}`);
    await bench.setUp(bench.crd(COLORED), { red: { color: 'red' } });
    const webhook = await guard({ ...backups, mode }, {}, cause === 'deadline' ? ['--evidence-timeout', '2s'] : []);
    onTestFinished((await strike?.(bench)) ?? (() => undefined));
    return { bench, failures: () => metricOf(webhook, `backups_total{result="${cause}"}`) };
  }

  test('best-effort goes on, and says so in a warning, an Event, the journal and a metric', async () => {
    const { bench, failures } = await setUp('best-effort');
    const { error, warnings } = await tryDelete(client, bench.crdName);
    expect(error).toBeUndefined();
    for (const text of [warnings, await bench.event('BackupFailed')]) {
      expect(text).toMatch(new RegExp(`NO BACKUP was made.*${says}`));
    }
    await expect.poll(() => bench.run(0, 'log', bench.crdName)).toContain('no backup could be made');
    expect([await failures(), await bench.backups()]).toEqual([1, []]);
    expect(await bench.restore(2)).toContain(`no backup of ${bench.crdName}`);
  });

  test('required denies, until the command that it gives has been run', async () => {
    const { bench, failures } = await setUp('required');
    const { error } = await tryDelete(client, bench.crdName);
    expect(error).toMatch(new RegExp(`backups are required.*${says}`));
    expect([await failures(), await bench.events('DeletionConfirmed')]).toEqual([1, []]);

    const byHand = commandIn(error).map((word) => (word === 'crd-guard-backups' ? join(plane.folder, word) : word));
    await bench.run(0, ...byHand);
    const warnings = await bench.deleteCrd();
    expect(warnings).toContain('stands in for one that could not be made');
    await bench.run(0, ...commandIn(warnings));
    expect(await bench.specs()).toEqual({ red: { color: 'red' } });
  });
});

test('a webhook that is killed while it writes leaves a backup that is listed as incomplete, and never restored', async () => {
  const bench = undoBench(plane, 'killed');
  await bench.setUpLarge(3);
  const specs = await bench.specs();
  const earlier = commandIn(await bench.run(0, 'backup', bench.crdName));
  const webhook = await guard();
  proxy.inject(isChunk, { after: () => webhook.stop() });
  expect((await tryDelete(client, bench.crdName)).error).toContain('failed calling webhook');

  expect(await bench.run(0, 'backups', bench.crdName)).toMatch(/deletion +incomplete .*\n +its writer was stopped/);
  const refusal = await bench.restore(2);
  expect(refusal).toMatch(/backup \S+ is incomplete.*\nNothing was written/);
  expect(commandIn(refusal)).toEqual(earlier);

  await guard();
  await bench.deleteCrd();
  await bench.restore(0);
  expect(await bench.specs()).toEqual(specs);
});

test('a backup that passes its limit halfway leaves no chunk behind', async () => {
  const bench = undoBench(plane, 'halfway');
  await bench.setUpLarge(3);
  await guard({ maxSize: '2Mi', mode: 'required' });
  const written = proxy.inject(isChunk, { times: Infinity });
  expect((await tryDelete(client, bench.crdName)).error).toContain('larger than backups.maxSize, 2 MiB');
  expect([written.hits.length, await bench.backups()]).toEqual([2, []]);
  const limited = configFlags(plane, { backups: { maxSize: '2Mi' } });
  expect(await bench.run(1, 'backup', bench.crdName, ...limited)).toContain('--folder');
  expect(await bench.backups()).toEqual([]);
});

test('a chunk that is corrupt or missing is named, and nothing is restored', async () => {
  const bench = undoBench(plane, 'corrupt');
  await bench.setUpLarge(3);
  await guard();
  await bench.deleteCrd();
  const [{ segments }] = await bench.backups();
  const name = segments[0].names[1];
  const { metadata, ...chunk } = await client.get(secret(name));
  const replace = async (annotations) => {
    const bytes = Buffer.from(chunk.data.bundle, 'base64');
    bytes[1000] ^= 1;
    await client.delete(secret(name));
    await client.create(secret(), {
      ...chunk,
      metadata: { name, labels: metadata.labels, annotations },
      data: { bundle: bytes.toString('base64') },
    });
  };

  await replace(metadata.annotations);
  expect(await bench.restore(2)).toContain(`is damaged: Secret ${GUARD_NAMESPACE}/${name} does not match its checksum`);
  expect(await bench.run(1, 'backups', bench.crdName, '--verify')).toMatch(/deletion +damaged/);
  expect(await bench.run(2, 'backups', bench.crdName, '--export')).not.toContain('apiVersion');
  await replace({ ...metadata.annotations, 'crd-guard.dev/checksum': undefined });
  expect(await bench.restore(2)).toContain('is damaged: it does not match its checksum');
  await client.delete(secret(name));
  expect(await bench.restore(2)).toContain(`${name} is missing`);
  expect(await bench.run(0, 'backups', bench.crdName)).toMatch(/deletion +damaged/);
  expect(await bench.live()).toBeUndefined();
});

test('warn mode backs up what it lets through, and a webhook alone expires the backup', async () => {
  const bench = undoBench(plane, 'expired');
  await bench.setUp(bench.crd(COLORED), { red: { color: 'red' } });
  const webhook = await guard({ retention: '4s' }, { crds: [{ match: bench.crdName, mode: 'warn' }] });
  const { warnings } = await tryApply(client, bench.crd({ size: INTEGER }));
  const id = commandIn(warnings).at(-1);
  expect(await bench.event('ChangeWouldBeDenied')).toContain(id);
  await waitFor('the backup to expire', () => webhook.output().includes(`"backup":"${id}","msg":"backup expired"`));
  expect(await bench.backups()).toEqual([]);
});

test('with backups off, nothing is copied and nothing is said', async () => {
  const bench = undoBench(plane, 'off');
  await bench.setUp(bench.crd(COLORED), { red: { color: 'red' } });
  await guard({ mode: 'off' });
  expect(await bench.deleteCrd()).not.toMatch(/backup/i);
  await untilFinalized(client, [bench.crdName]);
  expect(await bench.backups()).toEqual([]);
});

test("a command that cannot make its backup says so, and shows the webhook's; if one is required it writes nothing", async () => {
  const bench = undoBench(plane, 'client');
  await bench.setUp(bench.crd(COLORED), { red: { color: 'red' } });
  await guard();
  const apply = (code, backups) =>
    bench.run(
      code,
      'apply',
      bench.file(bench.gadgets(), bench.crd({ size: INTEGER })),
      '--force',
      ...configFlags(plane, { backups }),
    );
  expect(await apply(1, { maxSize: 1, mode: 'required' })).toMatch(/backups are required[^]*Nothing was written/);
  expect([await bench.fields(), await bench.live(`gadgets.${bench.group}`)]).toEqual([['color', 'size'], undefined]);
  expect(await apply(0, { maxSize: 1 })).toMatch(/WARNING: .*NO BACKUP was made[^]*saved the old CRD and 1 object/);
});
