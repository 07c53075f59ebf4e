import type { Command } from 'commander';
import { printableJson } from '../../analyzer/report/json.ts';
import { inSeconds } from '../../base/text.ts';
import { describeKey, isApplied, type Revision, type ValueOrigin } from '../../records/history/format.ts';
import { statusOf, type RunStatus } from '../../records/history/run.ts';
import { storeCommand } from '../../records/store/command.ts';
import type { Store } from '../../records/store/store.ts';
import { addConfigFileOption, loadPolicy, type ConfigOptions } from '../config-option.ts';
import { explainRun, findHistory, findRevision, NAME_HELP } from '../operations/histories.ts';
import { addSessionOptions, inSession, say, type SessionOptions } from '../operations/session.ts';
import { addStoreOptions, storeOf, type StoreOptions } from '../operations/store-options.ts';
import { outputOption, print } from '../output.ts';
import { table } from '../table.ts';

type Options = SessionOptions & StoreOptions & ConfigOptions & { output: 'text' | 'json' };

const HELP = `
Examples:
  crd-guard history shop
  crd-guard history shop 3
  crd-guard history platform/cert-manager

Exit codes: 0 listed, 2 no such history, or a usage or connection error.`;

const COLUMNS = ['revision', 'time', 'state', 'version', 'crds', 'resources', 'description'] as const;

type Row = Record<(typeof COLUMNS)[number], string | number> & { status: RunStatus; message?: string };

export function define(command: Command): void {
  command
    .argument('<name>', NAME_HELP)
    .argument('[revision]', 'show this revision alone, with where each of its values came from')
    .addOption(outputOption())
    .addHelpText('after', HELP);
  addSessionOptions(addStoreOptions(addConfigFileOption(command))).action(
    async (name: string, wanted: string | undefined, options: Options) => {
      const policy = await loadPolicy(options);
      await inSession(options, (session) => show(storeOf(session, options, policy), name, wanted, options));
    },
  );
}

async function show(store: Store, given: string, wanted: string | undefined, { output }: Options): Promise<void> {
  const history = await findHistory(store, given);
  const name = describeKey(history.key);
  const all = await history.list();
  const chosen = wanted === undefined ? undefined : findRevision(all, wanted, name);
  const values = chosen && (await history.open(chosen)).attachments.values;
  const rows = (chosen ? [chosen] : all).map((revision) => toRow(revision, all));
  if (output === 'json') return print(printableJson({ name, revisions: rows, values }));

  const cells = rows.map((row) => COLUMNS.map((column) => `${row[column]}`));
  await say(...table([COLUMNS.map((column) => column.toUpperCase()), ...cells]), ...rows.flatMap(remarkOn));
  if (values) return say('', ...valueLines(values));
  if (rows.length > 1) await say('', `To go back: ${storeCommand(['rollback', name, 'REVISION'], store.location)}`);
}

function toRow(revision: Revision, all: Revision[]): Row {
  const { number, time, crds, resources, description } = revision;
  const current = all.findLast(isApplied);
  const state = revision.state === 'pending' ? 'pending' : revision === current ? 'current' : 'superseded';
  return {
    revision: number,
    time: inSeconds(time),
    state,
    version: revision.revision,
    crds,
    resources,
    description,
    status: statusOf(revision),
    message: explainRun(revision),
  };
}

function remarkOn({ revision, status, message }: Row): string[] {
  if (status === 'deleted') return [`Revision ${revision} was deleted from the cluster.`];
  return message ? [`Revision ${revision} ${status === 'failed' ? 'failed' : 'was abandoned'}: ${message}`] : [];
}

function valueLines(values: ValueOrigin[]): string[] {
  if (values.length === 0) return ['It has no record of values: those are kept for a chart or pack given to apply.'];
  return table([['CHART', 'VALUE', 'FROM'], ...values.map(({ chart, path, origin }) => [chart, path, origin])]);
}
