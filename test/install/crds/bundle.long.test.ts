import { afterAll, beforeEach, describe, expect, test } from 'vitest';
import { APPROVE_ANNOTATION, CONFIRM_DELETION_ANNOTATION } from '../../../analyzer/api/annotations.ts';
import { applyBundle, dryRunBundle } from '../../../install/crds/apply.ts';
import { Packed } from '../../../base/packed.ts';
import { hasWork } from '../../../install/crds/plan.ts';
import { holdsCrds } from '../../../install/crds/recorded.ts';
import { crdPath } from '../../../kube/paths.ts';
import { useCluster } from '../../harness/cluster.ts';
import { startFaultProxy } from '../../harness/fault-proxy.ts';
import { SIZE, SIZE_AND_COLOR, workbench } from '../../harness/workbench.ts';

const plane = await useCluster();
const proxy = await startFaultProxy(plane);
afterAll(() => proxy.stop());
beforeEach(() => {
  proxy.heal();
  proxy.requests.length = 0;
});

const bench = (name) => workbench(plane, name, proxy);
const actions = ({ crds }) => crds.map(({ action }) => action);
const approvalOn = (crd) => crd.metadata.annotations?.[APPROVE_ANNOTATION];
const SIZE_AND_SHAPE = { ...SIZE, shape: { type: 'string' } };

const holds = (crd) => holdsCrds(plane.client, [Packed.of(crd)]);

describe('writing', () => {
  test("every dry run comes before the first write, which carries the caller's marks", async () => {
    const { apply, crd, gadgets, live } = bench('order');
    const applied = await apply([crd(), gadgets()], { labels: { team: 'shop' }, annotations: { note: 'ours' } });
    const patches = proxy.requests.filter(({ method }) => method === 'PATCH');
    expect(patches.map(({ write }) => write)).toEqual([false, false, true, true]);
    const { metadata } = await live();
    expect(metadata).toMatchObject({ labels: { team: 'shop' }, annotations: { note: 'ours' } });
    expect(metadata.managedFields).toContainEqual(expect.objectContaining({ manager: 'ours', operation: 'Apply' }));
    expect(applied.crds[0].current).toEqual({ uid: metadata.uid, generation: 1 });
  });

  test('a CRD that does not differ costs one read and nothing more', async () => {
    const { apply, crd } = bench('same');
    await apply(crd());
    proxy.requests.length = 0;
    expect(hasWork(await apply(crd()))).toBe(false);
    expect(proxy.requests.map(({ method }) => method)).toEqual(['GET']);
    expect([await holds(crd()), await holds(crd(SIZE_AND_COLOR))]).toEqual([true, false]);
  });

  test('a bound that the server stores rounded is not written again', async () => {
    const { apply, crd } = bench('rounded');
    const release = crd({ size: { type: 'integer', maximum: 2n ** 62n + 1n, default: 2n ** 61n + 1n } });
    await apply(release);
    proxy.requests.length = 0;
    expect(actions(await apply(release))).toEqual(['unchanged']);
    expect(proxy.requests.map(({ method }) => method)).toEqual(['GET']);
    const otherDefault = crd({ size: { type: 'integer', maximum: 2n ** 62n + 1n, default: 2n ** 61n } });
    expect([await holds(release), await holds(otherDefault)]).toEqual([true, false]);
  });

  test('a label that a release drops is taken back', async () => {
    const { apply, crd, live } = bench('labels');
    await apply(crd(SIZE, { metadata: { labels: { old: 'yes' } } }));
    await apply(crd());
    expect((await live()).metadata.labels).toBeUndefined();
  });

  test('one CRD that the server refuses keeps all from being written', async () => {
    const { apply, crd, gadgets } = bench('invalid');
    const failure = apply([crd(), gadgets({ size: { type: 'integer', default: 'large' } })]);
    await expect(failure).rejects.toMatchObject({ reason: 'ApplyingCRDSFailed', stalled: true });
    expect(proxy.writes()).toEqual([]);
  });

  test('a server error is retried, not stalled', async () => {
    const { apply, crd } = bench('errors');
    proxy.inject(({ write }) => write, { status: 500 });
    await expect(apply(crd())).rejects.toMatchObject({ reason: 'ApplyingCRDSFailed', stalled: false });
    proxy.inject(({ method }) => method === 'GET', { status: 500 });
    await expect(apply(crd())).rejects.toMatchObject({ reason: 'BreakingChangeDetectionFailed', stalled: false });
  });

  test('a CRD whose kind is taken is reported with the reason', async () => {
    const { apply, crd, group } = bench('names');
    await apply(crd());
    const rival = crd(SIZE, { metadata: { name: `rivals.${group}` }, names: { plural: 'rivals', kind: 'Widget' } });
    await expect(apply(rival)).rejects.toMatchObject({
      reason: 'WaitingOnObjectsFailed',
      message: expect.stringMatching(/names were not accepted.*already in use/),
    });
  });
});

describe('ownership', () => {
  test.each([
    ['the release', {}, { 'crd-guard.dev/policy': 'external' }],
    ['the cluster', { 'sherpack.io/crd-policy': 'external' }, {}],
  ])('a CRD that %s calls external is never written', async (who, installed, shipped) => {
    const { apply, crd, live } = bench(who.replace(' ', '-'));
    const original = crd(SIZE, { metadata: { annotations: installed } });
    await plane.client.apply(crdPath(original.metadata.name), original, {});
    expect(actions(await apply(crd(SIZE_AND_COLOR, { metadata: { annotations: shipped } })))).toEqual(['external']);
    expect((await live()).metadata.generation).toBe(1);
  });

  test("another manager's spec is a conflict until it is forced, but an equal one is not", async () => {
    const { apply, install, crd, fields } = bench('conflict');
    await install(crd());
    const share = { claim: () => 'share', labels: { ours: 'yes' } };
    expect(actions(await apply(crd(), share))).toEqual(['update']);
    await expect(apply(crd(SIZE_AND_COLOR), share)).rejects.toMatchObject({
      reason: 'Conflict',
      message: expect.stringContaining('.spec.versions is owned by installer'),
    });
    await apply(crd(SIZE_AND_COLOR), { claim: () => 'force' });
    expect(await fields()).toEqual(['color', 'size']);
  });

  test('what was set in the cluster stays, and what an earlier release shipped goes', async () => {
    const { apply, install, crd, crdName, live } = bench('leftovers');
    const managed = { annotations: { 'crd-guard.dev/policy': 'managed' } };
    await install(crd(SIZE, { metadata: managed, names: { plural: 'widgets', kind: 'Widget', categories: ['old'] } }));
    const edit = {
      metadata: { annotations: { 'crd-guard.dev/policy': 'shared' } },
      spec: { names: { shortNames: ['wg'] } },
    };
    await plane.client.patch(crdPath(crdName), edit, { fieldManager: 'person' });
    await apply(crd(SIZE_AND_COLOR, { metadata: managed }));
    const { spec, metadata } = await live();
    expect([spec.names.shortNames, spec.names.categories]).toEqual([['wg'], undefined]);
    expect(metadata.annotations['crd-guard.dev/policy']).toBe('shared');
    expect(actions(await apply(crd(SIZE_AND_COLOR, { metadata: managed })))).toEqual(['unchanged']);
  });
});

describe('approvals', () => {
  test('those in a release are stripped, and approve nothing', async () => {
    const { apply, plan, crd, live } = bench('smuggled');
    await apply(crd(SIZE_AND_COLOR));
    const { fingerprint } = await plan(crd());
    const metadata = { annotations: { [APPROVE_ANNOTATION]: fingerprint, [CONFIRM_DELETION_ANNOTATION]: 'uid' } };
    await expect(apply(crd(SIZE, { metadata }))).rejects.toMatchObject({ reason: 'BreakingChangeDetected' });
    await apply(crd({ ...SIZE_AND_COLOR, ...SIZE_AND_SHAPE }, { metadata }));
    expect((await live()).metadata.annotations).toBeUndefined();
  });

  test("a bundle's fingerprint approves that bundle and no other, also after a crash half way", async () => {
    const { apply, plan, crd, gadgets, live, fields, group } = bench('bundle');
    await apply([crd(SIZE_AND_COLOR), gadgets(SIZE_AND_COLOR)]);
    const approvals = [(await plan([crd(), gadgets()])).fingerprint];
    await expect(apply([crd(), gadgets(SIZE_AND_SHAPE)], { approvals })).rejects.toThrow('field removed');

    proxy.inject(({ write, path }) => write && path.includes('gadgets'), { cut: 'before' });
    await expect(apply([crd(), gadgets()], { approvals })).rejects.toMatchObject({ stalled: false });
    expect(approvalOn(await live())).toMatch(/^[\da-f]{12}$/);

    await apply([crd(), gadgets()], { approvals });
    expect(await fields(`gadgets.${group}`)).toEqual(['size']);
    expect([await live(), await live(`gadgets.${group}`)].map(approvalOn)).toEqual([undefined, undefined]);
  });

  test('one that a crash left is removed by the next run', async () => {
    const { apply, crd, live } = bench('leftover');
    await apply(crd(SIZE_AND_COLOR));
    proxy.inject(({ body }) => body.includes('"op":"remove"'), { cut: 'before' });
    await expect(apply(crd(), { approveAll: true })).rejects.toThrow('cannot reach');
    expect(approvalOn(await live())).toBeDefined();
    await apply(crd());
    expect(approvalOn(await live())).toBeUndefined();
  });

  test("a person's counts and stays, but none covers a repair", async () => {
    const { apply, plan, crd, crdName, live } = bench('repair');
    await apply(crd(SIZE_AND_COLOR));
    const { fingerprint } = await plan(crd());
    await plane.client.patch(crdPath(crdName), { metadata: { annotations: { [APPROVE_ANNOTATION]: fingerprint } } });
    const repair = apply(crd(), { repair: true, approveAll: true, approvals: [fingerprint] });
    await expect(repair).rejects.toMatchObject({ reason: 'BreakingChangeDetected' });
    await apply(crd());
    expect(approvalOn(await live())).toBe(fingerprint);
  });

  test('none lifts a stored version, and the message gives the steps', async () => {
    const { apply, versioned, crdName } = bench('stored');
    await apply(versioned({ v1: SIZE }));
    await expect(apply(versioned({ v2: SIZE }), { approveAll: true })).rejects.toMatchObject({
      reason: 'StoredVersionInUse',
      message: expect.stringContaining(`crd-guard migrate ${crdName} --to`),
    });
  });
});

describe('a CRD that someone else writes between review and apply', () => {
  test.each([
    ['changed', true],
    ['created', false],
  ])('is reviewed again when it was %s', async (how, existed) => {
    const { install, plan, crd, fields } = bench(how);
    if (existed) await install(crd());
    const passed = await dryRunBundle(await plan(crd(SIZE_AND_COLOR)));
    await install(crd(SIZE_AND_SHAPE));
    await expect(applyBundle(passed)).rejects.toMatchObject({ reason: 'BreakingChangeDetected' });
    expect(await fields()).toEqual(['shape', 'size']);
  });

  test('loses its approval when the change is no longer the approved one', async () => {
    const { install, plan, crd, fields } = bench('stale');
    await install(crd(SIZE_AND_COLOR));
    const approvals = [(await plan(crd())).fingerprint];
    const passed = await dryRunBundle(await plan(crd(), { approvals }));
    await install(crd({ ...SIZE_AND_COLOR, ...SIZE_AND_SHAPE }));
    await expect(applyBundle(passed)).rejects.toThrow('.spec.shape');
    expect(await fields()).toContain('shape');
  });

  test.each(['labelled', 'deleted'])('is still applied when it was %s', async (how) => {
    const { install, plan, crd, crdName, fields, live } = bench(how);
    await install(crd());
    const passed = await dryRunBundle(await plan(crd(SIZE_AND_COLOR)));
    if (how === 'labelled') await plane.client.patch(crdPath(crdName), { metadata: { labels: { a: 'b' } } });
    else await plane.client.delete(crdPath(crdName));
    await expect.poll(async () => Boolean(await live())).toBe(how === 'labelled');
    expect(actions(await applyBundle(passed))).toEqual([how === 'labelled' ? 'update' : 'create']);
    expect(await fields()).toEqual(['color', 'size']);
  });
});

describe('conversion', () => {
  const caBundle = btoa(plane.tls.cert);
  const byWebhook = (placeholder?) => ({
    conversion: {
      strategy: 'Webhook',
      webhook: {
        conversionReviewVersions: ['v1'],
        clientConfig: { service: { namespace: 'default', name: 'convert' }, caBundle: placeholder },
      },
    },
  });
  const inject = (name) =>
    plane.client.patch(
      crdPath(name),
      { spec: { conversion: { webhook: { clientConfig: { caBundle } } } } },
      { fieldManager: 'cainjector' },
    );
  const caOf = (crd) => crd.spec.conversion.webhook.clientConfig.caBundle;

  test('a placeholder caBundle is stripped, and an injected one is kept', async () => {
    const { apply, crd, crdName, live } = bench('injected');
    await apply(crd(SIZE, byWebhook('Cg==')));
    expect(caOf(await live())).toBeUndefined();
    await inject(crdName);
    expect(actions(await apply(crd(SIZE, byWebhook('Cg=='))))).toEqual(['unchanged']);
    await apply(crd(SIZE_AND_COLOR, byWebhook('Cg==')), { claim: () => 'share' });
    expect(caOf(await live())).toBe(caBundle);
  });

  test.each(['apply', 'install'])('a release that drops it clears the whole block, after an %s', async (first) => {
    const scene = bench(`dropped-${first}`);
    await scene[first](scene.crd(SIZE, byWebhook()));
    await inject(scene.crdName);
    await scene.apply(scene.crd(SIZE_AND_COLOR));
    expect((await scene.live()).spec.conversion).toEqual({ strategy: 'None' });
    await scene.apply(scene.crd({ ...SIZE_AND_COLOR, ...SIZE_AND_SHAPE }), { claim: () => 'share' });
    expect(await scene.fields()).toEqual(['color', 'shape', 'size']);
  });
});
