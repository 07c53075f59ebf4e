import type { Command } from 'commander';
import { BACKUP_ANNOTATION } from '../../analyzer/api/annotations.ts';
import type { Crd } from '../../analyzer/api/crd.ts';
import type { Witnesses } from '../../analyzer/api/witnesses.ts';
import { printableJson } from '../../analyzer/report/json.ts';
import { measureImpact } from '../../analyzer/review/impact.ts';
import { backupSettingsOf } from '../../analyzer/review/policy.ts';
import { messageOf } from '../../base/errors.ts';
import { counted } from '../../base/text.ts';
import { ListForbiddenError } from '../../kube/cluster-witnesses.ts';
import { metadataOnly } from '../../kube/list.ts';
import { crdPath } from '../../kube/paths.ts';
import { storeFailure } from '../../records/backups/failure.ts';
import { backUpAll } from '../../records/backups/on-demand.ts';
import { restoreCommand, SUGGESTED_FOLDER } from '../../records/backups/outcome.ts';
import { encodeReceipt, type Receipt } from '../../records/backups/receipt.ts';
import { storeCommand } from '../../records/store/command.ts';
import type { Store } from '../../records/store/store.ts';
import { addConfigFileOption, loadPolicy, type ConfigOptions } from '../config-option.ts';
import { userWitnesses } from '../inputs/user-witnesses.ts';
import {
  addSessionOptions,
  FIELD_MANAGER,
  getCrd,
  inSession,
  Refusal,
  say,
  type Session,
  type SessionOptions,
} from '../operations/session.ts';
import { addStoreOptions, describeStore, storeOf, type StoreOptions } from '../operations/store-options.ts';
import { outputOption, print, printNote } from '../output.ts';
import { progressLine } from '../progress.ts';

type Options = SessionOptions & StoreOptions & ConfigOptions & { dryRun?: boolean; output: 'text' | 'json' };

const HELP = `
It has no deadline, and a folder has no size limit. It leaves a receipt in the CRD's ${BACKUP_ANNOTATION}
annotation. For an hour, this backup then stands in for one that the webhook cannot make.

Examples:
  crd-guard backup widgets.example.com
  crd-guard backup widgets.example.com --folder backups/

Exit codes: 0 saved, 1 past a limit or a quota, 2 a usage or connection error.`;

export function define(command: Command): void {
  command
    .argument('<crd>', "the CRD's name, such as widgets.example.com")
    .option('--dry-run', 'count the objects, and write nothing')
    .addOption(outputOption())
    .addHelpText('after', HELP);
  addSessionOptions(addStoreOptions(addConfigFileOption(command))).action(async (name: string, options: Options) => {
    const policy = await loadPolicy(options);
    await inSession(options, async (session) => {
      const crd = await getCrd(session.client, name);
      const destination = { store: storeOf(session, options, policy), settings: backupSettingsOf(policy) };
      const { store } = destination;
      if (options.dryRun) return showDryRun(crd, session, store, options);
      const { header, objects } = await backUpAll(crd, withProgress(session), destination)
        .catch((error: unknown) => Promise.reject(explained(error, name, store)))
        .finally(progressLine().clear);
      await leaveReceipt(session, crd, { ...header, objects, location: store.location });
      const restore = restoreCommand({ ...header, location: store.location });
      if (options.output === 'json') return print(printableJson({ ...header, objects, restore }));
      await say(
        `Saved ${name} and ${counted(objects, 'object')} as backup ${header.id}, in ${describeStore(store)}.`,
        `To restore it: ${restore}`,
      );
    });
  });
}

async function showDryRun(crd: Crd, { witnesses }: Session, store: Store, { output }: Options): Promise<void> {
  const [{ name }, { count }] = [crd.metadata, await measureImpact(crd, witnesses)];
  if (output === 'json') return print(printableJson({ crd: name, objects: count }));
  await say(
    `Would save ${name} and ${counted(count, 'object')} in ${describeStore(store)}. Nothing was written (dry run).`,
  );
}

function withProgress({ client, guardNamespace }: Session): Witnesses {
  let done = 0;
  const onPage = ({ count }: { count: number }): void => progressLine().show(`saving: ${(done += count)} objects`);
  return userWitnesses(client, { namespace: guardNamespace, onPage });
}

function explained(error: unknown, name: string, { location }: Store): Error {
  const message = `no backup of ${name} was made: ${messageOf(error)}`;
  const { cause } = storeFailure(error, undefined);
  if (cause === 'error' || error instanceof ListForbiddenError || location.driver === 'folder') {
    return new Error(message, { cause: error });
  }
  const lines = [
    message,
    ...(cause === 'permission' ? [] : [`To see what could make room: ${storeCommand(['backups'], location)}`]),
    `To keep it outside the cluster: ${storeCommand(['backup', name], SUGGESTED_FOLDER)}`,
  ];
  return new (cause === 'permission' ? Error : Refusal)(lines.join('\n'), { cause: error });
}

async function leaveReceipt({ client }: Session, { metadata }: Crd, receipt: Receipt): Promise<void> {
  const patch = { metadata: { uid: metadata.uid, annotations: { [BACKUP_ANNOTATION]: encodeReceipt(receipt) } } };
  const call = { fieldManager: `${FIELD_MANAGER}-backup`, accept: metadataOnly('PartialObjectMetadata') };
  await client.patch(crdPath(metadata.name), patch, call).catch((error: unknown) => {
    printNote(`the webhook will not know of this backup, as the CRD could not be annotated: ${messageOf(error)}`);
  });
}
