// No webhook runs here, so every backup is the controller's or a command's own.
import { join } from 'node:path';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { crdPath } from '../../kube/paths.ts';
import { clusterStore, objectStore } from '../../records/store/cluster-store.ts';
import { folderStore } from '../../records/store/folder-store.ts';
import { startControlPlane } from '../control-plane/control-plane.ts';
import { GUARD_NAMESPACE, startController } from '../control-plane/product.ts';
import { scene } from '../controller/support/scene.ts';
import { useCluster } from '../harness/cluster.ts';
import { commandIn, configFlags, INTEGER, metricOf, STRING, undoBench } from './support.ts';

const [plane, remote] = await Promise.all([useCluster(), startControlPlane()]);
afterAll(() => remote.stop());
const { client } = plane;

const SIZE = { size: INTEGER };
const COLORED = { size: INTEGER, color: STRING };
const RED = { red: { size: 1, color: 'red' } };
const noColor = (specs) => !specs.red.color;

async function controllerWith(config = {}) {
  const controller = await startController({ kubeconfig: plane.kubeconfig, args: configFlags(plane, config) });
  onTestFinished(() => controller.stop('SIGTERM'));
  return controller;
}

async function installed(name, spec, target = plane) {
  const [bootstrap, bench] = [scene(plane, name, { target }), undoBench(target, name)];
  await bootstrap.install(bench.crd(COLORED), spec);
  await bench.store('red', RED.red);
  return { bootstrap, bench };
}

test('ignoreBreakingChanges backs up first, and the restore waits until the Bootstrap is suspended', async () => {
  const controller = await controllerWith();
  const { bootstrap, bench } = await installed('ignored', { ignoreBreakingChanges: true });
  await bootstrap.publish('v2.0.0', bench.crd(SIZE));
  const restore = [...commandIn((await bootstrap.event('BackupSaved')).message), '--with-crd'];
  expect(await metricOf(controller, 'backups_total{result="saved"}')).toBe(1);
  await bench.rewriteAll(noColor);
  expect(await bench.run(1, ...restore)).toContain('Suspend it, then run this again: kubectl patch bootstrap ignored');
  await bootstrap.edit({ suspend: true });
  await bench.run(0, ...restore);
  expect(await bench.specs()).toEqual(RED);
  expect((await bench.live()).metadata.annotations).toHaveProperty(['crd-guard.dev/owner'], 'default/ignored');
});

test('a prune backs up what it deletes', async () => {
  await controllerWith();
  const { bootstrap, bench } = await installed('pruned', { prune: true });
  const annotations = { 'crd-guard.dev/confirm-deletion': (await bench.live()).metadata.uid };
  await client.patch(crdPath(bench.crdName), { metadata: { annotations } });
  await bootstrap.delete();
  await bootstrap.gone();
  await bench.run(0, ...commandIn((await bootstrap.event('BackupSaved')).message));
  expect(await bench.specs()).toEqual(RED);
});

test("a remote target's backup is kept in that cluster", async () => {
  await controllerWith();
  await plane.kubectl(['create', 'secret', 'generic', 'remote', `--from-file=value=${remote.kubeconfig}`]);
  const kubeConfig = { secretRef: { secretRef: { name: 'remote' } } };
  const { bootstrap, bench } = await installed('remote', { ignoreBreakingChanges: true, kubeConfig }, remote);
  await bootstrap.publish('v2.0.0', bench.crd(SIZE));
  await bootstrap.ready('v2.0.0');
  expect([await bench.backups(), await bench.backups(clusterStore(client, GUARD_NAMESPACE))]).toMatchObject([
    [{ state: 'complete' }],
    [],
  ]);
});

test('a backup that fails is a warning and a count, and if required holds the revision until one is made by hand', async () => {
  const lenient = await controllerWith({ backups: { maxSize: 1 } });
  const first = await installed('lenient', { ignoreBreakingChanges: true });
  await first.bootstrap.publish('v2.0.0', first.bench.crd(SIZE));
  expect((await first.bootstrap.event('BackupFailed')).message).toContain('NO BACKUP was made');
  expect(await metricOf(lenient, 'backups_total{result="size"}')).toBe(1);
  await lenient.stop('SIGTERM');

  await controllerWith({ backups: { maxSize: 1, mode: 'required' } });
  const { bootstrap, bench } = await installed('required', { ignoreBreakingChanges: true });
  await bootstrap.publish('v2.0.0', bench.crd(SIZE));
  expect((await bootstrap.failed('BackupFailed')).message).toContain(`crd-guard backup ${bench.crdName}`);
  expect(await bench.specs()).toEqual(RED);
  await bench.run(0, 'backup', bench.crdName);
  await bootstrap.ready('v2.0.0');
});

test('a controller that moves to ConfigMaps still has the history in its Secrets, and expires backups', async () => {
  const before = await controllerWith();
  const { bootstrap, bench } = await installed('moved', { ignoreBreakingChanges: true });
  await before.stop('SIGTERM');
  const controller = await controllerWith({ store: 'configmaps', backups: { retention: '2s' } });
  await bootstrap.publish('v2.0.0', bench.crd(SIZE));
  expect((await bootstrap.event('BackupSaved')).message).toMatch(/--store configmaps$/);
  const revisions = async (...flags) =>
    JSON.parse(await bench.run(0, 'history', 'moved', '--output=json', ...flags)).revisions.map(
      ({ version }) => version,
    );
  expect([await revisions(), await revisions('--store=configmaps')]).toEqual([['v1.0.0'], ['v1.0.0', 'v2.0.0']]);
  await expect.poll(controller.output).toMatch(new RegExp(`"crd":"${bench.crdName}".*backup expired`));
  expect(await bench.backups(clusterStore(client, GUARD_NAMESPACE, 'configmaps'))).toEqual([]);
});

const folder = join(plane.folder, 'my records');
test.each([
  ['secrets', [], objectStore(client, GUARD_NAMESPACE, 'secrets')],
  ['configmaps', ['--store', 'configmaps'], objectStore(client, GUARD_NAMESPACE, 'configmaps')],
  ['folder', ['--folder', folder], folderStore(folder)],
])('the commands keep history and backups in %s', async (driver, flags, store) => {
  const bench = undoBench(plane, `in-${driver}`);
  const apply = (properties, ...more) =>
    bench.run(0, 'apply', bench.file(bench.crd(properties)), '--name', driver, ...flags, ...more);
  await apply(SIZE);
  await apply(COLORED);
  await bench.store('red', RED.red);
  await apply(SIZE, '--force', '--dry-run');
  expect(await bench.backups(store)).toEqual([]);
  await bench.run(0, 'rollback', driver, '--force', ...flags);
  await bench.rewriteAll(noColor);
  await bench.restore(0, '--with-crd', ...flags);
  expect(await bench.specs()).toEqual(RED);

  const { backups } = JSON.parse(await bench.run(0, 'backups', bench.crdName, '--output=json', ...flags));
  expect(backups).toMatchObject([{ crd: bench.crdName, reason: 'update', state: 'complete', objects: 1 }]);
  await bench.run(0, 'backups', '--delete', backups[0].id, '--dry-run', ...flags);
  expect(await bench.backups(store)).toHaveLength(1);
  await bench.run(0, 'backups', '--delete', backups[0].id, ...flags);
  expect(await bench.backups(store)).toEqual([]);
});
