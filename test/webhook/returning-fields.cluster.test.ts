import { afterAll, expect, test } from 'vitest';
import { fingerprint } from '../../analyzer/review/fingerprint.ts';
import { CONFIG_MAPS, crdPath, pathOf } from '../../kube/paths.ts';
import { DroppedFields } from '../../records/dropped-fields/dropped-fields.ts';
import { reviewStore } from '../../records/with-records.ts';
import { RECORD_KEY, RECORD_NAME } from '../../records/dropped-fields/format.ts';
import { crdGuard, GUARD_NAMESPACE, startWebhook } from '../control-plane/product.ts';
import { installCrd, useCluster } from '../harness/cluster.ts';
import { widgetCrd } from '../harness/widgets.ts';
import { COLOR, installWidgets, leastPrivilege, SIZE, tryApply, untilGuarded } from './installation.ts';

const plane = await useCluster();
const { client } = plane;
const RETURNED = 'v1 .spec.color: dropped as string, returns as integer';

const recordText = async () =>
  (await client.find(pathOf(CONFIG_MAPS, { namespace: GUARD_NAMESPACE, name: RECORD_NAME })))?.data[RECORD_KEY] ?? '';
const command = (args, crd) => crdGuard([...args, '--kubeconfig', plane.kubeconfig], { input: JSON.stringify(crd) });

function approvedDrop({ crd, withoutColor, name }) {
  return {
    ...withoutColor,
    metadata: { name, annotations: { 'crd-guard.dev/approve': fingerprint(crd, withoutColor) } },
  };
}

let webhook;
afterAll(() => webhook?.stop());

test('writers that race lose nothing, and one that may not write only reports it', async () => {
  const verdict = { findings: [{ keyword: 'pruned' }] };
  const changeOf = (uid) => ({
    before: widgetCrd({ color: COLOR }, { group: uid, metadata: { uid } }),
    after: widgetCrd({}),
  });
  const uids = ['racer-1', 'racer-2', 'racer-3'];
  await Promise.all(
    uids.map((uid) => new DroppedFields(reviewStore(client, GUARD_NAMESPACE)).remember(changeOf(uid), verdict)),
  );
  const failures = [];
  await new DroppedFields(reviewStore(client.as('nobody'), GUARD_NAMESPACE), (error) =>
    failures.push(error.code),
  ).remember(changeOf('racer-4'), verdict);
  expect(new Set((await recordText()).match(/racer-\d/g))).toEqual(new Set(uids));
  expect(failures).toEqual([403]);
});

test('the webhook remembers a real drop across a restart, with the least permissions', async () => {
  const args = ['--shutdown-delay', '0'];
  const creator = await startWebhook({ kubeconfig: plane.kubeconfig, args });
  await creator.stop();
  await client.delete(pathOf(CONFIG_MAPS, { namespace: GUARD_NAMESPACE, name: RECORD_NAME }));
  const kubeconfig = await leastPrivilege(plane, 'least', { evidenceGroups: ['probe.example.com'] });
  const setting = { kubeconfig, args, port: Number(new URL(creator.url).port) };
  webhook = await startWebhook(setting);
  await untilGuarded(client);

  const widgets = await installWidgets(client, 'returns.example.com', { 'default/red': { color: 'red' } });
  const tried = await installWidgets(client, 'tried.example.com');
  expect((await tryApply(client, tried.withoutColor)).error).toContain('field removed');
  expect((await tryApply(client, approvedDrop(tried), { dryRun: true })).error).toBeUndefined();
  expect((await tryApply(client, approvedDrop(widgets))).error).toBeUndefined();
  const addAs = (color) => tryApply(client, widgets.release({ size: SIZE, color }), { dryRun: true });
  expect(await addAs(SIZE)).toEqual({ warnings: expect.stringContaining(RETURNED) });

  await webhook.stop();
  webhook = await startWebhook(setting);
  expect(await addAs(SIZE)).toEqual({ warnings: expect.stringContaining(RETURNED) });
  expect(await addAs(COLOR)).toEqual({ warnings: '' });
  expect(await recordText()).not.toContain(tried.name);
  for (const line of [
    ['check', 'cluster', '-'],
    ['apply', '-', '--dry-run'],
  ]) {
    const result = await command(line, widgets.release({ size: SIZE, color: SIZE }));
    expect(result).toMatchObject({ code: 0, stdout: expect.stringContaining('[field-returned]') });
  }
});

test('a deleted CRD is forgotten', async () => {
  const crd = widgetCrd({ size: SIZE, color: COLOR }, { group: 'deleted.example.com' });
  const { name, uid } = (await installCrd(client, crd)).metadata;
  await tryApply(
    client,
    approvedDrop({ crd, name, withoutColor: widgetCrd({ size: SIZE }, { group: crd.spec.group }) }),
  );
  await expect.poll(recordText).toContain(name);
  await client.patch(crdPath(name), { metadata: { annotations: { 'crd-guard.dev/confirm-deletion': uid } } });
  await client.delete(crdPath(name));
  await expect.poll(recordText).not.toContain(name);
});
