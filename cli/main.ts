import { basename } from 'node:path';
import { Command, CommanderError } from 'commander';
import { messageOf } from '../base/errors.ts';
import { oneLine } from '../base/text.ts';
import { print, printError, printHelp } from './output.ts';
import { packageVersion } from './package-files.ts';

/** A subcommand's file fills in the arguments, options and action of the command it is given. */
type Subcommand = { summary: string; load: () => Promise<{ define: (command: Command) => void }> };

const SUBCOMMANDS: Record<string, Subcommand> = {
  audit: {
    summary: "Say what is already broken in a cluster's CRDs and their objects",
    load: () => import('./commands/audit.ts'),
  },
  check: {
    summary: 'Review a change to CRDs: what could break, and who is hurt',
    load: () => import('./commands/check.ts'),
  },
  validate: {
    summary: 'Say what the API server would do with each object',
    load: () => import('./commands/validate.ts'),
  },
  lint: {
    summary: 'Report CRDs that cannot be installed, and mistakes in how a chart ships them',
    load: () => import('./commands/lint.ts'),
  },
  package: {
    summary: 'Write a reproducible archive of a pack, or of the CRDs in any input',
    load: () => import('./commands/package.ts'),
  },
  verify: { summary: "Check a pack's archive against its MANIFEST", load: () => import('./commands/verify.ts') },
  rules: { summary: 'List the rules, with their severities', load: () => import('./commands/rules.ts') },
  approve: {
    summary: 'Review a release against the cluster, and approve it while nothing is hurt',
    load: () => import('./commands/approve.ts'),
  },
  'post-render': {
    summary: 'Review what Helm is about to apply, as its post-renderer',
    load: () => import('./commands/post-render.ts'),
  },
  apply: {
    summary: 'Review a bundle, then apply its CRDs and other resources',
    load: () => import('./commands/apply.ts'),
  },
  delete: {
    summary: "Remove a bundle's resources, keeping its CRDs unless told",
    load: () => import('./commands/delete.ts'),
  },
  impact: { summary: 'Count the objects that deleting a CRD would delete', load: () => import('./commands/impact.ts') },
  migrate: { summary: "Rewrite a CRD's objects in its storage version", load: () => import('./commands/migrate.ts') },
  list: {
    summary: 'List the named bundles and Bootstraps, with their state',
    load: () => import('./commands/list.ts'),
  },
  test: { summary: "Run a named bundle's test hooks", load: () => import('./commands/test.ts') },
  history: { summary: 'List the revisions applied under a name', load: () => import('./commands/history.ts') },
  rollback: {
    summary: 'Go back to an earlier revision, through the same review',
    load: () => import('./commands/rollback.ts'),
  },
  backup: { summary: 'Save a CRD and all its objects', load: () => import('./commands/backup.ts') },
  backups: { summary: 'List, export or delete backups', load: () => import('./commands/backups.ts') },
  restore: {
    summary: 'Put back what a deletion or a dropped field took',
    load: () => import('./commands/restore.ts'),
  },
  log: { summary: 'List the changes that the webhook reviewed', load: () => import('./commands/log.ts') },
  probe: {
    summary: 'Show that the API server reaches the webhook, with a dry run',
    load: () => import('./commands/probe.ts'),
  },
  completion: { summary: 'Print a shell completion script', load: () => import('./commands/completion.ts') },
  webhook: { summary: 'Run the validating webhook', load: () => import('./commands/webhook.ts') },
  controller: { summary: 'Run the Bootstrap controller', load: () => import('./commands/controller.ts') },
};

/** The package's other bins are links to this file. kubectl runs one as a plugin, and the other to complete its words. */
async function run([, script = '', ...argv]: string[]): Promise<void> {
  const bin = basename(script);
  if (bin === 'kubectl_complete-crd_guard') {
    const { kubectlCompletions } = await import('./completion/kubectl.ts');
    return print(kubectlCompletions(await defineProgram('crd-guard', argv[0]), argv));
  }
  const name = bin === 'kubectl-crd_guard' ? 'kubectl crd-guard' : 'crd-guard';
  const program = await defineProgram(name, argv[0] === 'help' ? argv[1] : argv[0]);
  await program.parseAsync(argv, { from: 'user' });
}

async function defineProgram(programName: string, wanted: string | undefined): Promise<Command> {
  const withName = (help: string): string => help.replace(/(?<=^ {2}|\| )crd-guard(?= )/gm, programName);
  const program = new Command(programName)
    .description('Makes changing Kubernetes CRDs safe.')
    .version(packageVersion())
    .configureOutput({ writeOut: (help) => printHelp(withName(help)), writeErr: printError })
    .enablePositionalOptions()
    .showHelpAfterError('Run it with --help for usage.')
    .addHelpText(
      'after',
      '\nExit codes: 0 allowed or valid, 1 denied, invalid or unhealthy, 2 a usage, input or connection error.',
    )
    .exitOverride();
  for (const [name, { summary, load }] of Object.entries(SUBCOMMANDS)) {
    const command = program.command(name).summary(summary).description(summary);
    // Only the command that runs is loaded: an offline one must not pay for the Kubernetes client.
    // Completion describes them all.
    if (name === wanted || wanted === 'completion') (await load()).define(command);
  }
  return program;
}

function fail(error: unknown): void {
  const message = messageOf(error).split('\n').map(oneLine).join('\n');
  if (!(error instanceof CommanderError)) printError(`crd-guard: ${message}\n`);
  process.exitCode = error instanceof CommanderError && error.exitCode === 0 ? 0 : 2;
}

/** The bundle ends by awaiting this, so that a run that is left hanging cannot exit with 0. */
export const finished = run(process.argv).catch(fail);
