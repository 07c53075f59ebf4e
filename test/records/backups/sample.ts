import { expect } from 'vitest';
import { listBackups } from '../../../records/backups/catalog.ts';
import { openBackup } from '../../../records/backups/reader.ts';

export async function objectsOf(backup) {
  const objects = [];
  for await (const page of backup.objects()) objects.push(...page);
  return objects;
}

/** The fixtures hold the backup of an update that drops `.spec.color`, with one late write. */
export async function expectSampleBackup(store) {
  const [listed, ...others] = await listBackups(store);
  const backup = await openBackup(store, listed);
  expect([backup.header, others]).toMatchObject([{ crd: 'widgets.example.com', reason: 'update', user: 'admin' }, []]);
  const fields = ({ spec }) => Object.keys(spec.versions[0].schema.openAPIV3Schema.properties.spec.properties);
  expect([backup.before, ...backup.successors].map(fields)).toEqual([['size', 'color'], ['size']]);
  expect((await objectsOf(backup)).map(({ spec }) => spec)).toEqual([
    { size: 1, color: 'красный' },
    { size: 2n ** 62n + 1n, color: 'red' },
  ]);
}
