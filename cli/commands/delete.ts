import type { Command } from 'commander';
import type { Policy } from '../../analyzer/review/policy.ts';
import { startClock } from '../../base/clock.ts';
import { counted } from '../../base/text.ts';
import { backUp } from '../../install/crds/backup.ts';
import { planRemovals, removeAll, type Removal } from '../../install/resources/remove.ts';
import { describeResource } from '../../install/resources/resource.ts';
import { addConfigFileOption, loadPolicy, type ConfigOptions } from '../config-option.ts';
import { INPUT_HELP } from '../inputs/input.ts';
import { addBundleInput, locatorFor, readBundle, type Bundle, type BundleInputOptions } from '../operations/bundle.ts';
import { protectOwnedCrds } from '../operations/crd-owners.ts';
import { deletableCrds, deleteCrd, impactOf } from '../operations/delete-crds.ts';
import {
  addSessionOptions,
  addTimeoutOption,
  inSession,
  Refusal,
  say,
  type Session,
  type SessionOptions,
} from '../operations/session.ts';
import { addStoreOptions, reportedBackups, storeOf, type StoreOptions } from '../operations/store-options.ts';

type Options = SessionOptions &
  StoreOptions &
  ConfigOptions &
  BundleInputOptions & { deleteCrds?: boolean; confirmCrdDeletion?: boolean; dryRun?: boolean; timeout: number };

const HELP = `
Resources go in the reverse of the order that apply uses, and each stage waits for its finalizers.
Whatever is marked shared, external or helm.sh/resource-policy: keep stays.

${INPUT_HELP}

Examples:
  crd-guard delete install.yaml
  crd-guard delete install.yaml --delete-crds --dry-run

Exit codes: 0 deleted, 1 refused or not gone in time, 2 a usage, input or connection error.`;

export function define(command: Command): void {
  command
    .option('--delete-crds', 'also delete the CRDs, after showing what would go with them')
    .option('--confirm-crd-deletion', 'with --delete-crds: delete them even though stored objects go too')
    .option('--dry-run', 'show what would go, and delete nothing')
    .addHelpText('after', HELP);
  addTimeoutOption(command, 'finalizers');
  addBundleInput(addSessionOptions(addStoreOptions(addConfigFileOption(command)))).action(
    async (inputs: string[], options: Options) => {
      if (options.confirmCrdDeletion && !options.deleteCrds)
        command.error('error: --confirm-crd-deletion needs --delete-crds');
      const policy = await loadPolicy(options);
      const bundle = await readBundle(inputs, options);
      await inSession(options, (session) => remove(bundle, session, { ...options, policy }));
    },
  );
}

async function remove(bundle: Bundle, session: Session, options: Options & { policy: Policy }): Promise<void> {
  const { client, witnesses } = session;
  const { dryRun, confirmCrdDeletion: confirmed = false, policy } = options;
  const stages = await planRemovals(client, locatorFor(client, options), bundle.resources);
  const crds = options.deleteCrds ? await deletableCrds(session, bundle.crds) : [];
  const deleting = new Set(crds.map(({ metadata }) => metadata.name));
  const staying = bundle.crds.map(({ metadata }) => metadata.name).filter((name) => !deleting.has(name));
  await protectOwnedCrds(client, staying, stages.flat());
  const ownObjects = stages.flat().flatMap(({ object, found, kept }) => (found && !kept ? [object] : []));
  const { lines, harmless } = await impactOf(session, crds, ownObjects);
  await say(...lines);
  if (!harmless && !confirmed) {
    throw new Refusal('Nothing was deleted. To delete the CRDs with those objects, add --confirm-crd-deletion');
  }
  const backups = reportedBackups(storeOf(session, options, policy));
  for (const crd of harmless || dryRun ? [] : crds) await backUp({ before: crd }, { backups, witnesses, policy });

  const removing = { client, dryRun, timeLeftMs: startClock(options.timeout) };
  const deleted = dryRun ? 'deleted (dry run)' : 'deleted';
  const outcome = ({ object, found, kept }: Removal): string =>
    `${describeResource(object)} ${!found ? 'already gone' : kept ? `kept (${kept})` : deleted}`;
  for (const stage of stages) {
    await removeAll(stage, removing);
    await say(...stage.map(outcome));
  }
  for (const crd of crds) {
    if (!dryRun) await deleteCrd(session, crd, confirmed, removing);
    await say(`${describeResource(crd)} ${deleted}`);
  }
  if (!options.deleteCrds && bundle.crds.length > 0) {
    await say(`Kept ${counted(bundle.crds.length, 'CRD')}. To delete CRDs too, add --delete-crds`);
  }
}
