import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { startController } from '../../control-plane/product.ts';
import { waitFor } from '../../control-plane/wait.ts';
import { scene } from '../../controller/support/scene.ts';
import { useCluster } from '../../harness/cluster.ts';
import { SIZE, SIZE_AND_COLOR } from '../../harness/workbench.ts';
import { hookBench, job, settings } from './hook-bench.ts';

const plane = await useCluster();

test('an empty list says where it looked', async () => {
  const { run } = await hookBench(plane, 'empty');
  expect(await run(0, 'list')).toContain('No Bootstraps, and no history in namespace crd-guard');
  expect(JSON.parse(await run(0, 'list', '-o', 'json'))).toEqual({ releases: [] });
});

test.each([
  ['secrets', []],
  ['folder', ['--folder', join(plane.folder, 'history')]],
])('a bundle is applied, failed or deleted, with its history in %s', async (name, store) => {
  const { run, file } = await hookBench(plane, name);
  const flags = ['--name', name, '--default-namespace', name, ...store];
  const listed = async () => (await run(0, 'list', ...store)).split('\n').find((line) => line.startsWith(name));
  const bundle = file(settings('one'));
  await run(0, 'apply', bundle, ...flags);
  expect(await listed()).toMatch(/ bundle +1 +- +applied +\d{4}-\S+Z +apply /);
  await run(1, 'apply', file(job('slow')), '--wait', '--timeout', '1s', ...flags);
  expect(await listed()).toMatch(/ 2 +- +failed .*slow: not healthy in time/);
  expect(await run(0, 'history', name, ...store)).toMatch(/^2 .* pending .*\nRevision 2 failed: Job/m);
  await run(0, 'delete', bundle, ...flags, '--dry-run');
  expect(await listed()).toContain('failed');
  await run(0, 'delete', bundle, ...flags);
  expect(await listed()).toMatch(/ 1 +- +deleted /);
  await run(0, 'apply', bundle, ...flags);
  expect(await listed()).toMatch(/ 2 +- +applied /);
});

test('a run is pending for as long as it lives, and abandoned once it is killed', async () => {
  const { start, file, release } = await hookBench(plane, 'killed');
  const command = start('apply', file(job('slow')), '--wait', '--name', 'killed', '--default-namespace', 'killed');
  const heartbeat = async () => {
    const { items } = await plane.client.get('/api/v1/namespaces/crd-guard/secrets', {
      query: { labelSelector: 'crd-guard.dev/history-state=pending' },
    });
    return items[0]?.metadata.annotations['crd-guard.dev/history-run'];
  };
  const first = await waitFor('the record', heartbeat);
  await waitFor('a later heartbeat', async () => (await heartbeat()) > first);
  expect(await release()).toMatchObject({ revision: 1, state: 'pending' });
  await command.stop('SIGKILL');
  await expect
    .poll(release, { interval: 2000 })
    .toMatchObject({ state: 'abandoned', message: expect.stringContaining('run it again') });
});

test('a Bootstrap is listed with its revision and state, also before it has any history', async () => {
  const controller = await startController({ kubeconfig: plane.kubeconfig });
  onTestFinished(() => controller.stop());
  const { run } = await hookBench(plane, 'bootstraps');
  const listed = async (name) =>
    JSON.parse(await run(0, 'list', '-o', 'json')).releases.find((release) => release.name === `default/${name}`);
  const [good, empty] = [scene(plane, 'good'), scene(plane, 'empty')];
  await good.install(good.crd(SIZE_AND_COLOR));
  expect(await listed('good')).toMatchObject({ kind: 'Bootstrap', revision: 1, version: 'v1.0.0', state: 'applied' });

  await good.store('red', { color: 'red' });
  await good.publish('v2.0.0', good.crd(SIZE));
  await expect
    .poll(() => listed('good'))
    .toMatchObject({ version: 'v1.0.0', state: 'failed', message: expect.stringContaining('BreakingChangeDetected') });
  await good.edit({ suspend: true });
  expect(await listed('good')).toMatchObject({ state: 'suspended' });

  await empty.create();
  await expect.poll(() => listed('empty')).toEqual(expect.objectContaining({ version: '', state: 'failed' }));
  expect(await run(2, 'test', 'good')).toContain('default/good is a Bootstrap');
});
