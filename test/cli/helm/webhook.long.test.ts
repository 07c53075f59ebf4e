import { beforeAll, describe, expect, test } from 'vitest';
import { crdGuard } from '../../control-plane/product.ts';
import { useCluster } from '../../harness/cluster.ts';
import { configMap, SIZE, SIZE_AND_COLOR } from '../../harness/workbench.ts';
import { useWebhook } from '../operations/guarded.ts';
import { hasBothHelms, HELMS, POST_RENDER, releaseBench, setUpHelm } from './releases.ts';

const plane = await useCluster();
useWebhook(plane);

const hook = (object, weight) => ({
  ...object,
  metadata: { ...object.metadata, annotations: { 'helm.sh/hook': 'post-upgrade', 'helm.sh/hook-weight': weight } },
});
/** The API server refuses its key, which fails the upgrade once the CRDs are written. */
const FAILING_HOOK = hook(configMap('failing', {}, { 'not a key': '' }), '9');

describe.skipIf(!hasBothHelms()).each(HELMS)('Helm $major', (version) => {
  let setUp;
  beforeAll(async () => {
    setUp = await setUpHelm(plane, version);
  });
  const bench = (topic) => releaseBench(plane, setUp, topic);

  test.each([
    ['field', { type: 'string' }],
    ['default', { type: 'string', default: 'red' }],
  ])('a failed upgrade that added a %s rolls itself back', async (topic, color) => {
    const shop = bench(topic);
    await shop.first([shop.crd()]);
    await shop.store('old', { size: 1 });
    const next = [shop.crd({ ...SIZE, color }), shop.gadgets(), FAILING_HOOK];
    expect(await shop.upgrade(1, next, version.rollback)).toContain('has been rolled back');
    expect([await shop.fields(), await shop.stage()]).toEqual([['size'], 'first']);
    expect((await shop.statuses()).at(-1)).toBe('deployed');
  });

  test('a failed upgrade is not rolled back over an object that uses the new field', async () => {
    const shop = bench('used');
    await shop.first([shop.crd()]);
    // No controller runs this Job, so the upgrade waits until the test fails it.
    const pod = { restartPolicy: 'Never', containers: [{ name: 'main', image: 'none' }] };
    const metadata = { name: shop.name };
    const job = hook({ apiVersion: 'batch/v1', kind: 'Job', metadata, spec: { template: { spec: pod } } }, '1');
    const upgrade = shop.upgrade(1, [shop.crd(SIZE_AND_COLOR), job], version.rollback);
    const jobPath = `/apis/batch/v1/namespaces/default/jobs/${shop.name}`;
    await expect.poll(() => plane.client.find(jobPath)).toBeDefined();
    await expect.poll(() => shop.store('red', { color: 'red' })).toMatchObject({ spec: { color: 'red' } });
    const conditions = ['FailureTarget', 'Failed'].map((type) => ({ type, status: 'True', reason: 'Test' }));
    await plane.client.patch(`${jobPath}/status`, { status: { startTime: new Date().toISOString(), conditions } });

    expect(await upgrade).toMatch(/error occurred while rolling back[^]*default\/red/);
    expect((await shop.read('red')).spec).toEqual({ color: 'red' });
  });

  test('the commands in two denials that Helm has joined can be pasted', async () => {
    const shop = bench('joined');
    await shop.first([shop.crd(SIZE_AND_COLOR), shop.gadgets(SIZE_AND_COLOR)]);
    const next = [shop.crd(), shop.gadgets()];
    const error = (await shop.upgrade(1, next)).split('UPGRADE FAILED').at(-1);
    expect(error).toContain(' && ');
    expect(await shop.paste(error, 'crd-guard.dev/approve')).toBe(2);
    expect(await shop.paste(error, 'crd-guard.dev/approve-if-unharmed')).toBe(2);
    await shop.upgrade(0, next, ...POST_RENDER);
    expect(await shop.fields()).toEqual(['size']);
  });

  test('one approve gets a release of two denied CRDs past the post-renderer and the webhook', async () => {
    const shop = bench('approved');
    await shop.first([shop.crd(SIZE_AND_COLOR), shop.gadgets(SIZE_AND_COLOR)]);
    const next = [shop.crd(), shop.gadgets()];
    expect(await shop.upgrade(1, next, ...POST_RENDER)).toContain('| crd-guard approve -');
    const input = await shop.helm(0, ['template', shop.name, shop.chart(next)]);
    expect(await crdGuard(['approve', '-'], { input, env: setUp.env })).toMatchObject({ code: 0 });
    await shop.upgrade(0, next, ...POST_RENDER);
    expect([await shop.fields(), await shop.statuses()]).toEqual([['size'], ['superseded', 'deployed']]);
  });

  test('the post-renderer lets a revert through, and stops what only the webhook denies', async () => {
    const shop = bench('agreed');
    await shop.first([shop.crd()]);
    await shop.upgrade(0, [shop.crd(SIZE_AND_COLOR)], ...POST_RENDER);
    await expect.poll(() => shop.run(0, 'log', shop.crdName)).toContain('allowed');
    await shop.upgrade(0, [shop.crd()], ...POST_RENDER);

    const printed = await shop.upgrade(1, [shop.crd({})], ...POST_RENDER, '--post-renderer-args=--mode=warn');
    expect(printed).toContain('denied the request');
    expect(await shop.statuses()).toEqual(['superseded', 'superseded', 'deployed']);
  });
});
