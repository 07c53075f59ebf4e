import { listVersion, oldStoredVersions, storageVersion, type Crd } from '../../analyzer/api/crd.ts';
import { ownershipOf } from '../../analyzer/api/annotations.ts';
import type { KubeClient } from '../../kube/client.ts';
import { hasCode } from '../../kube/errors.ts';
import { metadataOnly } from '../../kube/list.ts';
import { crdPath } from '../../kube/paths.ts';
import type { MigrationOptions } from './each-object.ts';
import { MigrationError, migrationFailure } from './errors.ts';
import { assertNothingLost } from './losses.ts';
import { rewriteAll, waitForStorageVersion } from './rewrite.ts';

export type Migration = { objects: number; trimmed: string[] };

/** How often a migration starts over because the CRD changed under it. */
const MAX_ATTEMPTS = 3;

export function needsMigration(crd: Crd): boolean {
  return oldStoredVersions(crd).length > 0;
}

/**
 * Checks that no object would lose a field, rewrites them all in the storage version, and only then trims
 * `storedVersions`. That list is its only state, so a run that was cut short is finished by the next.
 */
export async function migrateStorage(
  client: KubeClient,
  name: string,
  options: MigrationOptions = {},
): Promise<Migration> {
  try {
    for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
      const crd = await client.get<Crd>(crdPath(name), { signal: options.signal });
      if (!needsMigration(crd)) return { objects: 0, trimmed: [] };
      const version = writableVersion(crd);
      await waitForStorageVersion(client, crd, version, options.signal);
      await assertNothingLost(client, crd, crd, options);
      const objects = await rewriteAll(client, crd, version, options);
      if (await trim(client, crd, options.signal)) return { objects, trimmed: oldStoredVersions(crd) };
    }
    throw new Error('its spec keeps changing');
  } catch (cause) {
    throw migrationFailure(name, cause);
  }
}

/** The version to rewrite the objects through. It refuses a CRD that has none, or that is not ours to migrate. */
export function writableVersion(crd: Crd): string {
  const refuse = (why: string): Error => new MigrationError(`${crd.metadata.name} ${why}`, { stalled: true });
  if (ownershipOf(crd) === 'external') throw refuse('is external: migrating it is left to whoever manages it');
  const version = listVersion(crd);
  if (!version) throw refuse('serves no version, so its objects cannot be rewritten: serve the storage version');
  return version.name;
}

/** Fails if the spec has changed since the objects were checked, even back to what it was. */
async function trim(client: KubeClient, crd: Crd, signal: AbortSignal | undefined): Promise<boolean> {
  const patch = [
    { op: 'test', path: '/metadata/uid', value: crd.metadata.uid },
    { op: 'test', path: '/metadata/generation', value: crd.metadata.generation },
    { op: 'replace', path: '/status/storedVersions', value: [storageVersion(crd)?.name] },
  ];
  const call = { signal, fieldManager: 'crd-guard', accept: metadataOnly('PartialObjectMetadata') };
  try {
    await client.patch(crdPath(crd.metadata.name, 'status'), patch, call);
    return true;
  } catch (error) {
    if (hasCode(error, 422) && !error.status.details?.causes) return false;
    throw error;
  }
}
