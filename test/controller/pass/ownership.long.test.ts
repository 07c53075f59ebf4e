import { describe, expect, test } from 'vitest';
import { crdPath } from '../../../kube/paths.ts';
import { waitFor } from '../../control-plane/wait.ts';
import { createNamespace, installCrd } from '../../harness/cluster.ts';
import { COLOR, conditionOf, fieldsOf, scene, SIZE } from '../support/scene.ts';
import { HISTORY_SECRETS, recordsOf, useController } from '../support/stage.ts';

const { plane, client, controller } = await useController();

describe.concurrent('ownership', () => {
  test("adopts another manager's CRD freely when it is the same, and otherwise only when told", async () => {
    const [same, other] = [scene(plane, 'same'), scene(plane, 'foreign')];
    await Promise.all([installCrd(client, same.crd()), installCrd(client, other.crd())]);
    await same.install();
    await other.publish('v1.0.0', other.crd({ ...SIZE, ...COLOR }));
    await other.create();
    expect((await other.failed('Conflict')).message).toMatch(/set spec\.adopt\n.*owned by test/);
    await other.edit({ adopt: true });
    await other.ready();
    expect(await other.fields()).toContain('color');
  });

  test("two Bootstraps of one name never touch each other's CRDs", async () => {
    await Promise.all(['east', 'west'].map((name) => createNamespace(client, name)));
    const east = scene(plane, 'twin', { namespace: 'east' });
    const west = scene(plane, 'twin', { namespace: 'west' });
    await Promise.all([east.install(east.crd()), west.install(west.gadgets(), { prune: true, adopt: true })]);
    const { resourceVersion } = (await east.live()).metadata;
    await west.publish('v2.0.0', [west.gadgets(), west.crd({ ...SIZE, ...COLOR })]);
    expect((await west.failed('Conflict')).message).toContain('Bootstrap east/twin');
    await west.delete().then(west.gone);
    expect(await west.live('gadgets.twin.example.com')).toBeUndefined();
    expect((await east.live()).metadata.resourceVersion).toBe(resourceVersion);
    expect((await east.reconcile()).status.history).toHaveLength(1);
  });

  test('of two Bootstraps made together one wins, and the other takes over when it is deleted', async () => {
    const pair = ['first', 'second'].map((name) => scene(plane, name, { group: 'race.example.com' }));
    await Promise.all(pair.map((it) => it.publish('v1.0.0', it.crd()).then(() => it.create())));
    const owner = () => pair[0].live().then(({ metadata }) => metadata.annotations['crd-guard.dev/owner']);
    const [winner, loser] = (await waitFor('an owner', owner)) === 'default/first' ? pair : pair.toReversed();
    await Promise.all([winner.ready(), loser.failed('Conflict')]);
    await winner.delete();
    await loser.ready();
    expect(await owner()).toBe(`default/${loser.name}`);
  });

  test('a CRD moves to another Bootstrap once the first has dropped it and it is annotated with the new owner', async () => {
    const [from, to] = ['giver', 'taker'].map((name) => scene(plane, name, { group: 'handover.example.com' }));
    await from.install([from.crd(), from.gadgets()], { prune: true });
    await from.edit({ exclude: ['widgets.*'] });
    await from.event('CRDDropped');
    await to.publish('v1.0.0', to.crd({ ...SIZE, ...COLOR }));
    await to.create();
    await to.failed('Conflict');
    await plane.kubectl(['annotate', 'crd', to.crdName, '--overwrite', 'crd-guard.dev/owner=default/taker']);
    await to.ready('v1.0.0');
    await from.delete().then(from.gone);
    expect(await to.fields()).toEqual(['color', 'size']);
  });

  test('never writes an external CRD', async () => {
    const it = scene(plane, 'external');
    await installCrd(client, it.crd(SIZE, { metadata: { annotations: { 'crd-guard.dev/policy': 'external' } } }));
    const { status } = await it.install([it.crd({ ...SIZE, ...COLOR }), it.gadgets()], { adopt: true, prune: true });
    expect(Object.keys(status.lastAppliedCRDNames)).toEqual(['gadgets.external.example.com']);
    expect(conditionOf({ status }).message).toContain(`Left alone as external: ${it.crdName}`);
    await it.delete().then(it.gone);
    expect(await it.fields()).toEqual(['size']);
  });
});

describe.concurrent('drift', () => {
  test('restores a deleted CRD from the record while the source is down', async () => {
    const it = scene(plane, 'deleted');
    await it.install();
    await client.delete('/api/v1/namespaces/default/configmaps/deleted');
    await it.failed('CRDFetchFailed');
    await client.delete(crdPath(it.crdName));
    await it.event('DriftRepaired');
    expect(await it.fields()).toEqual(['size']);
    await it.delete();
  });

  test('undoes a harmless edit, and puts back its marks', async () => {
    const it = scene(plane, 'edited');
    await it.install();
    const { versions } = it.crd({ size: { type: 'integer', maximum: 1 } }).spec;
    await client.patch(crdPath(it.crdName), { metadata: { labels: null, annotations: null }, spec: { versions } });
    await it.until('repaired', ({ status }) => status.lastAppliedCRDNames[it.crdName] === 2);
    const { metadata, spec } = await it.live();
    expect(spec.versions).toEqual(it.crd().spec.versions);
    expect(metadata.annotations).toEqual({ 'crd-guard.dev/owner': 'default/edited' });
  });

  test('lets no override cover a repair, and accepts a revision that includes the edit', async () => {
    const it = scene(plane, 'extended');
    await it.install(it.crd(), { ignoreBreakingChanges: true });
    await installCrd(client, it.crd({ ...SIZE, ...COLOR }));
    const failure = await it.failed('BreakingChangeDetected');
    expect(failure.message).toContain('no override covers a repair');
    expect([failure.pendingFingerprint, await it.fields()]).toEqual([undefined, ['color', 'size']]);
    await it.publish('v1.1.0', it.crd({ ...SIZE, ...COLOR }));
    expect((await it.ready('v1.1.0')).status.breakingChanges).toBeUndefined();
  });

  test.for([
    ['damaged', (secret) => ({ ...secret, data: { bundle: 'AAAA' } })],
    ['lost', () => undefined],
  ])('fetches the revision again when its record is %s', async ([name, replace]) => {
    const it = scene(plane, name);
    await it.install();
    const [secret] = await recordsOf(plane, name);
    await client.delete(`${HISTORY_SECRETS}/${secret.metadata.name}`);
    const replacement = replace({ ...secret, metadata: { ...secret.metadata, uid: undefined, resourceVersion: '' } });
    if (replacement) await client.create(HISTORY_SECRETS, replacement);
    await client.delete(crdPath(it.crdName));
    await it.until('whole again', ({ status }) => status.lastAppliedCRDNames[it.crdName] === 2);
    expect(fieldsOf(await it.live())).toEqual(['size']);
  });
});

describe.concurrent('deleting a Bootstrap', () => {
  test('keeps its CRDs without prune, and removes its history and metrics', async () => {
    const it = scene(plane, 'kept');
    await it.install();
    expect(await recordsOf(plane, 'kept')).toHaveLength(1);
    await it.delete().then(it.gone);
    expect([await it.fields(), await recordsOf(plane, 'kept')]).toEqual([['size'], []]);
    expect((await it.event('CRDsKept')).message).toContain(it.crdName);
    await waitFor('its metrics to go', async () => !(await controller.metrics()).includes('name="kept"'));
  });

  test('prunes managed CRDs, and waits for the confirmation of one that has objects', async () => {
    const it = scene(plane, 'pruned');
    const shared = it.gadgets(SIZE, { annotations: { 'helm.sh/resource-policy': 'keep' } });
    await it.install([it.crd(), shared], { prune: true });
    await it.store('precious', { size: 1 });
    await it.delete();
    const { message } = await it.failed('DeletionBlocked');
    expect(await client.find(it.objectPath('precious'))).toBeDefined();
    const command = /kubectl (annotate crd .*confirm-deletion=.*)/.exec(message)[1];
    expect(await plane.kubectl(command.split(' '))).toMatchObject({ code: 0 });
    await it.gone();
    await waitFor('the CRD to go', async () => !(await it.live()));
    expect(await it.live(shared.metadata.name)).toBeDefined();
  });

  test.for([
    ['paused', { suspend: true }],
    ['dry-run', { dryRun: true }],
  ])('lets go, and keeps the CRDs, when it is %s', async ([name, spec]) => {
    const it = scene(plane, name);
    await it.install(it.crd(), { prune: true });
    await it.edit(spec);
    await it.delete().then(it.gone);
    await it.event('PruneSkipped');
    expect(await it.fields()).toEqual(['size']);
  });
});
