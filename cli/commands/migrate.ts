import { Option, type Command } from 'commander';
import { storageVersion, type Crd } from '../../analyzer/api/crd.ts';
import { InputError } from '../../analyzer/api/errors.ts';
import { renderText } from '../../analyzer/report/text.ts';
import type { Policy } from '../../analyzer/review/policy.ts';
import { counted } from '../../base/text.ts';
import { canCheckAhead, carryTo } from '../../install/migration/carry.ts';
import type { Progress } from '../../install/migration/each-object.ts';
import { migrationFailure } from '../../install/migration/errors.ts';
import { assertNothingLost } from '../../install/migration/losses.ts';
import { migrateStorage, needsMigration, writableVersion, type Migration } from '../../install/migration/migrate.ts';
import { moveManagers } from '../../install/migration/rewrite.ts';
import { addConfigOption, loadPolicy, type ConfigOptions } from '../config-option.ts';
import { addInputOptions, readCrds, type InputOptions } from '../inputs/input.ts';
import { approveOption } from '../operations/install-flags.ts';
import { migrateAll } from '../operations/migrate-all.ts';
import {
  addSessionOptions,
  addTimeoutOption,
  FIELD_MANAGER,
  getCrd,
  inSession,
  say,
  type Session,
  type SessionOptions,
} from '../operations/session.ts';
import { addStoreOptions, reportedBackups, storeOf, type StoreOptions } from '../operations/store-options.ts';
import { print, wantsColor } from '../output.ts';
import { progressLine } from '../progress.ts';

type Options = SessionOptions &
  ConfigOptions &
  StoreOptions &
  InputOptions & {
    all?: boolean;
    to?: string;
    approve?: string[];
    dryRun?: boolean;
    verbose?: boolean;
    timeout: number;
  };

const HELP = `
It checks every object first, and refuses if one would lose a field. It trims status.storedVersions
only when all are rewritten, so a run that was cut short is finished by running it again.

With --to it also moves the storage version before that, and applies the release after it, and
writes the approvals for those two steps.

With --all it migrates every CRD that has an old stored version, and lists those that it cannot.

Examples:
  crd-guard migrate widgets.example.com
  crd-guard migrate --all --dry-run
  crd-guard migrate widgets.example.com --to release-2.0/crds.yaml

Exit codes: 0 migrated, 1 refused or some are left, 2 a usage, input or connection error.`;

const NOTHING_LOST = 'No object would lose a field. Nothing was written (dry run).';
const NOT_CHECKED =
  'Nothing was written (dry run). The objects pass through a conversion webhook, so they are checked only after step 1.';

export function define(command: Command): void {
  command
    .argument('[crd]', "the CRD's name, such as widgets.example.com")
    .addOption(new Option('--all', 'migrate every CRD that has an old stored version').conflicts('to'))
    .option('--to <input>', 'carry the CRD to its definition in this release, which may drop the stored version')
    .addOption(approveOption())
    .option('-v, --verbose', 'with --to, list every finding of each step')
    .option('--dry-run', 'check the objects, and write nothing')
    .addHelpText('after', HELP);
  addTimeoutOption(addConfigOption(command), 'the CRD to be served after a step');
  addInputOptions(addSessionOptions(addStoreOptions(command))).action(
    async (name: string | undefined, options: Options) => {
      if (options.approve && options.to === undefined) command.error('error: --approve needs --to');
      if (Boolean(options.all) === (name !== undefined)) command.error("error: give either a CRD's name or --all");
      const policy = await loadPolicy(options);
      if (name !== undefined) return migrateOne(name, { ...options, policy });
      await inSession(options, (session) =>
        migrateAll(session.client, (crd) => migrate(session, crd, options), options),
      );
    },
  );
}

async function migrateOne(name: string, options: Options & { policy: Policy }): Promise<void> {
  const release = options.to === undefined ? undefined : await readRelease(name, options.to, options);
  await inSession(options, async (session) => {
    const live = await getCrd(session.client, name);
    try {
      await say(release ? await carry(session, live, release, options) : await migrate(session, live, options));
    } catch (error) {
      throw migrationFailure(name, error);
    } finally {
      progressLine().clear();
    }
  });
}

async function readRelease(name: string, input: string, options: Options): Promise<Crd> {
  const crds = await readCrds(input, { ...options, cluster: options });
  const found = crds.find(({ object }) => object.metadata.name === name);
  if (!found) throw new InputError(`--to holds ${counted(crds.length, 'CRD')}, but not ${name}`);
  if (found.object.spec.versions.filter(({ storage }) => storage).length === 1) return found.object;
  throw new InputError(`${name} must have exactly one storage version`, found.origin);
}

async function migrate({ client }: Session, live: Crd, { dryRun }: Options): Promise<string> {
  const { name } = live.metadata;
  if (!needsMigration(live)) {
    const repaired = dryRun ? 0 : await moveManagers(client, live, {});
    const repair =
      repaired > 0
        ? ` Moved the managedFields of ${counted(repaired, 'object')} off a version that is removed or not served.`
        : '';
    return `${name}: nothing to migrate; only ${storageVersion(live)?.name} is stored.${repair}`;
  }
  if (!dryRun) return summary(live, await migrateStorage(client, name, { onProgress }));
  writableVersion(live);
  await assertNothingLost(client, live, live, { onProgress });
  return NOTHING_LOST;
}

async function carry(
  session: Session,
  live: Crd,
  release: Crd,
  options: Options & { policy: Policy },
): Promise<string> {
  let steps = 0;
  const migration = await carryTo(live, release, {
    client: session.client,
    witnesses: session.witnesses,
    backups: reportedBackups(storeOf(session, options, options.policy)),
    policy: options.policy,
    fieldManager: FIELD_MANAGER,
    approvals: options.approve,
    timeoutMs: options.timeout,
    dryRun: options.dryRun,
    onProgress,
    onStep: async (step, verdict) => {
      await say(`Step ${++steps}: ${step}`);
      if (verdict) await print(renderText([verdict], { color: wantsColor(), verbose: options.verbose }));
    },
  });
  if (!options.dryRun) return summary(release, migration);
  return canCheckAhead(live, release) ? NOTHING_LOST : NOT_CHECKED;
}

/** A terminal sees each page go by. A log gets one line for each round. */
function onProgress({ phase, version, done, total }: Progress): void {
  const line = `${phase} in ${version}: ${done}${total === undefined ? '' : ` of ${total}`} objects`;
  if (done !== total) return progressLine().show(line);
  progressLine().clear();
  void say(`  ${line}`);
}

function summary(crd: Crd, { objects, trimmed }: Migration): string {
  const storage = storageVersion(crd)?.name;
  const rewritten = trimmed.length > 0 ? `${counted(objects, 'object')} rewritten in ${storage}; ` : '';
  return `${crd.metadata.name}: ${rewritten}status.storedVersions is now [${storage}].`;
}
