import type { Crd } from '../../../analyzer/api/crd.ts';
import { parseCrd } from '../../../analyzer/manifest/crds.ts';
import { capped } from '../../../base/text.ts';
import { holdsCrds } from '../../../install/crds/plan.ts';
import { HistoryError, isApplied } from '../../../records/history/format.ts';
import type { Revision } from '../../../records/history/history.ts';
import { asFailure, failAs } from '../../api/failure.ts';
import { forgetInventory } from '../../status/inventory.ts';
import { pack, type Packed } from '../packed.ts';
import type { Offer, Pass } from '../pass.ts';

/** What the controller keeps with each record, and reads back to know what is applied, and where. */
type Notes = {
  /** The Bootstrap's. An earlier one of the same name may have left records. */
  uid: string;
  /** A remote API server, or empty for our own. */
  target: string;
  source: string;
  checksum: string;
  /** What the source left out. */
  remarks: string;
  /** The number of a damaged record. Without it, the same bundle would not be recorded again. */
  replaces?: string;
};

const MAX_REMARKS_LENGTH = 1024;

export function notesOf({ notes }: Revision): Partial<Notes> {
  return notes;
}

/** The record of what was last applied to the Bootstrap's present target. One that a crash left pending is settled. */
export async function lastRecord(pass: Pass): Promise<Revision | undefined> {
  const { bootstrap, memory } = pass;
  const { server = '' } = await pass.target();
  memory.settled ??= await settledHistory(pass).catch(failAs('HistoryFailed'));
  const own = memory.settled.filter((record) => notesOf(record).uid === bootstrap.metadata.uid);
  const last = own.at(-1);
  if (!last) return undefined;
  if (notesOf(last).target !== server) return forgetInventory(bootstrap.status);
  bootstrap.status.history = own
    .toReversed()
    .map(({ number, revision, time }) => ({ number, revision, appliedAt: time }));
  return last.number === memory.damaged ? undefined : last;
}

async function settledHistory(pass: Pass): Promise<Revision[]> {
  const { client } = await pass.target();
  const records = await pass.history.list();
  if (records.every(isApplied)) return records;
  await pass.history.settle((objects) => holdsCrds(client, objects));
  return (await pass.history.list()).filter(isApplied);
}

/** A damaged record counts as none from then on, so the next pass fetches the revision again. */
export async function readRecord(pass: Pass, record: Revision): Promise<Packed> {
  try {
    return pack((await pass.history.read(record)).map((object) => parseCrd(object)));
  } catch (error) {
    if (error instanceof HistoryError) pass.memory.damaged = record.number;
    throw asFailure(error, 'HistoryFailed');
  }
}

/** Writes the bundle down before `apply` runs, and marks it applied after. */
export async function recordRevision<T>(pass: Pass, offer: Offer, crds: Crd[], apply: () => Promise<T>): Promise<T> {
  const { bootstrap, memory } = pass;
  const { revision, source, checksum } = offer;
  const notes: Notes = {
    uid: bootstrap.metadata.uid ?? '',
    target: (await pass.target()).server ?? '',
    source,
    checksum,
    remarks: capped(offer.notes.join('. '), MAX_REMARKS_LENGTH),
    ...(memory.damaged !== undefined && { replaces: `${memory.damaged}` }),
  };
  memory.settled = undefined;
  memory.verified = undefined;
  const details = { revision, description: `from ${source}`, notes };
  const result = await pass.history.record(crds, details, apply).catch(failAs('HistoryFailed'));
  memory.damaged = undefined;
  return result;
}
