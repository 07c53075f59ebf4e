import { expect, onTestFinished, test } from 'vitest';
import { startController } from '../../control-plane/product.ts';
import { scene } from '../../controller/support/scene.ts';
import { useCluster } from '../../harness/cluster.ts';
import { configMap, SIZE, SIZE_AND_COLOR, workbench } from '../../harness/workbench.ts';
import { withoutAndWithWebhook } from './guarded.ts';

const plane = await useCluster();

const textOf = async (name) => (await plane.client.get(`/api/v1/namespaces/default/configmaps/${name}`)).data.text;

function named(name, ...flags) {
  const bench = workbench(plane, name);
  return {
    ...bench,
    release: (text, ...more) =>
      bench.run(0, 'apply', bench.file(configMap(name, {}, { text }), ...more), '--name', name, ...flags),
    revisions: async () => JSON.parse(await bench.run(0, 'history', name, '-o', 'json', ...flags)).revisions,
  };
}

test('a rollback goes to the revision before, or to the one named, and is itself a revision', async () => {
  const { run, release, revisions } = named('steps');
  await release('one');
  expect(await run(2, 'rollback', 'steps')).toContain('has no earlier revision');
  await release('two');
  await release('three', configMap('newer'));
  await run(0, 'rollback', 'steps', '--dry-run');
  expect(await textOf('steps')).toBe('three');
  expect(await run(0, 'rollback', 'steps')).toContain('ConfigMap default/newer is not in revision 2, and is left');
  expect(await textOf('steps')).toBe('two');
  await run(0, 'rollback', 'steps', '1');
  expect(await textOf('steps')).toBe('one');
  expect((await revisions()).at(-1)).toMatchObject({ revision: 5, state: 'current', description: 'rollback to 1' });
  expect(await run(2, 'rollback', 'steps', '9')).toContain('its revisions are: 1, 2, 3, 4, 5');
  expect(await run(2, 'history', 'step')).toContain('it has history for: steps');
});

test('history needs no guard installed: its namespace is created', async () => {
  const { run, release, revisions } = named('elsewhere', '--namespace', 'new');
  await release('one');
  expect(await revisions()).toMatchObject([{ revision: 1, state: 'current', resources: 1 }]);
  expect(await run(2, 'history', 'elsewhere')).toContain('no history for elsewhere in namespace crd-guard');
});

test('after an apply that did not finish, a rollback restores the last that did', async () => {
  const { run, file, release, revisions } = named('unfinished');
  await release('good');
  const balancer = {
    apiVersion: 'v1',
    kind: 'Service',
    metadata: { name: 'lb' },
    spec: { type: 'LoadBalancer', ports: [{ port: 80 }] },
  };
  const bundle = file(configMap('unfinished', {}, { text: 'bad' }), balancer);
  await run(1, 'apply', bundle, '--name', 'unfinished', '--wait', '--timeout', '1s');
  expect(await revisions()).toMatchObject([{ state: 'current' }, { state: 'pending' }]);
  await run(0, 'rollback', 'unfinished');
  expect([await textOf('unfinished'), await revisions()]).toMatchObject(['good', [{ state: 'current' }]]);
});

withoutAndWithWebhook(plane, (word) => {
  test('a rollback is reviewed like any change', async () => {
    const name = `reviewed-${word}`;
    const { run, release, revisions, crd, store, fields } = named(name);
    await release('one', crd());
    await release('two', crd(SIZE_AND_COLOR));
    await store('red', { color: 'red' });
    const denial = await run(1, 'rollback', name);
    expect([denial, await textOf(name), (await revisions()).length]).toEqual([
      expect.stringContaining('default/red'),
      'two',
      2,
    ]);
    await run(0, 'rollback', name, '--approve', /--approve (\w+)/.exec(denial)[1]);
    expect([await fields(), await textOf(name)]).toEqual([['size'], 'one']);
  });

  test('rolling back a Bootstrap suspends it, but not while the rollback is denied', async () => {
    const controller = await startController({ kubeconfig: plane.kubeconfig });
    onTestFinished(() => controller.stop());
    const name = `bootstrap-${word}`;
    const [{ run }, bootstrap] = [workbench(plane, name), scene(plane, name)];
    await bootstrap.install(bootstrap.crd(SIZE));
    await bootstrap.publish('v1.1.0', bootstrap.crd(SIZE_AND_COLOR));
    await bootstrap.ready('v1.1.0');
    expect(await run(0, 'history', name)).toMatch(/^1 .* v1\.0\.0 .*\n2 .* current +v1\.1\.0 /m);

    await bootstrap.store('red', { color: 'red' });
    await run(1, 'rollback', `default/${name}`, 'v1.0.0');
    expect((await bootstrap.read()).spec.suspend).toBeFalsy();
    expect(await run(0, 'rollback', `default/${name}`, 'v1.0.0', '--force')).toContain('is suspended');
    expect([(await bootstrap.read()).spec.suspend, await bootstrap.fields()]).toEqual([true, ['size']]);
    expect((await bootstrap.live()).metadata.annotations).toEqual({ 'crd-guard.dev/owner': `default/${name}` });
  });
});
