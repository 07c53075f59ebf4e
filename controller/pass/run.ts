import { failedWith, type Failure, type Reason } from '../api/failure.ts';
import type { Spec } from '../api/spec.ts';
import { openSource } from '../sources/index.ts';
import type { Source } from '../sources/source.ts';
import { withoutInventory } from '../status/inventory.ts';
import { addFinalizer } from './finalizer.ts';
import { heldBackAfter, verifiedAfter } from './memory.ts';
import type { Pass } from './pass.ts';
import { inventoryIn, type HistoryResult, type PassResults, type UpgradeResult } from './results.ts';
import { chooseRevision } from './stages/choose.ts';
import { fetchRevision, type Fetched } from './stages/fetch.ts';
import { settleRecords } from './stages/history.ts';
import { migrateObjects } from './stages/migrate.ts';
import { pollSource } from './stages/poll.ts';
import { restoreDrift } from './stages/restore.ts';
import { upgradeTo } from './stages/upgrade.ts';

type Failed = { failure: Failure };

/** The revision to install, if there is one, and the pass for later stages to work from. */
type Found = { fetched?: Fetched; pass: Pass };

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
  const { pass, fetched, ...before } = await findRevision(given, spec, source);
  const upgrade: UpgradeResult | undefined =
    fetched && (await stage(pass, 'ApplyingCRDSFailed', () => upgradeTo(pass, spec, fetched)));

  // Once an upgrade has begun to write, the last record no longer says what the target should hold.
  const { records, current } = before.history ?? {};
  const heldBack = heldBackAfter(pass.memory, before);
  const restore =
    records && !upgrade?.wrote
      ? await stage(pass, 'ApplyingCRDSFailed', () => restoreDrift(pass, spec, { current, heldBack }))
      : undefined;

  const found = { ...before, upgrade, restore };
  const known = { inventory: inventoryIn(found), verified: verifiedAfter(pass.memory, found) };
  return { ...found, migration: await stage(pass, 'MigrationFailed', () => migrateObjects(pass, spec, known)) };
}

/** A release can hold a ConfigMap's content. It does not leave this function, so only the packed CRDs are kept. */
async function findRevision(given: Pass, spec: Spec, source: Source): Promise<PassResults & Found> {
  const polled = await stage(given, 'CRDFetchFailed', () => pollSource(given, spec, source));
  const [release, poll] = apart(polled);
  const history: HistoryResult | undefined = await stage(given, 'HistoryFailed', () =>
    settleRecords(given, given.memory),
  );
  const pass = history?.retargeted ? withoutOldTarget(given) : given;
  if (!release || !history?.records) return { pass, poll, history };

  const { choice, wanted } = chooseRevision(pass, { spec, source, current: history.current }, release);
  if (!wanted) pass.cache.clear();
  const [fetched, fetch] = apart(
    wanted && (await stage(pass, 'ApplyingCRDSFailed', () => fetchRevision(pass, spec, wanted))),
  );
  return { pass, poll, history, choice, fetch, fetched };
}

/** Runs nothing once the pass is aborted. An error that names no reason of its own fails the stage as `unexplained`. */
async function stage<T>({ signal }: Pass, unexplained: Reason, run: () => Promise<T>): Promise<T | Failed | undefined> {
  return signal.aborted ? undefined : run().catch(failedWith(unexplained));
}

/** Separates what a stage made for the next one from how it went. */
function apart<T extends object>(result: T | Failed | undefined): [product?: T, outcome?: Partial<Failed>] {
  if (!result) return [];
  return 'failure' in result ? [undefined, result] : [result, {}];
}

/** The CRDs that the status lists are in another cluster, so no later stage may take them for this target's. */
function withoutOldTarget(pass: Pass): Pass {
  return { ...pass, bootstrap: { ...pass.bootstrap, status: withoutInventory(pass.bootstrap.status) } };
}
