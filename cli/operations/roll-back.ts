import type { KubeObject } from '../../analyzer/api/object.ts';
import { specHash } from '../../analyzer/review/fingerprint.ts';
import { allowsReverts } from '../../analyzer/review/revert.ts';
import { isRecordedCrd } from '../../install/crds/recorded.ts';
import { describeResource, identityOf } from '../../install/resources/resource.ts';
import { describeKey, HistoryError, type Revision } from '../../records/history/format.ts';
import type { History } from '../../records/history/history.ts';
import { printNote } from '../output.ts';
import { locatorFor } from './bundle.ts';
import { settleHistory } from './histories.ts';
import type { InstallFlags } from './install-flags.ts';
import { installAndReport, type Installation } from './install-report.ts';
import { say, type SessionOptions } from './session.ts';

export type Rollback = Pick<Installation, 'target' | 'store' | 'command'> & {
  /** Keeps a controller from undoing the rollback. */
  suspend?: () => Promise<void>;
  /** Why this run undoes its own upgrade. That is a revert, even where no webhook keeps a journal that shows it. */
  undoneFor?: string;
};

/** Applies an earlier revision through the review, and records that as a new one. */
export async function rollBack(
  history: History,
  to: Revision,
  { suspend, undoneFor, target, ...destination }: Rollback,
  options: SessionOptions & InstallFlags,
): Promise<void> {
  const { client, policy } = target;
  const { objects: packed, attachments } = await history.open(to);
  const objects = packed.map((object) => object.unpack());
  await say(`Rolling ${describeKey(history.key)} back to revision ${to.number}${to.revision && ` (${to.revision})`}`);
  for (const object of await addedSince(objects, history)) {
    printNote(`${describeResource(object)} is not in revision ${to.number}, and is left as it is`);
  }
  const commit: Installation['commit'] = async ({ ranHooks }, write) => {
    await suspend?.();
    await settleHistory(history, client);
    const description = `rollback to ${to.number}${undoneFor ? `, as ${undoneFor}` : ''}`;
    const details = { revision: to.revision, notes: to.notes, description, attachments, ranHooks, tracksRun: true };
    return history.record(objects, details, write);
  };
  const resources = objects.filter((object) => !isRecordedCrd(object));
  const bundle = { crds: objects.filter(isRecordedCrd), resources, hooks: attachments.hooks };
  const locator = locatorFor(client, { ...options, defaultNamespace: attachments.namespace });
  const conditionalApprovals = bundle.crds.filter((crd) => undoneFor && allowsReverts(policy, crd)).map(specHash);
  await installAndReport(
    bundle,
    { ...destination, target: { ...target, conditionalApprovals }, locator, operation: 'rollback', commit },
    options,
  );
}

/** A damaged newer record must not stand in the way of going back to a good one. */
async function addedSince(objects: KubeObject[], history: History): Promise<KubeObject[]> {
  const newest = (await history.list()).at(-1);
  const restored = new Set(objects.map(identityOf));
  try {
    return newest ? (await history.read(newest)).filter((object) => !restored.has(identityOf(object))) : [];
  } catch (error) {
    if (error instanceof HistoryError) return [];
    throw error;
  }
}
