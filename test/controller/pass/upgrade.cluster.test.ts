import { createHash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { crdPath } from '../../../kube/paths.ts';
import { waitFor } from '../../control-plane/wait.ts';
import { untilFinalized } from '../../harness/cluster.ts';
import { widgetCrd } from '../../harness/widgets.ts';
import { BOUNDED, COLOR, conditionOf, documents, scene, serveFile, SHAPE, SIZE } from '../support/scene.ts';
import { recordsOf, useController } from '../support/stage.ts';

const { plane, client, metric, writesFor } = await useController();

const sha256 = (text) => createHash('sha256').update(text).digest('hex');

describe.concurrent('upgrading', () => {
  test('acts on an edit of the ConfigMap at once, and keeps a CRD that the release drops', async () => {
    const it = scene(plane, 'upgrade');
    await it.install([it.crd(), it.gadgets()]);
    await it.publish('v1.1.0', it.crd({ ...SIZE, ...COLOR }));
    const { status } = await it.ready('v1.1.0');
    expect(await it.fields()).toEqual(['color', 'size']);
    expect(status.lastAppliedCRDNames).toEqual({ [it.crdName]: 2 });
    expect(status.history.map(({ revision }) => revision)).toEqual(['v1.1.0', 'v1.0.0']);
    expect(status.droppedCRDs).toEqual(['gadgets.upgrade.example.com']);
    expect((await it.event('CRDDropped')).message).toContain('gadgets.upgrade.example.com');

    await client.delete(crdPath('gadgets.upgrade.example.com'));
    await it.until('rid of the dropped CRD', (bootstrap) => !bootstrap.status.droppedCRDs);
    await it.publish('v1.1.0', it.crd({ ...SIZE, ...COLOR, ...SHAPE }));
    await waitFor('the edit under the same version', async () => (await it.fields()).includes('shape'));
  });

  test('only rolls forward, unless allowDowngrade is set', async () => {
    const it = scene(plane, 'forward');
    await it.install();
    await it.publish('v0.9.0', it.crd({ ...SIZE, ...COLOR }));
    const held = await it.reconcile();
    expect(conditionOf(held)).toMatchObject({ status: 'True', message: expect.stringContaining('allowDowngrade') });
    expect([held.status.lastAppliedRevision, await it.fields()]).toEqual(['v1.0.0', ['size']]);
    await it.edit({ allowDowngrade: true });
    await it.ready('v0.9.0');
  });

  test('applies an older revision of another source', async () => {
    const [it, other] = [scene(plane, 'moved'), scene(plane, 'moved-to')];
    await it.install();
    await other.publish('v0.1.0', it.crd({ ...SIZE, ...COLOR }));
    await it.edit({ source: { configMap: { name: 'moved-to' } } });
    await it.ready('v0.1.0');
  });

  test('blocks the whole bundle for one dangerous change, and forgets it when it is withdrawn', async () => {
    const it = scene(plane, 'blocked');
    await it.install(it.crd({ ...SIZE, ...COLOR }));
    await it.store('red', { color: 'red' });
    await it.publish('v2.0.0', [it.gadgets(), it.crd()]);
    const failure = await it.failed('BreakingChangeDetected');
    expect(failure).toMatchObject({
      stalled: true,
      lastAppliedRevision: 'v1.0.0',
      lastAttemptedRevision: 'v2.0.0',
      breakingChanges: [expect.stringMatching(/widgets.*\.spec\.color/)],
      findings: [{ rule: 'field-removed', path: '.spec.color', affected: { count: 1, names: ['default/red'] } }],
    });
    expect(failure.message).toContain(`-n default blocked crd-guard.dev/approve=${failure.pendingFingerprint}`);
    expect(await it.live('gadgets.blocked.example.com')).toBeUndefined();
    const { stdout } = await plane.kubectl(['get', 'bootstrap', 'blocked']);
    expect(stdout).toMatch(/False +v1\.0\.0 +Blocked revision v2\.0\.0: 1 dangerous change to widgets\.blocked/);

    await it.publish('v1.0.0', it.crd({ ...SIZE, ...COLOR }));
    const { status } = await it.ready('v1.0.0');
    expect(Object.keys(status).filter((key) => /pending|finding|breaking/.test(key))).toEqual([]);
  });

  test('reviews a blocked revision again at each interval, without downloading it again', async () => {
    const it = scene(plane, 'again');
    const file = await serveFile(documents(it.crd()));
    await it.create({ interval: '200ms', source: { url: { url: file.url } } });
    await it.ready();
    await it.store('big', { size: 50 });
    file.body = documents(it.crd(BOUNDED));
    expect((await it.failed('BreakingChangeDetected')).message).toContain('default/big');
    await it.store('big', { size: 5 });
    const { status } = await it.ready(sha256(file.body));
    expect(status.findings).toMatchObject([{ severity: 'warning', path: '.spec.size' }]);
    expect(file.downloads).toBe(2);
    await it.delete();
  });

  test('keeps the way forward in the condition and the Event, however many changes there are', async () => {
    const it = scene(plane, 'verbose');
    await it.install(it.crd(Object.fromEntries(Array.from({ length: 200 }, (_, index) => [`f${index}`, SIZE.size]))));
    await it.publish('v2.0.0', it.crd());
    const { message, pendingFingerprint } = await it.failed('BreakingChangeDetected');
    const shape = new RegExp(
      `^Blocked revision v2.0.0: 200 dangerous.*approve=${pendingFingerprint} --overwrite$`,
      's',
    );
    for (const text of [message, (await it.event('BreakingChangeDetected')).message]) expect(text).toMatch(shape);
  });

  test('says the denial of many CRDs once, by cause, and names the releases of Gateway API', async () => {
    const it = scene(plane, 'once');
    const fields = Object.fromEntries(Array.from({ length: 30 }, (_, index) => [`f${index}`, SIZE.size]));
    const release = (channel, properties) =>
      ['a', 'b', 'c', 'd'].map((name) => {
        const crd = widgetCrd(properties, { group: `${name}.${it.group}` });
        return { ...crd, metadata: { ...crd.metadata, annotations: { 'gateway.networking.k8s.io/channel': channel } } };
      });
    await it.install(release('experimental', fields));
    await it.publish('v2.0.0', release('standard', SIZE));
    await it.failed('BreakingChangeDetected');
    await it.event('BreakingChangeDetected');
    const { stdout } = await plane.kubectl(['describe', 'bootstrap', 'once']);
    expect(stdout.match(/A field is removed.*: 120 dangerous changes in 4 CRDs/g)).toHaveLength(1);
    expect(stdout.match(/Gateway API goes from experimental to standard/g)).toHaveLength(1);
  });

  test('writes nothing more while a revision stays blocked', async () => {
    const it = scene(plane, 'standing');
    const file = await serveFile(documents(it.crd({ ...SIZE, ...COLOR })));
    await it.create({ interval: '100ms', source: { url: { url: file.url } } });
    await it.ready();
    file.body = documents(it.crd());
    await it.failed('BreakingChangeDetected');
    const [writes, polls] = [writesFor('standing').length, file.requests];
    await waitFor('more polls', () => file.requests > polls + 3);
    expect(writesFor('standing')).toHaveLength(writes);
    await it.delete();
  });

  test('applies nothing but the pinned digest', async () => {
    const it = scene(plane, 'pinned');
    const file = await serveFile(documents(it.crd()));
    await it.create({ source: { url: { url: file.url } }, version: { digest: sha256('something else') } });
    await it.failed('DigestMismatch');
    expect(await it.live()).toBeUndefined();
    await it.edit({ version: { digest: `sha256:${sha256(file.body)}` } });
    await it.ready(sha256(file.body));
  });

  test('with no interval, polls only when asked', async () => {
    const it = scene(plane, 'asked');
    const file = await serveFile(documents(it.crd()));
    await it.create({ source: { url: { url: file.url } } });
    await it.ready();
    file.body = documents(it.crd({ ...SIZE, ...COLOR }));
    // The repair shows that a pass has run since.
    await client.delete(crdPath(it.crdName));
    await untilFinalized(client, [it.crdName]);
    await it.event('DriftRepaired');
    expect([file.requests, await it.fields()]).toEqual([1, ['size']]);
    expect((await it.reconcile()).status.lastAppliedRevision).toBe(sha256(file.body));
  });

  test('writes and downloads nothing in a pass with nothing new', async () => {
    const it = scene(plane, 'idle');
    const file = await serveFile(documents(it.crd()));
    await it.create({ interval: '100ms', source: { url: { url: file.url } } });
    await it.ready();
    const [writes, polls] = [writesFor('idle').length, file.requests];
    await waitFor('more polls', () => file.requests > polls + 3);
    expect([writesFor('idle').length, file.downloads]).toEqual([writes, 1]);
    await it.delete();
  });

  test('does nothing while suspended', async () => {
    const it = scene(plane, 'suspended');
    await it.publish('v1.0.0', it.crd());
    await it.create({ suspend: true });
    await metric('suspended{namespace="default",name="suspended"} 1');
    expect(writesFor('suspended')).toEqual([]);
    await it.edit({ suspend: false });
    await it.ready('v1.0.0');
  });

  test('reports in a dry run, and writes no CRD', async () => {
    const it = scene(plane, 'dry');
    await it.publish('v1.0.0', it.crd({ ...SIZE, ...COLOR }));
    await it.create({ dryRun: true });
    const held = await it.failed('DryRun');
    expect(held).toMatchObject({ stalled: false, pendingRevision: 'v1.0.0' });
    expect(held.message).toContain(`would create ${it.crdName}`);
    expect([await it.live(), await recordsOf(plane, 'dry')]).toEqual([undefined, []]);

    await it.edit({ dryRun: false });
    await it.ready('v1.0.0');
    await it.edit({ dryRun: true, ignoreBreakingChanges: true });
    await it.ready();
    await it.publish('v2.0.0', it.crd());
    expect((await it.failed('DryRun')).breakingChanges).toHaveLength(1);
    expect(await it.fields()).toContain('color');
  });

  test('is not held up by sources that stall, and leaves one when its spec changes', async () => {
    const it = scene(plane, 'prompt');
    const file = Object.assign(await serveFile(''), { stall: true });
    const slow = [0, 1, 2, 3, 4, 5].map((index) => scene(plane, `slow-${index}`));
    await Promise.all(slow.map((each) => each.create({ source: { url: { url: file.url } } })));
    await waitFor('every download to start', () => file.requests === slow.length);
    await it.install();
    await Promise.all(slow.map((each) => each.delete().then(each.gone)));
    expect((await Promise.all(slow.map((each) => each.events()))).flat()).toEqual([]);
  });
});
