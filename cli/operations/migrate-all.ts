import type { Crd } from '../../analyzer/api/crd.ts';
import { messageOf } from '../../base/errors.ts';
import { counted } from '../../base/text.ts';
import { needsMigration } from '../../install/migration/migrate.ts';
import type { KubeClient } from '../../kube/client.ts';
import { crdNames } from '../../kube/crd-names.ts';
import { crdPath } from '../../kube/paths.ts';
import { progressLine } from '../progress.ts';
import { Refusal, say } from './session.ts';

/** Gives `migrate` each CRD that has an old stored version. One that fails does not stop the rest, and is listed last. */
export async function migrateAll(
  client: KubeClient,
  migrate: (crd: Crd) => Promise<string>,
  { dryRun = false }: { dryRun?: boolean },
): Promise<void> {
  const names = await crdNames(client);
  const left: string[] = [];
  let migrated = 0;
  for (const [index, name] of names.entries()) {
    progressLine().show(`Reading CRDs: ${index} of ${names.length}`);
    try {
      const crd = await client.find<Crd>(crdPath(name));
      if (!crd || !needsMigration(crd)) continue;
      progressLine().clear();
      await say(`${name}:`);
      await say(`  ${await migrate(crd)}`);
      migrated++;
    } catch (error) {
      const cause = messageOf(error);
      left.push(cause.includes(name) ? cause : `${name}: ${cause}`);
    } finally {
      progressLine().clear();
    }
  }
  const stale = migrated + left.length;
  if (stale === 0) return say(`Nothing to migrate: no old version is stored, in ${counted(names.length, 'CRD')}.`);
  const done = `${dryRun ? 'Would migrate' : 'Migrated'} ${migrated} of ${counted(stale, 'CRD')} with an old stored version.`;
  if (left.length === 0) return say('', done);
  throw new Refusal(['', `${done} Left:`, ...left].join('\n'));
}
