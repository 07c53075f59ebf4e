import type { Command } from 'commander';
import type { KubeObject } from '../../analyzer/api/object.ts';
import type { Policy } from '../../analyzer/review/policy.ts';
import { oneLine, shellWord } from '../../base/text.ts';
import type { Bootstrap } from '../../controller/api/bootstrap.ts';
import { connectTarget } from '../../controller/target/connect.ts';
import { ownershipOptions } from '../../controller/target/ownership.ts';
import { targetWitnesses } from '../../controller/target/target-witnesses.ts';
import { isRecordedCrd } from '../../install/crds/recorded.ts';
import { describeResource, identityOf } from '../../install/resources/resource.ts';
import type { KubeClient } from '../../kube/client.ts';
import { BOOTSTRAPS, pathOf } from '../../kube/paths.ts';
import { describeKey, HistoryError, isApplied, type Revision } from '../../records/history/format.ts';
import type { History } from '../../records/history/history.ts';
import { loadPolicy } from '../config-option.ts';
import { listAdvice, USER } from '../inputs/list-advice.ts';
import { locatorFor } from '../operations/bundle.ts';
import { findHistory, NAME_HELP, settleHistory } from '../operations/histories.ts';
import { addInstallFlags, type InstallFlags } from '../operations/install-flags.ts';
import { installAndReport, type Installation } from '../operations/install-report.ts';
import {
  addSessionOptions,
  FIELD_MANAGER,
  inSession,
  say,
  type Session,
  type SessionOptions,
} from '../operations/session.ts';
import { storeOf } from '../operations/store-options.ts';
import { printNote } from '../output.ts';

type Options = SessionOptions & InstallFlags;

/** Where a history's bundles go, and as whom. */
type Destination = {
  target: Omit<Installation['target'], 'policy'>;
  /** A target in another cluster, where its backups go too. */
  remote?: KubeClient;
  /** Keeps a controller from undoing the rollback. */
  suspend?: () => Promise<void>;
  close?: () => void;
};

const HELP = `
A rollback is reviewed like any change: going back past a new field removes that field. Within the
revert window that passes if nothing is hurt; later it needs an approval. It deletes nothing.
Rolling back a Bootstrap suspends it.

Examples:
  crd-guard rollback shop --dry-run --diff
  crd-guard rollback platform/cert-manager 3

Exit codes: 0 rolled back, 1 denied, invalid or not ready in time, 2 a usage or connection error.`;

export function define(command: Command): void {
  command
    .argument('<name>', NAME_HELP)
    .argument('[revision]', 'a revision number or a version, as history lists them (default: the one before the last)')
    .addHelpText('after', HELP);
  addSessionOptions(addInstallFlags(command)).action((name: string, wanted: string | undefined, options: Options) =>
    inSession(options, async (session) => {
      const policy = await loadPolicy(options);
      const history = await findHistory(storeOf(session, options, policy), name);
      const revision = choose(await history.list(), wanted, describeKey(history.key));
      const destination = await destinationOf(history, revision, session);
      try {
        const store = storeOf({ ...session, client: destination.remote ?? session.client }, options, policy);
        await rollBack(history, revision, { ...destination, policy, store }, options);
      } finally {
        destination.close?.();
      }
    }),
  );
}

/** If the last record is pending, that apply did not finish, and the one before it is the last good state. */
function choose(revisions: Revision[], wanted: string | undefined, name: string): Revision {
  const applied = revisions.filter(isApplied);
  const chosen =
    wanted === undefined
      ? applied.findLast((revision) => revision !== revisions.at(-1))
      : (applied.find(({ number }) => `${number}` === wanted) ??
        applied.findLast(({ revision }) => revision === wanted));
  if (chosen) return chosen;
  const problem = wanted === undefined ? 'has no earlier revision' : `has no revision ${wanted}`;
  throw new Error(
    oneLine(`${name} ${problem}; its revisions are: ${applied.map(({ number }) => number).join(', ') || 'none'}`),
  );
}

async function destinationOf({ key }: History, to: Revision, session: Session): Promise<Destination> {
  const { client, witnesses } = session;
  if (key.namespace === undefined) return { target: { client, witnesses, fieldManager: FIELD_MANAGER } };
  const path = pathOf(BOOTSTRAPS, key);
  const bootstrap = await client.find<Bootstrap>(path);
  if (!bootstrap) throw new Error(`Bootstrap ${describeKey(key)} no longer exists, so its target is unknown`);
  const target = await connectTarget(client, bootstrap);
  if ((to.notes.target ?? '') !== (target.server ?? '')) {
    target.close();
    throw new Error(`revision ${to.number} was applied to another cluster than the one that the Bootstrap now targets`);
  }
  const guard = { client, namespace: session.guardNamespace, listAdvice, identity: USER };
  const resume = `kubectl patch bootstrap ${shellWord(key.name)} -n ${shellWord(key.namespace)} --type merge -p '{"spec":{"suspend":false}}'`;
  return {
    target: {
      client: target.client,
      witnesses: targetWitnesses(bootstrap, target, guard),
      ...ownershipOptions(bootstrap),
    },
    remote: target.server === undefined ? undefined : target.client,
    close: target.close,
    suspend: async () => {
      await client.patch(path, { spec: { suspend: true } }, { fieldManager: FIELD_MANAGER });
      await say(`Bootstrap ${describeKey(key)} is suspended. Pin or fix its source, then resume it:`, `  ${resume}`);
    },
  };
}

async function rollBack(
  history: History,
  to: Revision,
  destination: Destination & Pick<Installation, 'store'> & { policy: Policy },
  options: Options,
): Promise<void> {
  const { policy, store } = destination;
  const objects = await history.read(to);
  const crds = objects.filter(isRecordedCrd);
  const target = { ...destination.target, policy };
  await say(`Rolling ${describeKey(history.key)} back to revision ${to.number}${to.revision && ` (${to.revision})`}`);
  for (const object of await addedSince(objects, history)) {
    printNote(`${describeResource(object)} is not in revision ${to.number}, and is left as it is`);
  }
  const commit: Installation['commit'] = async (_settled, write) => {
    await destination.suspend?.();
    await settleHistory(history, target.client);
    const details = { revision: to.revision, notes: to.notes, description: `rollback to ${to.number}` };
    return history.record(objects, details, write);
  };
  const bundle = { crds, resources: objects.filter((object) => !isRecordedCrd(object)) };
  await installAndReport(bundle, { target, locator: locatorFor(target.client, options), commit, store }, options);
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
