import type { Command } from 'commander';
import type { Crd } from '../../analyzer/api/crd.ts';
import { specHash } from '../../analyzer/review/fingerprint.ts';
import { messageOf } from '../../base/errors.ts';
import { currentCrd, needsRecreating, recreateCrd, withdrawApprovals } from '../../install/restore/crd.ts';
import { restoreObjects, type ObjectRestore } from '../../install/restore/objects.ts';
import { OwnerLookup } from '../../install/restore/owners.ts';
import type { RestoreReport } from '../../install/restore/report.ts';
import { situationOf } from '../../install/restore/situation.ts';
import { listBackups } from '../../records/backups/catalog.ts';
import { storeCommand } from '../../records/store/command.ts';
import { openChosen } from '../backups/choose.ts';
import { bringBackOldCrd, type RestoreRun } from '../backups/old-crd.ts';
import { describeBackup, describeDone, hintsFor, plannedWrites, section, shortfalls } from '../backups/restore-text.ts';
import { addConfigOption, loadPolicy } from '../config-option.ts';
import { addApprovalFlags, type InstallFlags } from '../operations/install-flags.ts';
import {
  addSessionOptions,
  addTimeoutOption,
  getCrd,
  inSession,
  Refusal,
  say,
  type SessionOptions,
} from '../operations/session.ts';
import { addStoreOptions, storeOf } from '../operations/store-options.ts';
import { printNote } from '../output.ts';
import { progressLine } from '../progress.ts';

type Options = SessionOptions & InstallFlags & { withCrd?: boolean; recreateDeleted?: boolean };

const HELP = `
After a deletion it creates the CRD and its objects again. After a dropped field it puts the lost
values back, and keeps every later edit. It shows its plan first. A run that was cut short is
finished by the next, and a further run changes nothing.

Examples:
  crd-guard restore widgets.example.com --dry-run
  crd-guard restore widgets.example.com 20270131-090000-3fa9c2 --with-crd

Exit codes: 0 restored, 1 something could not be, 2 no whole backup, or a usage or connection error.`;

/** The API server needs a moment to delete a CRD's objects. One that takes longer waits for a finalizer. */
const DELETION_WAIT_MS = 15_000;

export function define(command: Command): void {
  command
    .argument('<crd>', "the CRD's name, such as widgets.example.com")
    .argument('[id]', 'a backup, as "crd-guard backups" lists them (default: the newest)')
    .option('--dry-run', 'show the plan, and write nothing')
    .option('--with-crd', "first give the CRD the backup's spec again, through the usual review")
    .option('--recreate-deleted', 'also bring back objects that have been deleted one by one')
    .option('-v, --verbose', 'list all that is left alone, and every finding')
    .addHelpText('after', HELP);
  addTimeoutOption(addConfigOption(addApprovalFlags(command)), 'the CRD to be served');
  addSessionOptions(addStoreOptions(command)).action(async (name: string, id: string | undefined, options: Options) => {
    const policy = await loadPolicy(options);
    await inSession(options, async (session) => {
      const store = storeOf(session, options, policy);
      const backup = await openChosen(store, await listBackups(store), name, id);
      await say(describeBackup(backup));
      await restore({ ...session, store, policy, backup }, options);
    });
  });
}

async function restore(run: RestoreRun, options: Options): Promise<void> {
  const { client, backup } = run;
  const { before } = backup;
  const live = await liveCrd(run, options);
  const recreating = needsRecreating(live, backup);
  const reverting = live && options.withCrd && specHash(live) !== specHash(before) ? live : undefined;
  const situation = { ...run, ...situationOf(backup, live), recreatesDeleted: Boolean(options.recreateDeleted) };
  if (situation.dropsUnknown)
    printNote('the CRD has changed in a way that is not recorded, so every missing field counts as dropped');

  const plan = await objectsPass({
    ...situation,
    current: live,
    target: live && !reverting ? live : before,
    dryRun: true,
  });
  const owners = recreating ? await new OwnerLookup(client, run.store).ownersOf(before) : [];
  plan.addOwners(before.metadata.name, owners);
  const writes = [
    ...(recreating ? ['create the CRD'] : reverting ? ['give the CRD its old spec'] : []),
    ...plannedWrites(plan),
  ];
  await say(
    ...section('Plan:', writes),
    ...section('Left alone:', [...plan.leftAlone].sort(), options.verbose),
    ...hintsFor(plan),
  );
  if (reverting) await bringBackOldCrd(run, reverting, options);
  if (options.dryRun)
    return conclude(run, plan, writes.length > 0 ? 'Nothing was written (dry run).' : undefined, options);

  if (recreating) await recreateCrd(client, before, owners, options.timeout);
  const current = await getCrd(client, before.metadata.name);
  for (const approval of options.withCrd ? await withdrawApprovals(client, current, situation.successors) : []) {
    await say(`Withdrew approval ${approval}, which would have let the same change through again.`);
  }
  if (writes.length === 0) return conclude(run, plan, undefined, options);
  const done = await objectsPass({ ...situation, current, target: current, dryRun: false });
  const news = [...done.leftAlone].filter((line) => !plan.leftAlone.has(line));
  await say(...section('Also left alone:', news.sort(), options.verbose));
  await conclude(run, done, describeDone(done, reverting !== undefined && plan.refilled.size > 0), options);
}

async function liveCrd({ client, backup }: RestoreRun, { timeout }: Options): Promise<Crd | undefined> {
  const { crd } = backup.header;
  const live = await currentCrd(client, crd, Math.min(timeout, DELETION_WAIT_MS));
  if (!live?.metadata.deletionTimestamp) return live;
  throw new Refusal(
    `${crd} is still being deleted, and a deletion cannot be called off. Nothing was written.\n` +
      `Run this again once it is gone. To see the finalizers that it waits for: ${storeCommand(['impact', crd], undefined)}`,
  );
}

async function objectsPass(restore: ObjectRestore): Promise<RestoreReport> {
  const progress = progressLine();
  const onProgress = (done: number): void =>
    progress.show(`${restore.dryRun ? 'planning' : 'restoring'}: ${done} objects`);
  try {
    return await restoreObjects({ ...restore, onProgress });
  } catch (cause) {
    const state = restore.dryRun
      ? 'Nothing was written.'
      : 'Part of it may be restored. The next run goes on from here.';
    throw new Error(`cannot restore ${restore.backup.header.crd}: ${messageOf(cause)}\n${state}`, { cause });
  } finally {
    progress.clear();
  }
}

/** With no `ending`, there was nothing to write. */
async function conclude(
  { store: { location }, backup: { header } }: RestoreRun,
  report: RestoreReport,
  ending: string | undefined,
  { withCrd, recreateDeleted, verbose }: Options,
): Promise<void> {
  const again = ['restore', header.crd, header.id, '--with-crd', ...(recreateDeleted ? ['--recreate-deleted'] : [])];
  const commands = {
    withCrd: withCrd ? undefined : storeCommand(again, location),
    export: storeCommand(['backups', header.crd, '--export', header.id], location),
  };
  const problems = shortfalls(report, commands, verbose);
  await say(ending ?? (problems.length > 0 ? 'Nothing was written.' : 'Nothing to restore.'));
  if (problems.length > 0) throw new Refusal(problems.join('\n'));
}
