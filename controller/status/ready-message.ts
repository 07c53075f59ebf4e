import { counted, named } from '../../base/text.ts';
import type { BootstrapStatus } from '../api/bootstrap.ts';
import type { Memory } from '../pass/memory.ts';
import { notesOf } from '../pass/record-notes.ts';
import { revisionName } from './wording.ts';

/** What a Bootstrap that is Ready says: what it applied, then whatever its owner might not expect. */
export function readyMessage(status: BootstrapStatus, { heldBack, records, verified }: Memory): string {
  const { lastAppliedRevision, lastAppliedCRDNames = {}, droppedCRDs, breakingChanges } = status;
  const record = records?.at(-1);
  const { external = [], remarks = [] } = verified ?? {};
  const sentences = [
    `Applied ${revisionName(lastAppliedRevision)}: ${counted(Object.keys(lastAppliedCRDNames).length, 'CRD')}`,
    record && notesOf(record).signer && 'Its signature was verified',
    breakingChanges && 'Dangerous changes were let through: see status.breakingChanges',
    heldBack && `The best match, ${heldBack}, is older; to go back to it, set spec.allowDowngrade`,
    droppedCRDs && `Kept, though no longer in the revision: ${named(droppedCRDs)}`,
    external.length > 0 && `Left alone as external: ${named(external)}`,
    record && notesOf(record).remarks,
    ...remarks,
  ];
  return sentences.filter(Boolean).join('. ');
}
