// What every driver must do, and that each kind of record works on each.
import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { DEFAULT_BACKUP_SETTINGS } from '../../../analyzer/review/backup-settings.ts';
import { pathOf, SECRETS } from '../../../kube/paths.ts';
import { listBackups } from '../../../records/backups/catalog.ts';
import { backUpAll } from '../../../records/backups/on-demand.ts';
import { openBackup } from '../../../records/backups/reader.ts';
import { History } from '../../../records/history/history.ts';
import { Journal } from '../../../records/journal/journal.ts';
import { objectStore } from '../../../records/store/cluster-store.ts';
import { folderStore } from '../../../records/store/folder-store.ts';
import { ConflictError } from '../../../records/store/store.ts';
import { createNamespace, useCluster } from '../../harness/cluster.ts';
import { widget, widgetCrd } from '../../harness/widgets.ts';
import { expectSampleBackup, objectsOf } from '../backups/sample.ts';

const { client, folder } = await useCluster();
const fixture = (name) => JSON.parse(readFileSync(new URL(`../../fixtures/${name}`, import.meta.url), 'utf8'));

describe.each([
  ['secrets', objectStore(client, 'in-secrets', 'secrets')],
  ['configmaps', objectStore(client, 'in-configmaps', 'configmaps')],
  ['a folder', folderStore(join(folder, 'records'))],
])('a store of %s', (_driver, store) => {
  const large = [
    widget('large', { text: randomBytes(1_500_000).toString('base64'), size: 2n ** 63n - 1n, note: '😀' }),
  ];

  test('gives bytes back as they were, and refuses a writer who comes second', async () => {
    const item = { name: 'crd-guard-item', type: 'test', labels: { kind: 'a' }, data: { bytes: randomBytes(100) } };
    const { uid } = await store.create(item);
    await expect(store.create(item)).rejects.toThrow(ConflictError);
    await expect(store.amend({ name: item.name, uid: 'another', labels: { b: 'c' } })).rejects.toThrow(ConflictError);
    await store.amend({ name: item.name, uid, labels: { b: 'c' } });
    expect(await store.get(item.name)).toMatchObject({ labels: { kind: 'a', b: 'c' }, data: item.data });
    expect([await store.list({ key: 'kind' }), await store.list({ key: 'kind', value: 'b' })]).toMatchObject([
      [{ uid }],
      [],
    ]);
    for (let time = 0; time < 2; time++) await store.remove(item.name);
    expect(await store.get(item.name)).toBeUndefined();

    await store.replace({ name: item.name }, { text: 'één' });
    const { version } = await store.get(item.name);
    await expect(store.replace({ name: item.name }, { text: 'blind' })).rejects.toThrow(ConflictError);
    await store.replace({ name: item.name, version }, { text: 'twéé' });
    await expect(store.replace({ name: item.name, version }, { text: 'stale' })).rejects.toThrow(ConflictError);
    expect((await store.get(item.name)).data.text.toString()).toBe('twéé');
  });

  test('keeps a history', async () => {
    const history = new History(store, { name: 'shop' });
    await history.record(large, { revision: 'v1' }, async () => undefined);
    expect(await history.read(await history.latest())).toEqual(large);
  });

  test('keeps a backup', async () => {
    await backUpAll(widgetCrd({}), { storedObjects: () => [large] }, { store, settings: DEFAULT_BACKUP_SETTINGS });
    const [backup] = await listBackups(store);
    expect([backup.items.length, await objectsOf(await openBackup(store, backup))]).toEqual([2, large]);
  });

  test('keeps a journal', async () => {
    const [entry] = fixture('journal-format-1.json').entries;
    const journal = new Journal(store);
    await journal.append(entry);
    await journal.flush();
    expect((await new Journal(store).stored()).entries).toEqual([entry]);
  });
});

test('the Secrets of a backup in format 1 still open', async () => {
  await createNamespace(client, 'fixture');
  for (const secret of fixture('backup-format-1.json'))
    await client.create(pathOf(SECRETS, { namespace: 'fixture' }), secret);
  await expectSampleBackup(objectStore(client, 'fixture', 'secrets'));
});
