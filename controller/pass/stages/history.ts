import { holdsCrds } from '../../../install/crds/recorded.ts';
import { isApplied } from '../../../records/history/format.ts';
import type { Revision } from '../../../records/history/history.ts';
import type { Memory } from '../memory.ts';
import type { Pass } from '../pass.ts';
import { notesOf } from '../record-notes.ts';
import type { HistoryResult } from '../results.ts';

/**
 * Finds what the target should hold. Unless the records are `known`, it reads them, and settles any that a crash left
 * pending: that marks the record applied if the target holds it, and deletes it if not.
 */
export async function settleRecords(pass: Pass, known: Pick<Memory, 'records' | 'damaged'>): Promise<HistoryResult> {
  const { server = '' } = await pass.target();
  const own = (record: Revision): boolean => notesOf(record).uid === pass.bootstrap.metadata.uid;
  const records = known.records ?? (await listSettled(pass)).filter(own);
  const last = records.at(-1);
  const retargeted = last !== undefined && notesOf(last).target !== server;
  return { records, retargeted, current: retargeted || last?.number === known.damaged ? undefined : last };
}

async function listSettled({ history, target, services }: Pass): Promise<Revision[]> {
  const { client } = await target();
  const records = await history.list();
  if (records.every(isApplied)) return records;
  await history.settle((objects) => holdsCrds(client, objects, services.limits));
  return (await history.list()).filter(isApplied);
}
