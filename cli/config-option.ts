import { readFileSync } from 'node:fs';
import { Option, type Command } from 'commander';
import { MODES, type Mode } from '../analyzer/api/verdict.ts';
import { DEFAULT_POLICY, type Policy } from '../analyzer/review/policy.ts';
import { onFile } from './file-errors.ts';

export type ConfigOptions = { config?: string; mode?: Mode };

/** One configuration can be given to every command, even to one that nothing in it steers. */
export function addUnusedConfigOption(command: Command): Command {
  return command
    .option('--config <file>', 'the configuration file, which is checked but has no setting for this command')
    .hook('preAction', async () => {
      await loadPolicy(command.opts());
    });
}

/** For a command that reviews nothing, and so has no use for a mode. */
export function addConfigFileOption(command: Command): Command {
  return command.option('--config <file>', 'the configuration file, for its store and its settings for backups');
}

export function addConfigOption(command: Command): Command {
  return command
    .option('--config <file>', 'the configuration file: the mode, and overrides for CRDs and rules')
    .addOption(
      new Option('--mode <mode>', "what to deny, in place of the file's mode (default: enforce)").choices(MODES),
    );
}

export async function loadPolicy({ config, mode }: ConfigOptions): Promise<Policy> {
  const policy = config === undefined ? DEFAULT_POLICY : await readPolicy(config);
  return { ...policy, mode: mode ?? policy.mode };
}

async function readPolicy(file: string): Promise<Policy> {
  const bytes = onFile(file, (path) => readFileSync(path), 'cannot read the configuration');
  const { parseConfig } = await import('../analyzer/review/config.ts');
  return parseConfig(bytes, file);
}
