import { Option, type Command } from 'commander';
import { printableJson } from '../../analyzer/report/json.ts';
import { matchesName } from '../../base/name-pattern.ts';
import { isWhole, listBackups, removeBackup, type Backup } from '../../records/backups/catalog.ts';
import { openBackup } from '../../records/backups/reader.ts';
import { DamageError } from '../../records/store/chunks.ts';
import { storeCommand } from '../../records/store/command.ts';
import type { Store } from '../../records/store/store.ts';
import { chooseBackup, openChosen } from '../backups/choose.ts';
import { exportBackup } from '../backups/export.ts';
import { backupLines, summaryOf } from '../backups/listing.ts';
import { addConfigFileOption, loadPolicy, type ConfigOptions } from '../config-option.ts';
import { addSessionOptions, inSession, say, type SessionOptions } from '../operations/session.ts';
import {
  addStoreOptions,
  describeStore,
  ELSEWHERE,
  folderOf,
  storeOf,
  type StoreOptions,
} from '../operations/store-options.ts';
import { outputOption, print } from '../output.ts';

type Options = SessionOptions &
  StoreOptions &
  ConfigOptions & {
    export?: string | true;
    delete?: string;
    verify?: boolean;
    dryRun?: boolean;
    output: 'text' | 'json';
  };

const HELP = `
The oldest comes first. With --folder it needs no cluster.

Examples:
  crd-guard backups
  crd-guard backups '*.example.com' --verify
  crd-guard backups widgets.example.com --export > widgets.yaml
  crd-guard backups widgets.example.com --delete 20270131-090000-3fa9c2

Exit codes: 0 done, 1 --verify found damage, 2 no such backup, or a usage or connection error.`;

export function define(command: Command): void {
  command
    .argument('[crd]', "a CRD's full name, or for a list a pattern with * and ? (default: every CRD)")
    .option('--verify', 'read every backup, to find a corrupt chunk')
    .addOption(
      new Option('--export [id]', 'print one as manifests (default: the newest)').conflicts(['verify', 'output']),
    )
    .addOption(new Option('--delete <id>', 'delete one for good').conflicts(['export', 'verify', 'output']))
    .option('--dry-run', 'with --delete: show it, and delete nothing')
    .addOption(outputOption())
    .addHelpText('after', HELP);
  addSessionOptions(addStoreOptions(addConfigFileOption(command))).action(
    async (crd: string | undefined, options: Options) => {
      if (options.export === true && crd === undefined) command.error("error: --export needs a CRD's name or an id");
      const policy = await loadPolicy(options);
      const folder = folderOf(options);
      if (folder) return run(folder, crd, options);
      await inSession(options, (session) => run(storeOf(session, options, policy), crd, options));
    },
  );
}

async function run(store: Store, crd: string | undefined, options: Options): Promise<void> {
  const all = await listBackups(store);
  const id = options.delete ?? (options.export === true ? undefined : options.export);
  const name = crd ?? all.find((backup) => backup.id === id)?.header?.crd ?? 'any CRD';
  if (options.export !== undefined) return exportBackup(await openChosen(store, all, name, id));
  if (options.delete === undefined) return list(store, all, crd, options);
  const backup = chooseBackup(store, all, name, id);
  if (!options.dryRun) await removeBackup(store, backup);
  await say(
    `Backup ${backup.id} of ${backup.header?.crd ?? 'an unknown CRD'} deleted${options.dryRun ? ' (dry run)' : ''}`,
  );
}

async function list(store: Store, all: Backup[], pattern: string | undefined, options: Options): Promise<void> {
  const backups: Backup[] = [];
  for (const backup of all.filter(({ header }) => !header || matchesName(pattern ?? '*', header.crd))) {
    backups.push(options.verify ? await verified(store, backup) : backup);
  }
  if (options.verify && backups.some(({ state }) => state === 'damaged')) process.exitCode = 1;
  if (options.output === 'json') return print(printableJson({ backups: backups.map(summaryOf) }));
  if (backups.length === 0) {
    return say(
      `No backups${pattern ? ` of ${pattern}` : ''} in ${describeStore(store)}${all.length ? '' : `; ${ELSEWHERE}`}.`,
    );
  }
  await say(...backupLines(backups.map(summaryOf)));
  if (backups.some(isWhole))
    await say('', `To put one back: ${storeCommand(['restore', 'CRD', 'ID'], store.location)}`);
}

async function verified(store: Store, backup: Backup): Promise<Backup> {
  try {
    return isWhole(backup) ? await openBackup(store, backup) : backup;
  } catch (error) {
    if (!(error instanceof DamageError)) throw error;
    return { ...backup, state: 'damaged', problem: error.message };
  }
}
