// A release fills a cluster and stops. Today's code then takes its place, as in an upgrade.
import { randomBytes } from 'node:crypto';
import { beforeAll, describe, expect, test } from 'vitest';
import { crdPath, pathOf, SECRETS } from '../../kube/paths.ts';
import { GUARD_NAMESPACE } from '../control-plane/product.ts';
import { BOUNDED, COLOR, conditionOf, scene, SHAPE, SIZE } from '../controller/support/scene.ts';
import { admissionReview, postReview } from '../harness/admission.ts';
import { configMap, workbench } from '../harness/workbench.ts';
import { injectedInto, installWidgets, tryApply, untilGuarded } from '../webhook/installation.ts';
import { releases } from './releases.ts';
import { useStage } from './stage.ts';

const APPROVE = 'crd-guard.dev/approve';
const COLORED = { ...SIZE, ...COLOR };
/** Two of these do not compress into one Secret. */
const largeConfigMap = (name) => configMap(name, {}, { noise: randomBytes(500_000).toString('base64') });

/** Bootstraps that are upgraded, blocked, to be repaired and to be pruned. */
async function leaveBootstraps({ plane }) {
  const [upgraded, blocked, drifted, pruned] = ['upgraded', 'blocked', 'drifted', 'pruned'].map((name) =>
    scene(plane, name),
  );
  await Promise.all([
    upgraded.install(upgraded.crd(BOUNDED)),
    blocked.install([blocked.crd(COLORED), blocked.gadgets(COLORED)]),
    drifted.install(drifted.crd(COLORED)),
    pruned.install(pruned.crd(), { prune: true }),
  ]);
  await upgraded.publish('v1.1.0', upgraded.crd(SIZE));
  await upgraded.ready('v1.1.0');
  await blocked.store('red', { color: 'red' });
  await blocked.publish('v2.0.0', [blocked.crd(SIZE), blocked.gadgets(SIZE)]);
  await blocked.failed('BreakingChangeDetected');
  return { upgraded, blocked, drifted, pruned };
}

/** Two revisions of a bundle, and the fingerprint that a denial of going back to the first gives. */
async function leaveBundle({ plane, old }) {
  const bench = workbench(plane, 'shop');
  const first = [largeConfigMap('one'), largeConfigMap('two')];
  const files = [bench.file(bench.crd(SIZE), ...first), bench.file(bench.crd(COLORED), configMap('one'))];
  for (const file of files) await old.command(0, 'apply', file, '--name=shop');
  const { stdout, stderr } = await old.command(1, 'rollback', 'shop');
  return { bench, first, latest: files[1], fingerprint: /--approve[ =](\w+)/.exec(stdout + stderr)[1] };
}

/** A change that the webhook denied, with the fingerprint in its denial. */
async function leaveDenial({ plane: { client } }) {
  const widgets = await installWidgets(client, 'denied.example.com', { 'default/red': { color: 'red' } });
  const { error } = await tryApply(client, widgets.withoutColor);
  return { widgets, fingerprint: new RegExp(`${APPROVE}=(\\w+)`).exec(error)[1] };
}

/** The resource version of each Secret and CRD. A later release may update the Bootstrap CRD. */
async function versionsIn({ client }) {
  const paths = [
    pathOf(SECRETS, { namespace: GUARD_NAMESPACE }),
    '/apis/apiextensions.k8s.io/v1/customresourcedefinitions',
  ];
  const lists = await Promise.all(paths.map((path) => client.get(path)));
  const objects = lists.flatMap(({ items }) => items).filter(({ spec }) => spec?.names.kind !== 'Bootstrap');
  return Object.fromEntries(objects.map(({ metadata }) => [metadata.name, metadata.resourceVersion]));
}

const statesIn = ({ revisions }) => revisions.map(({ revision, state }) => `${revision} ${state}`);

describe.each(releases())('after $version', ({ commit, inHistory }) => {
  describe.skipIf(!inHistory)("today's code", () => {
    const stage = useStage(commit);
    const left = {};

    beforeAll(async () => {
      const { plane, old, today, webhookUrl } = stage;
      await old.serve(webhookUrl);
      await untilGuarded(plane.client);
      [left.bootstraps, left.bundle, left.denial] = await Promise.all(
        [leaveBootstraps, leaveBundle, leaveDenial].map((leave) => leave(stage)),
      );
      left.histories = await Promise.all(['shop', 'default/upgraded'].map((name) => old.json(0, 'history', name)));
      await old.stop();
      // Today's code never sees this source, so only the release's history can repair its CRD.
      await plane.client.delete('/api/v1/namespaces/default/configmaps/drifted');
      left.steady = Object.values(left.bootstraps).filter(({ name }) => name !== 'drifted');
      left.statuses = await Promise.all(left.steady.map(async ({ read }) => (await read()).status));
      left.versions = await versionsIn(plane);
      left.injected = await injectedInto(plane.client);
      await today.serve(webhookUrl);
      await untilGuarded(plane.client);
    });

    test('rewrites no CRD or Secret, and keeps each status, when nothing has changed', async () => {
      const passed = await Promise.all(left.steady.map(({ reconcile }) => reconcile()));
      await stage.today.command(0, 'apply', left.bundle.latest, '--name=shop');
      expect(Object.keys(left.versions)).toContain('crd-guard-webhook-certs');
      expect(await versionsIn(stage.plane)).toEqual(left.versions);
      // A message may be reworded. Its condition's time of transition shows that nothing else happened.
      const unworded = ({ conditions, findings, breakingChanges: _text, ...status }) => ({
        ...status,
        conditions: conditions.map(({ message: _message, ...condition }) => condition),
        ...(findings && { findings: findings.map(({ message: _message, ...finding }) => finding) }),
      });
      expect(passed.map(({ status }) => status)).toMatchObject(left.statuses.map(unworded));
    });

    test('serves under the same CA, on the same secret path', async () => {
      const { ca, path } = left.injected;
      const { crd, withoutColor } = left.denial.widgets;
      expect(await injectedInto(stage.plane.client)).toEqual(left.injected);
      const { answer } = await postReview(stage.webhookUrl + path, admissionReview(crd, withoutColor), { ca });
      // Only a caller on the secret path is told the names of objects.
      expect(answer).toMatchObject({ allowed: false, status: { message: expect.stringContaining('default/red') } });
    });

    test('lists the same histories', async () => {
      for (const history of left.histories) {
        expect(statesIn(history)).toEqual(['1 superseded', '2 current']);
        expect(await stage.today.json(0, 'history', history.name)).toMatchObject(history);
      }
    });

    test("takes the fingerprint from the webhook's denial", async () => {
      const { client } = stage.plane;
      const { widgets, fingerprint } = left.denial;
      expect((await tryApply(client, widgets.withoutColor)).error).toContain(`${APPROVE}=${fingerprint}`);
      await client.patch(crdPath(widgets.name), { metadata: { annotations: { [APPROVE]: fingerprint } } });
      expect((await tryApply(client, widgets.withoutColor)).error).toBeUndefined();
    });

    test("takes the fingerprint from a blocked Bootstrap's status", async () => {
      const { blocked } = left.bootstraps;
      const { pendingFingerprint } = left.statuses.find((status) => status.pendingRevision === 'v2.0.0');
      await blocked.annotate({ [APPROVE]: pendingFingerprint });
      await blocked.ready('v2.0.0');
      expect(await blocked.fields()).toEqual(['size']);
    });

    test('upgrades a Bootstrap, and adds to its history', async () => {
      const { upgraded } = left.bootstraps;
      await upgraded.publish('v1.2.0', upgraded.crd({ ...SIZE, ...SHAPE }));
      await upgraded.ready('v1.2.0');
      expect(await upgraded.fields()).toEqual(['shape', 'size']);
      const history = await stage.today.json(0, 'history', 'default/upgraded');
      expect(statesIn(history)).toEqual(['1 superseded', '2 superseded', '3 current']);
    });

    test("rolls a Bootstrap back to the release's first revision", async () => {
      const { upgraded } = left.bootstraps;
      await stage.today.command(0, 'rollback', 'default/upgraded', 'v1.0.0', '--force');
      expect((await upgraded.live()).spec.versions).toEqual(upgraded.crd(BOUNDED).spec.versions);
      expect((await upgraded.read()).spec.suspend).toBe(true);
    });

    test('restores a deleted CRD from the history, with its source gone', async () => {
      const { drifted } = left.bootstraps;
      const { uid } = (await drifted.live()).metadata;
      await stage.plane.client.delete(crdPath(drifted.crdName));
      await expect.poll(async () => (await drifted.live())?.metadata.uid ?? uid).not.toBe(uid);
      expect(await drifted.fields()).toEqual(['color', 'size']);
    });

    test("honours the release's finalizer and ownership when a Bootstrap is deleted", async () => {
      const { pruned } = left.bootstraps;
      expect(conditionOf(await pruned.read()).status).toBe('True');
      await pruned.delete();
      await pruned.gone();
      await expect.poll(() => pruned.live()).toBeUndefined();
    });

    test("rolls a bundle back from several Secrets, with the fingerprint from the command's denial", async () => {
      const { bench, first, fingerprint } = left.bundle;
      expect(Object.keys(left.versions)).toContainEqual(expect.stringMatching(/^crd-guard-history-\w+-1-1$/));
      await stage.today.command(1, 'rollback', 'shop');
      await stage.today.command(0, 'rollback', 'shop', `--approve=${fingerprint}`);
      expect(await bench.fields()).toEqual(['size']);
      const { data } = await stage.plane.client.get('/api/v1/namespaces/default/configmaps/one');
      expect(data).toEqual(first[0].data);
      expect(statesIn(await stage.today.json(0, 'history', 'shop')).at(-1)).toBe('3 current');
    });
  });
});
