import { failedWith, type Failure, type Reason } from '../api/failure.ts';
import type { Spec } from '../api/spec.ts';
import { openSource } from '../sources/index.ts';
import type { Source } from '../sources/source.ts';
import { withoutInventory } from '../status/inventory.ts';
import { addFinalizer } from './finalizer.ts';
import { heldBackAfter, verifiedAfter } from './memory.ts';
import type { Pass } from './pass.ts';
import { inventoryIn, type HistoryResult, type PassResults, type PollResult, type UpgradeResult } from './results.ts';
import { chooseRevision } from './stages/choose.ts';
import { settleRecords } from './stages/history.ts';
import { migrateObjects } from './stages/migrate.ts';
import { pollSource } from './stages/poll.ts';
import { restoreDrift } from './stages/restore.ts';
import { upgradeTo } from './stages/upgrade.ts';

/** Brings the target in line with the Bootstrap, and returns what each stage found. `conclude` makes a status of it. */
export async function runPass(pass: Pass): Promise<PassResults> {
  const { bootstrap, memory, services, signal } = pass;
  let spec: Spec;
  let source: Source;
  try {
    spec = services.parseSpec(bootstrap);
    source = memory.source ?? openSource(spec, bootstrap.metadata.namespace, services.settings);
  } catch (error) {
    return { setup: failedWith('InvalidSpec')(error) };
  }
  await addFinalizer(services.client, bootstrap);
  const results = await runStages(pass, spec, source);
  return { ...results, setup: { source, intervalMs: spec.intervalMs }, aborted: signal.aborted };
}

/** A stage runs whenever it has what it needs, though an earlier one failed: drift is repaired while a source is down. */
async function runStages(given: Pass, spec: Spec, source: Source): Promise<PassResults> {
  const { memory, signal } = given;
  const stage = async <T>(unexplained: Reason, run: () => Promise<T>): Promise<T | { failure: Failure } | undefined> =>
    signal.aborted ? undefined : run().catch(failedWith(unexplained));

  const poll: PollResult | undefined = await stage('CRDFetchFailed', () => pollSource(given, spec, source));
  const history: HistoryResult | undefined = await stage('HistoryFailed', () => settleRecords(given, memory));
  const pass = history?.retargeted ? withoutOldTarget(given) : given;
  const settled = history?.records !== undefined;
  const { current } = history ?? {};

  const choice = settled && poll?.release ? chooseRevision(pass, { spec, source, current }, poll.release) : undefined;
  const upgrade: UpgradeResult | undefined =
    choice && (await stage('ApplyingCRDSFailed', () => upgradeTo(pass, spec, choice.wanted)));

  // Once an upgrade has begun to write, the last record no longer says what the target should hold.
  const heldBack = heldBackAfter(memory, { choice });
  const restore =
    settled && !upgrade?.wrote
      ? await stage('ApplyingCRDSFailed', () => restoreDrift(pass, spec, { current, heldBack }))
      : undefined;

  const found = { poll, history, choice, upgrade, restore };
  const known = { inventory: inventoryIn(found), verified: verifiedAfter(memory, found) };
  return { ...found, migration: await stage('MigrationFailed', () => migrateObjects(pass, spec, known)) };
}

/** The CRDs that the status lists are in another cluster, so no later stage may take them for this target's. */
function withoutOldTarget(pass: Pass): Pass {
  return { ...pass, bootstrap: { ...pass.bootstrap, status: withoutInventory(pass.bootstrap.status) } };
}
