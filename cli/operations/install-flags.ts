import { Option, type Command } from 'commander';
import { addConfigOption, type ConfigOptions } from '../config-option.ts';
import { HOOKS_HELP } from './hooks.ts';
import { addTimeoutOption } from './session.ts';
import { addStoreOptions, type StoreOptions } from './store-options.ts';

export type InstallFlags = ConfigOptions &
  StoreOptions & {
    dryRun?: boolean;
    diff?: boolean;
    approve?: string[];
    approveIfUnharmed?: boolean;
    force?: boolean;
    wait?: boolean;
    hooks?: boolean;
    timeout: number;
    verbose?: boolean;
  };

export function approveOption(): Option {
  return new Option('--approve <fingerprint>', 'let this blocked change through; may be repeated').argParser(
    (value, earlier: string[] | undefined) => [...(earlier ?? []), ...value.split(',').map((each) => each.trim())],
  );
}

export function addApprovalFlags(command: Command): Command {
  return command
    .option('--approve-if-unharmed', 'let every blocked change through as long as nothing is hurt')
    .addOption(approveOption())
    .option('--force', 'approve every blocked change, even one that loses data');
}

/** The flags that `apply` and `rollback` share. */
export function addInstallFlags(command: Command): Command {
  command
    .option('--dry-run', 'review it and try it on the API server, but write nothing')
    .option('--diff', 'also show each change as a diff; add --dry-run to only look');
  addApprovalFlags(command)
    .option('--wait', 'wait until each sync wave is healthy before the next')
    .option('--hooks', HOOKS_HELP)
    .option('-v, --verbose', 'list every finding, and show example objects');
  return addStoreOptions(
    addConfigOption(addTimeoutOption(command, 'all CRDs and resources to be ready, and for each hook')),
  );
}
