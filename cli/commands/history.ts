import type { Command } from 'commander';
import { inSeconds } from '../../base/text.ts';
import { describeKey, isApplied, type Revision } from '../../records/history/format.ts';
import { storeCommand } from '../../records/store/command.ts';
import { addConfigFileOption, loadPolicy, type ConfigOptions } from '../config-option.ts';
import { findHistory, NAME_HELP } from '../operations/histories.ts';
import { addSessionOptions, inSession, say, type SessionOptions } from '../operations/session.ts';
import { addStoreOptions, storeOf, type StoreOptions } from '../operations/store-options.ts';
import { outputOption, print } from '../output.ts';
import { table } from '../table.ts';

type Options = SessionOptions & StoreOptions & ConfigOptions & { output: 'text' | 'json' };

const HELP = `
Examples:
  crd-guard history shop
  crd-guard history platform/cert-manager

Exit codes: 0 listed, 2 no such history, or a usage or connection error.`;

const HEADINGS = ['REVISION', 'TIME', 'STATE', 'VERSION', 'CRDS', 'RESOURCES', 'DESCRIPTION'];

export function define(command: Command): void {
  command.argument('<name>', NAME_HELP).addOption(outputOption()).addHelpText('after', HELP);
  addSessionOptions(addStoreOptions(addConfigFileOption(command))).action(async (name: string, options: Options) => {
    const policy = await loadPolicy(options);
    await inSession(options, async (session) => {
      const store = storeOf(session, options, policy);
      const history = await findHistory(store, name);
      const rows = (await history.list()).map(toRow);
      const fullName = describeKey(history.key);
      if (options.output === 'json')
        return print(`${JSON.stringify({ name: fullName, revisions: rows }, undefined, 2)}\n`);
      await say(...table([HEADINGS, ...rows.map((row) => Object.values(row).map(String))]));
      const command = storeCommand(['rollback', fullName, 'REVISION'], store.location);
      if (rows.length > 1) await say('', `To go back: ${command}`);
    });
  });
}

function toRow(revision: Revision, _index: number, all: Revision[]): Record<string, string | number> {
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
  };
}
