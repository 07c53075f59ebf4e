import { capped } from '../../base/text.ts';
import type { Revision } from '../../records/history/history.ts';
import type { Target } from '../target/connect.ts';
import type { Pass } from './pass.ts';
import type { Offer } from './stages/fetch.ts';

/** What the controller keeps with each record, and reads back to know what is applied, and where. */
type RecordNotes = {
  /** The Bootstrap's. An earlier one of the same name may have left records. */
  uid: string;
  /** The remote target's address, or empty for our own. */
  target: string;
  source: string;
  checksum: string;
  /** The fingerprint of the key whose signature was verified. Absent if none was. */
  signer?: string;
  /** What the source left out. */
  remarks: string;
  /** The number of the damaged record that this one replaces. It keeps the two from being taken for the same. */
  replaces?: string;
};

const MAX_REMARKS_LENGTH = 1024;

export function notesOf({ notes }: Revision): Partial<RecordNotes> {
  return notes;
}

export function notesFor({ bootstrap, memory }: Pass, target: Target, offer: Offer): RecordNotes {
  return {
    uid: bootstrap.metadata.uid ?? '',
    target: target.server ?? '',
    source: offer.source,
    checksum: offer.checksum,
    ...(offer.signer && { signer: offer.signer }),
    remarks: capped(offer.notes.join('. '), MAX_REMARKS_LENGTH),
    ...(memory.damaged !== undefined && { replaces: `${memory.damaged}` }),
  };
}
