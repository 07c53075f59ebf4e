import { expect, onTestFinished, test } from 'vitest';
import { startController } from '../../control-plane/product.ts';
import { scene } from '../../controller/support/scene.ts';
import { useCluster } from '../../harness/cluster.ts';
import { encodedVersions, SIZE, SIZE_AND_COLOR, workbench } from '../../harness/workbench.ts';
import { withoutAndWithWebhook } from './guarded.ts';

const plane = await useCluster();

async function storedInV1(name, spec) {
  const bench = workbench(plane, name);
  await bench.install(bench.crd(SIZE_AND_COLOR));
  await bench.store('red', spec);
  return { ...bench, migrate: (code, ...flags) => bench.run(code, 'migrate', bench.crdName, ...flags) };
}

test('with nothing to migrate, it still repairs objects whose managers name a removed version', async () => {
  const { migrate, install, versioned, store, objectPath } = await storedInV1('repair', { size: 1 });
  await install(versioned({ v0: SIZE, v1: SIZE_AND_COLOR }));
  await store('old', { size: 1 }, { version: 'v0' });
  await plane.client.patch(objectPath('old'), { spec: { color: 'grey' } });
  await install(versioned({ v1: SIZE_AND_COLOR }));
  const applyAgain = () => store('old', { size: 2 });
  await expect(applyAgain()).rejects.toThrow('invalid group/version');
  expect(await migrate(0)).toMatch(/nothing to migrate.*1 object off a version that is removed/);
  expect((await applyAgain()).spec).toEqual({ size: 2, color: 'grey' });
});

withoutAndWithWebhook(plane, (word) => {
  test('it refuses by name until no object would lose a field, then rewrites and trims', async () => {
    const { migrate, install, versioned, store, live, crdName } = await storedInV1(`plain-${word}`, { color: 'red' });
    await install(versioned({ v1: SIZE_AND_COLOR, v2: SIZE }));
    expect(await migrate(1, '--dry-run')).toContain('default/red: .spec.color');
    expect(await migrate(1)).toContain('default/red: .spec.color');
    await store('red', { size: 1 });
    await migrate(0, '--dry-run');
    expect((await live()).status.storedVersions).toEqual(['v1', 'v2']);
    expect(await migrate(0)).toMatch(/rewriting in v2: 1 of 1 .*storedVersions is now \[v2\]/s);
    expect(await encodedVersions(plane, crdName)).toEqual(['v2']);
  });

  test('--to frees a Bootstrap that is stalled on a stored version, while its controller runs', async () => {
    const controller = await startController({ kubeconfig: plane.kubeconfig });
    onTestFinished(() => controller.stop());
    const name = `stalled-${word}`;
    const [{ run, file, versioned, crdName, store, read }, bootstrap] = [workbench(plane, name), scene(plane, name)];
    await bootstrap.install();
    await store('red', { size: 1 });
    await bootstrap.publish('v2.0.0', versioned({ v2: SIZE }));
    await bootstrap.failed('StoredVersionInUse');
    await run(0, 'migrate', crdName, '--to', file(versioned({ v2: SIZE })));
    await bootstrap.ready('v2.0.0');
    expect([(await read('red', 'v2')).spec, await encodedVersions(plane, crdName)]).toEqual([{ size: 1 }, ['v2']]);
  });

  test('--to writes nothing on a dry run, or when an object would not fit the release', async () => {
    const { migrate, file, versioned, live } = await storedInV1(`to-${word}`, { size: 1 });
    await migrate(0, '--to', file(versioned({ v2: SIZE })), '--dry-run');
    expect(await migrate(1, '--to', file(versioned({ v2: { size: { type: 'string' } } })))).toContain('default/red');
    expect((await live()).metadata.generation).toBe(1);
  });
});
