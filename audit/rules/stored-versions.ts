import { ownershipOf } from '../../analyzer/api/annotations.ts';
import { oldStoredVersions, type Crd } from '../../analyzer/api/crd.ts';
import type { Fault } from '../finding.ts';
import type { Census } from '../objects/census.ts';
import { ownCommand } from './commands.ts';

export function staleStoredVersions(crd: Crd, { all }: Census): Fault[] {
  const encoded = all.count > 0 ? `, and ${all.describe()} may be encoded in it` : '';
  const fix =
    ownershipOf(crd) === 'external'
      ? 'The CRD is external: ask whoever manages it to migrate its objects'
      : `Rewrite the objects in the storage version: ${ownCommand('migrate', crd)}`;
  return oldStoredVersions(crd).map((version) => ({
    rule: 'stale-stored-version',
    version,
    message: `status.storedVersions still lists it${encoded}, so the API server refuses a release that drops it`,
    fix,
    affected: all.affected(),
  }));
}
