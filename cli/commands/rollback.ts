import type { Command } from 'commander';
import { shellWord } from '../../base/text.ts';
import type { Bootstrap } from '../../controller/api/bootstrap.ts';
import { assertTrusted } from '../../controller/pass/steps/trust.ts';
import { connectTarget } from '../../controller/target/connect.ts';
import { ownershipOptions } from '../../controller/target/ownership.ts';
import { targetWitnesses } from '../../controller/target/target-witnesses.ts';
import type { KubeClient } from '../../kube/client.ts';
import { BOOTSTRAPS, pathOf } from '../../kube/paths.ts';
import { describeKey, isApplied, type Revision } from '../../records/history/format.ts';
import type { History } from '../../records/history/history.ts';
import { loadPolicy } from '../config-option.ts';
import { listAdvice, USER } from '../inputs/list-advice.ts';
import { findHistory, findRevision, NAME_HELP, noRevision } from '../operations/histories.ts';
import { addInstallFlags, type InstallFlags } from '../operations/install-flags.ts';
import { rollBack, type Rollback } from '../operations/roll-back.ts';
import {
  addSessionOptions,
  FIELD_MANAGER,
  inSession,
  say,
  type Session,
  type SessionOptions,
} from '../operations/session.ts';
import { storeOf } from '../operations/store-options.ts';

type Options = SessionOptions & InstallFlags;

/** Where a history's bundles go, and as whom. */
type Destination = Pick<Rollback, 'suspend'> & {
  target: Omit<Rollback['target'], 'policy'>;
  /** A target in another cluster, where its backups go too. */
  remote?: KubeClient;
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
        const { target, suspend } = destination;
        await rollBack(history, revision, { target: { ...target, policy }, store, suspend }, options);
      } finally {
        destination.close?.();
      }
    }),
  );
}

/** If the last record is pending, that apply did not finish, and the one before it is the last good state. */
function choose(revisions: Revision[], wanted: string | undefined, name: string): Revision {
  const applied = revisions.filter(isApplied);
  if (wanted !== undefined) return findRevision(applied, wanted, name);
  const earlier = applied.findLast((revision) => revision !== revisions.at(-1));
  if (!earlier) throw noRevision(`${name} has no earlier revision`, applied);
  return earlier;
}

async function destinationOf({ key }: History, to: Revision, session: Session): Promise<Destination> {
  const { client, witnesses } = session;
  if (key.namespace === undefined) return { target: { client, witnesses, fieldManager: FIELD_MANAGER } };
  const path = pathOf(BOOTSTRAPS, key);
  const bootstrap = await client.find<Bootstrap>(path);
  if (!bootstrap) throw new Error(`Bootstrap ${describeKey(key)} no longer exists, so its target is unknown`);
  await assertTrusted(bootstrap, to, { client });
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
