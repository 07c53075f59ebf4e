import { ownershipOf } from '../../analyzer/api/annotations.ts';
import { messageOf } from '../../base/errors.ts';
import { counted } from '../../base/text.ts';
import { migrateStorage } from '../../install/migration/migrate.ts';
import type { Spec } from '../api/spec.ts';
import { borrowedIdentity, type Target } from '../target/connect.ts';
import { readCrdMetadata } from '../target/crd-metadata.ts';
import { owns } from '../target/ownership.ts';
import type { Pass } from './pass.ts';

/** Rewrites the objects of each CRD whose storage version has moved. One that cannot be does not stop the others. */
export async function migrate(pass: Pass, spec: Spec): Promise<void> {
  const { bootstrap, memory, signal } = pass;
  if (!spec.migrateStorage || spec.dryRun || memory.verified?.migrated) return;
  const target = await pass.target();
  const { client } = target;
  const crds = await readCrdMetadata(client, Object.keys(bootstrap.status.lastAppliedCRDNames ?? {}));
  const errors: unknown[] = [];
  for (const { metadata } of crds.filter((crd) => owns(bootstrap, crd) && ownershipOf(crd) !== 'external')) {
    try {
      const { objects, trimmed } = await migrateStorage(client, metadata.name, { signal });
      if (trimmed.length === 0) continue;
      const done = `Rewrote ${counted(objects, 'object')} of ${metadata.name}`;
      const message = `${done}, and removed ${trimmed.join(', ')} from storedVersions`;
      pass.events.push({ type: 'Normal', reason: 'StorageMigrated', message });
      pass.again = true;
    } catch (error) {
      errors.push(withRemedy(error, metadata.name, target));
    }
  }
  if (errors.length > 0) throw errors[0];
  if (memory.verified) memory.verified.migrated = true;
}

/** The server's refusal names whichever object came first, and not the chart value that grants the permission. */
function withRemedy(error: unknown, crd: string, target: Target): unknown {
  const [, verb, group] = /cannot (list|patch) resource "[^"]+" in API group "([^"]+)"/.exec(messageOf(error)) ?? [];
  if (!group || !crd.endsWith(`.${group}`)) return error;
  const borrowed = borrowedIdentity(target);
  const where = borrowed ? `to ${borrowed}` : `(in the Helm chart, add ${group} to migration.apiGroups)`;
  return new Error(`rewriting the objects of ${crd} is forbidden: grant ${verb} on it ${where}`, { cause: error });
}
