import { Option, type Command } from 'commander';
import { approvalsOn, conditionalApprovalsOn } from '../../analyzer/api/annotations.ts';
import { History } from '../../records/history/history.ts';
import { loadPolicy } from '../config-option.ts';
import { INPUT_HELP } from '../inputs/input.ts';
import {
  addBundleInput,
  defaultNamespaceOf,
  locatorFor,
  readBundle,
  type BundleInputOptions,
} from '../operations/bundle.ts';
import { historyName, installedRevision, settleHistory } from '../operations/histories.ts';
import { addInstallFlags, type InstallFlags } from '../operations/install-flags.ts';
import { installAndReport, type Installation } from '../operations/install-report.ts';
import { addSessionOptions, FIELD_MANAGER, inSession, type SessionOptions } from '../operations/session.ts';
import { storeOf } from '../operations/store-options.ts';
import { refuseRollbackPolicy, undoFailedHook } from '../operations/undo-failed-hook.ts';
import { valueOrigins } from '../operations/value-origins.ts';

type Options = SessionOptions & BundleInputOptions & InstallFlags & { skipCrds?: boolean; name?: string };

const HELP = `
Nothing is written unless the whole bundle passes the review and a dry run. The CRDs go first. The
other resources follow once the new schemas are served, by sync wave and then by dependency.

${INPUT_HELP}

Examples:
  crd-guard apply crds/ --dry-run --diff
  crd-guard apply install.yaml --name shop --wait
  crd-guard apply charts/shop --name shop --hooks
  crd-guard apply oci://registry.example/charts/shop --version 2.1.0 --crds-only

Exit codes: 0 applied, 1 denied, invalid, not ready in time or a hook failed, 2 a usage, input or connection error.`;

export function define(command: Command): void {
  addInstallFlags(command)
    .option('--crds-only', 'apply only the CRDs')
    .addOption(new Option('--skip-crds', 'apply only the other resources').conflicts('crdsOnly'))
    .option('--name <name>', 'keep history under this name, for rollback (default: keep none)', historyName)
    .addHelpText('after', HELP);
  addBundleInput(addSessionOptions(command)).action(apply);
}

async function apply(inputs: string[], options: Options): Promise<void> {
  const policy = await loadPolicy(options);
  const { charts, ...whole } = await readBundle(inputs, { ...options, tests: options.name !== undefined });
  const bundle = { ...whole, crds: options.skipCrds ? [] : whole.crds };
  await inSession(options, async (session) => {
    const { client, witnesses } = session;
    const store = storeOf(session, options, policy);
    const plain = { client, witnesses, policy, fieldManager: FIELD_MANAGER };
    // An approval that was committed with the change counts, as it does in the webhook.
    const committed = {
      approvals: whole.crds.flatMap(approvalsOn),
      conditionalApprovals: whole.crds.flatMap(conditionalApprovalsOn),
    };
    const installation = { target: { ...plain, ...committed }, locator: locatorFor(client, options), store };
    if (options.name === undefined) {
      const commit: Installation['commit'] = (_content, write) => write();
      return installAndReport(bundle, { ...installation, commit, checkHooks: refuseRollbackPolicy }, options);
    }

    const history = new History(store, { name: options.name });
    const commit: Installation['commit'] = async ({ objects, hooks, ranHooks }, write) => {
      await settleHistory(history, client);
      const description = `apply ${inputs.map(withoutCredentials).join(' ')}`;
      const version = charts.length === 1 ? charts[0]?.version : undefined;
      const values = charts.flatMap(valueOrigins);
      const attachments = { hooks, namespace: defaultNamespaceOf(client, options), values };
      const details = {
        revision: options.version ?? version ?? '',
        description,
        attachments,
        ranHooks,
        tracksRun: true,
      };
      return history.record(objects, details, write);
    };
    const operation = options.hooks && (await installedRevision(history)) ? 'upgrade' : 'install';
    await installAndReport(bundle, { ...installation, operation, commit }, options).catch((error: unknown) =>
      undoFailedHook(error, history, { target: plain, store }, options),
    );
  });
}

function withoutCredentials(input: string): string {
  return input.replace(/^(\w+:\/\/)(?:[^/]*@)?([^?#]*).*$/s, '$1$2');
}
