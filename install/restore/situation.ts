import type { Crd } from '../../analyzer/api/crd.ts';
import { specHash } from '../../analyzer/review/fingerprint.ts';
import { fieldsDropped } from '../../analyzer/review/returning-fields.ts';
import type { OpenBackup } from '../../records/backups/reader.ts';
import type { Situation } from './step.ts';

/** A backup on demand knows of no change. If the live CRD lacks some of its fields, that is the change. */
export function unrecordedSuccessor(
  { header, before, successors }: OpenBackup,
  live: Crd | undefined,
): Crd | undefined {
  if (header.reason !== 'on-demand' || !live || fieldsDropped(before, live).length === 0) return undefined;
  return successors.map(specHash).includes(specHash(live)) ? undefined : live;
}

/** What has happened to the backup's CRD, given the one that the cluster had when the restore began. */
export function situationOf(backup: OpenBackup, live: Crd | undefined): Omit<Situation, 'target' | 'recreatesDeleted'> {
  const { header, before } = backup;
  const successors = [...backup.successors, ...[unrecordedSuccessor(backup, live) ?? []].flat()];
  const crdWasDeleted = live?.metadata.uid !== header.uid;
  const hasChanged = !crdWasDeleted && live?.metadata.generation !== header.generation;
  return {
    before,
    successors,
    crdWasDeleted,
    // The backup of an update holds only some of the objects, as they were before it. The deletion's own comes first.
    recreates: crdWasDeleted && header.reason !== 'update',
    dropsUnknown: header.reason === 'on-demand' && hasChanged && successors.length === 0,
  };
}
