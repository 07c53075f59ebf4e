import type { Command } from 'commander';
import { addConfigFileOption, loadPolicy, type ConfigOptions } from '../config-option.ts';
import { INPUT_HELP } from '../inputs/input.ts';
import { addBundleInput, locatorFor, readBundle, type BundleInputOptions } from '../operations/bundle.ts';
import { deleteBundle, type DeleteFlags } from '../operations/delete-bundle.ts';
import { findBundleHistory, historyName, settleHistory } from '../operations/histories.ts';
import { HOOKS_HELP } from '../operations/hooks.ts';
import { addSessionOptions, addTimeoutOption, inSession, type SessionOptions } from '../operations/session.ts';
import { addStoreOptions, storeOf, type StoreOptions } from '../operations/store-options.ts';

type Options = SessionOptions & StoreOptions & ConfigOptions & BundleInputOptions & DeleteFlags & { name?: string };

const HELP = `
Resources go in the reverse of the order that apply uses, and each stage waits for its finalizers.
Whatever is marked shared or external, or has Helm's or Sherpack's resource-policy: keep, stays.

${INPUT_HELP}

Examples:
  crd-guard delete install.yaml
  crd-guard delete install.yaml --delete-crds --dry-run

Exit codes: 0 deleted, 1 refused, not gone in time or a hook failed, 2 a usage, input or connection error.`;

export function define(command: Command): void {
  command
    .option('--delete-crds', 'also delete the CRDs, after showing what would go with them')
    .option('--confirm-crd-deletion', 'with --delete-crds: delete them even though stored objects go too')
    .option('--hooks', HOOKS_HELP)
    .option('--name <name>', 'note in the history of this name that the bundle is deleted', historyName)
    .option('--dry-run', 'show what would go, and delete nothing')
    .addHelpText('after', HELP);
  addTimeoutOption(command, 'all finalizers, and for each hook');
  addBundleInput(addSessionOptions(addStoreOptions(addConfigFileOption(command)))).action(
    async (inputs: string[], options: Options) => {
      if (options.confirmCrdDeletion && !options.deleteCrds)
        command.error('error: --confirm-crd-deletion needs --delete-crds');
      await remove(inputs, options);
    },
  );
}

async function remove(inputs: string[], options: Options): Promise<void> {
  const policy = await loadPolicy(options);
  const bundle = await readBundle(inputs, options);
  await inSession(options, async (session) => {
    const store = storeOf(session, options, policy);
    const history = options.name === undefined ? undefined : await findBundleHistory(store, options.name);
    await deleteBundle(bundle, { ...options, ...session, policy, store, locator: locatorFor(session.client, options) });
    if (!history || options.dryRun) return;
    await settleHistory(history, session.client);
    await history.markDeleted();
  });
}
