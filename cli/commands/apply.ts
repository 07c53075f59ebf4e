import { InvalidArgumentError, Option, type Command } from 'commander';
import { approvalsOn, conditionalApprovalsOn } from '../../analyzer/api/annotations.ts';
import { History } from '../../records/history/history.ts';
import { loadPolicy } from '../config-option.ts';
import { INPUT_HELP } from '../inputs/input.ts';
import { addBundleInput, locatorFor, readBundle, type BundleInputOptions } from '../operations/bundle.ts';
import { settleHistory } from '../operations/histories.ts';
import { addInstallFlags, type InstallFlags } from '../operations/install-flags.ts';
import { installAndReport, type Installation } from '../operations/install-report.ts';
import { addSessionOptions, FIELD_MANAGER, inSession, type SessionOptions } from '../operations/session.ts';
import { storeOf } from '../operations/store-options.ts';

type Options = SessionOptions & BundleInputOptions & InstallFlags & { skipCrds?: boolean; name?: string };

const HELP = `
Nothing is written unless the whole bundle passes the review and a dry run. The CRDs go first. The
other resources follow once the new schemas are served, by sync wave and then by dependency.

${INPUT_HELP}

Examples:
  crd-guard apply crds/ --dry-run --diff
  crd-guard apply install.yaml --name shop --wait
  crd-guard apply oci://registry.example/charts/shop --version 2.1.0 --crds-only

Exit codes: 0 applied, 1 denied, invalid or not ready in time, 2 a usage, input or connection error.`;

export function define(command: Command): void {
  addInstallFlags(command)
    .option('--crds-only', 'apply only the CRDs')
    .addOption(new Option('--skip-crds', 'apply only the other resources').conflicts('crdsOnly'))
    .option('--name <name>', 'keep history under this name, for rollback (default: keep none)', historyName)
    .addHelpText('after', HELP);
  addBundleInput(addSessionOptions(command)).action(apply);
}

function historyName(name: string): string {
  if (/^[a-z\d][\w.-]{0,252}$/i.test(name)) return name;
  throw new InvalidArgumentError('Use up to 253 letters, digits, dots, dashes and underscores.');
}

async function apply(inputs: string[], options: Options): Promise<void> {
  const policy = await loadPolicy(options);
  const { crds, resources } = await readBundle(inputs, options);
  const bundle = { crds: options.skipCrds ? [] : crds, resources };
  await inSession(options, async (session) => {
    const { client, witnesses } = session;
    const store = storeOf(session, options, policy);
    // An approval that was committed with the change counts, as it does in the webhook.
    const committed = {
      approvals: crds.flatMap(approvalsOn),
      conditionalApprovals: crds.flatMap(conditionalApprovalsOn),
    };
    const target = { client, witnesses, policy, fieldManager: FIELD_MANAGER, ...committed };
    const commit: Installation['commit'] = async (objects, write) => {
      if (options.name === undefined) return write();
      const history = new History(store, { name: options.name });
      await settleHistory(history, client);
      const description = `apply ${inputs.map(withoutCredentials).join(' ')}`;
      return history.record(objects, { revision: options.version ?? '', description }, write);
    };
    await installAndReport(bundle, { target, locator: locatorFor(client, options), commit, store }, options);
  });
}

function withoutCredentials(input: string): string {
  return input.replace(/^(\w+:\/\/)(?:[^/]*@)?([^?#]*).*$/s, '$1$2');
}
