import { ownershipOf } from '../../../analyzer/api/annotations.ts';
import { MigrationError } from '../../../install/migration/errors.ts';
import { migrateStorage } from '../../../install/migration/migrate.ts';
import { hasCode } from '../../../kube/errors.ts';
import { asFailure, type Failure } from '../../api/failure.ts';
import type { Spec } from '../../api/spec.ts';
import { borrowedIdentity, type Target } from '../../target/connect.ts';
import { readCrdMetadata } from '../../target/crd-metadata.ts';
import { owns } from '../../target/ownership.ts';
import type { Pass } from '../pass.ts';
import type { Inventory, MigrationResult, Verified } from '../results.ts';

/** Rewrites the objects of each CRD whose storage version has moved. One that fails does not stop the others. */
export async function migrateObjects(
  pass: Pass,
  spec: Spec,
  { inventory, verified }: { inventory?: Inventory; verified?: Verified },
): Promise<MigrationResult | undefined> {
  const { bootstrap, signal } = pass;
  if (!spec.migrateStorage || spec.dryRun || verified?.migrated) return undefined;
  const target = await pass.target();
  const names = inventory?.crds.map(({ name }) => name) ?? Object.keys(bootstrap.status.lastAppliedCRDNames ?? {});
  const crds = await readCrdMetadata(target.client, names);
  const migrated: MigrationResult['migrated'] = [];
  let failure: Failure | undefined;
  for (const { metadata } of crds.filter((crd) => owns(bootstrap, crd) && ownershipOf(crd) !== 'external')) {
    try {
      const migration = await migrateStorage(target.client, metadata.name, { signal });
      if (migration.trimmed.length > 0) migrated.push({ ...migration, crd: metadata.name });
    } catch (error) {
      failure ??= asFailure(withRemedy(error, metadata.name, target), 'MigrationFailed');
    }
  }
  return { migrated, failure };
}

/** The API server's refusal names whichever object came first, and not the chart value that grants the permission. */
function withRemedy(error: unknown, crd: string, target: Target): unknown {
  const refusal = error instanceof MigrationError && hasCode(error.cause, 403) ? error.cause.message : '';
  const [, verb, group] = /cannot (list|patch) resource "[^"]+" in API group "([^"]+)"/.exec(refusal) ?? [];
  if (!group || !crd.endsWith(`.${group}`)) return error;
  const borrowed = borrowedIdentity(target);
  const where = borrowed ? `to ${borrowed}` : `(in the Helm chart, add ${group} to migration.apiGroups)`;
  return new Error(`rewriting the objects of ${crd} is forbidden: grant ${verb} on it ${where}`, { cause: error });
}
