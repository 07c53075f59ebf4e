import { mkdtempSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, afterEach, expect, test } from 'vitest';
import { APPROVE_ANNOTATION, CHECKED_ANNOTATION, CONDITIONAL_ANNOTATION } from '../../../analyzer/api/annotations.ts';
import { readObjects } from '../../../analyzer/manifest/read.ts';
import { startWebhook } from '../../control-plane/product.ts';
import { guardIsActive } from '../../controller/support/guard.ts';
import { useCluster } from '../../harness/cluster.ts';
import { startFaultProxy } from '../../harness/fault-proxy.ts';
import { SIZE, SIZE_AND_COLOR, workbench } from '../../harness/workbench.ts';
import { tryApply } from '../../webhook/installation.ts';

const plane = await useCluster();
const [forWebhook, forCommand] = await Promise.all([startFaultProxy(plane), startFaultProxy(plane)]);
const config = join(plane.folder, 'config.yaml');
writeFileSync(
  config,
  'accept: [{crd: "*.accept.example.com", rule: field-removed, path: .spec.color, reason: unused}]',
);
const webhook = await startWebhook({
  kubeconfig: forWebhook.kubeconfig,
  args: ['--config', config, '--evidence-timeout=3s'],
});
await guardIsActive(plane);
afterAll(() => webhook.stop().then(() => [forWebhook.stop(), forCommand.stop()]));
afterEach(() => [forWebhook, forCommand].forEach((proxy) => proxy.heal()));

const denialOf = async (crd) => (await tryApply(plane.client, crd)).error;

/** Widgets and gadgets that both have a color, and a release that removes it from both. */
async function installed(name) {
  const it = workbench(plane, name, forCommand);
  await it.install([it.crd(SIZE_AND_COLOR), it.gadgets(SIZE_AND_COLOR)]);
  await it.store('plain', { size: 1 });
  const release = [it.crd(), it.gadgets()];
  const annotations = () =>
    Promise.all(
      release.map(async ({ metadata }) => Object.keys((await it.live(metadata.name)).metadata.annotations ?? {})),
    );
  const listsWidgets = ({ path }) => path === `/apis/${it.group}/v1/widgets`;
  return { ...it, release, input: it.file(...release), annotations, listsWidgets };
}

test('one approve lets a release through, but not past an object that is created after it', async () => {
  const { run, input, release, store, annotations, objectPath } = await installed('once');
  expect(await run(0, 'approve', input, '--dry-run')).toContain('would approve 2 CRDs');
  expect(await annotations()).toEqual([[], []]);
  expect(await run(0, 'approve', input)).toContain('Approved 2 CRDs as long as nothing is hurt');
  expect(await annotations()).toEqual([[CONDITIONAL_ANNOTATION], [CONDITIONAL_ANNOTATION]]);

  await store('late', { color: 'red' });
  expect(await denialOf(release[0])).toMatch(/default\/late[^]*approved if unharmed, but something is hurt/);
  expect(await run(1, 'apply', input)).toContain('default/late');
  await plane.client.delete(objectPath('late'));
  expect([await denialOf(release[0]), await denialOf(release[1])]).toEqual([undefined, undefined]);
});

test('harm to one CRD keeps every approval from being written, until it is accepted', async () => {
  const { run, input, release, store, annotations } = await installed('harm');
  await store('red', { color: 'red' });
  expect(await run(1, 'approve', input)).toMatch(/default\/red[^]*--accept-harm/);
  expect(JSON.parse(await run(1, 'approve', input, '-o', 'json'))).toMatchObject({ allowed: false, approvals: [] });
  expect(await annotations()).toEqual([[], []]);
  await run(0, 'approve', input, '--accept-harm');
  expect(await annotations()).toEqual([[APPROVE_ANNOTATION], [CONDITIONAL_ANNOTATION]]);
  expect([await denialOf(release[0]), await denialOf(release[1])]).toEqual([undefined, undefined]);
});

test('so do objects that cannot be listed, and a CRD that may not be annotated', async () => {
  const { run, input, annotations, listsWidgets, group } = await installed('gaps');
  forCommand.inject(listsWidgets, { status: 403 });
  expect(await run(1, 'approve', input)).toContain(`unchecked in widgets.${group}`);
  forCommand.inject(({ method, path }) => method === 'PATCH' && path.endsWith(`gadgets.${group}`), { status: 403 });
  expect(await run(2, 'approve', input)).toContain('No approval was written');
  expect(await annotations()).toEqual([[], []]);
});

test('approve keeps earlier values, and refuses what the API server would', async () => {
  const { run, file, crd, input, live, versioned } = await installed('values');
  await run(0, 'approve', input);
  await run(
    0,
    'approve',
    file(crd({ color: SIZE_AND_COLOR.color, size: { type: 'integer' }, shape: { type: 'string' } })),
    '--all',
  );
  expect((await live()).metadata.annotations[CONDITIONAL_ANNOTATION]).toMatch(/^\w{12},\w{12}$/);
  expect(await run(1, 'approve', file(versioned({ v2: SIZE })), '--accept-harm')).toContain('crd-guard migrate');
});

test('the patch goes through Kustomize, and holds on a cluster with another old version', async () => {
  const { start, input, install, crd, annotations, release, file } = await installed('patch');
  const { code, stdout } = await start('approve', input, '--output', 'patch').finished;
  expect([code, await annotations()]).toEqual([0, [[], []]]);
  const folder = mkdtempSync(join(plane.folder, 'kustomize-'));
  writeFileSync(join(folder, 'approvals.yaml'), stdout);
  writeFileSync(join(folder, 'crds.yaml'), release.map((each) => JSON.stringify(each)).join('\n---\n'));
  writeFileSync(join(folder, 'kustomization.yaml'), 'resources: [crds.yaml]\npatches: [{path: approvals.yaml}]');
  const built = await plane.kubectl(['kustomize', folder]);
  const patched = readObjects(built.stdout, 'kustomize');
  expect(patched.map(({ spec }) => spec.names.kind)).toEqual(['Gadget', 'Widget']);

  await install(crd({ ...SIZE_AND_COLOR, shape: { type: 'string' } }));
  expect((await start('apply', file(...patched), '--dry-run').finished).code).toBe(0);
  for (const each of patched) expect(await denialOf(each)).toBeUndefined();
});

test('apply offers its own conditional approval, which the webhook checks again', async () => {
  const { run, input, store, objectPath, fields, annotations, crdName } = await installed('flag');
  expect(await run(1, 'apply', input)).toMatch(/--approve-if-unharmed\n.*--approve \w{12}/);
  forCommand.inject(({ write, path }) => write && path.endsWith(crdName), {
    before: () => store('late', { color: 'red' }),
  });
  expect(await run(1, 'apply', input, '--approve-if-unharmed')).toContain('default/late');
  expect(await fields()).toContain('color');
  await plane.client.delete(objectPath('late'));
  await run(0, 'apply', input, '--approve-if-unharmed');
  expect([await fields(), await annotations()]).toEqual([['size'], [[], []]]);
});

test('an accept entry does not cover an object that is created after it', async () => {
  const { release, store, objectPath } = await installed('accept');
  await store('late', { color: 'red' });
  expect(await denialOf(release[0])).toContain('default/late');
  await plane.client.delete(objectPath('late'));
  expect(await denialOf(release[0])).toBeUndefined();
});

test.each([
  ['that the webhook gets to see', ({ write, body }) => write && body.includes(CHECKED_ANNOTATION), 2],
  ['during the dry run', ({ body }) => body.includes(CHECKED_ANNOTATION), Infinity],
])('our word for a webhook that is out of time does not cover an object created %s', async (_, request, stalls) => {
  const { run, file, crd, store, live, listsWidgets } = await installed(`late-${stalls}`.toLowerCase());
  const { generation } = (await live()).metadata;
  forWebhook.inject(listsWidgets, { stall: true, times: stalls });
  const late = forCommand.inject(request, { before: () => store('late', { size: 99 }) });
  const tightened = crd({ ...SIZE_AND_COLOR, size: { type: 'integer', maximum: 10 } });
  expect(await run(1, 'apply', file(tightened))).toContain('default/late');
  expect([late.hits.length, (await live()).metadata.generation]).toEqual([1, generation]);
});

test('a conditional approval holds when only the client has time for every object', async () => {
  const { run, input, fields, listsWidgets, annotations } = await installed('slow');
  forWebhook.inject(listsWidgets, { stall: true, times: 2 });
  await run(0, 'apply', input, '--approve-if-unharmed');
  expect([await fields(), await annotations()]).toEqual([['size'], [[], []]]);
});

test('migrate does not approve harm to an object that is created during its first step', async () => {
  const { run, file, versioned, store, live, crdName } = await installed('carry');
  forCommand.inject(({ write, path }) => write && path.endsWith(crdName), {
    before: () => store('late', { color: 'red' }),
  });
  expect(await run(1, 'migrate', crdName, '--to', file(versioned({ v2: SIZE })))).toContain('default/late');
  expect((await live()).status.storedVersions).toEqual(['v1']);
});

test("migrate in warn mode leaves harm to the webhook's own mode", async () => {
  const { run, file, crd, crdName, live } = await installed('lax');
  const release = file(crd(SIZE_AND_COLOR, { spec: { required: ['color'] } }));
  expect(await run(1, 'migrate', crdName, '--to', release, '--mode', 'warn')).toContain('default/plain');
  expect((await live()).metadata.generation).toBe(1);
});
