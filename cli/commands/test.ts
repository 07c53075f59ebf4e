import type { Command } from 'commander';
import { isCrd } from '../../analyzer/manifest/crds.ts';
import { counted } from '../../base/text.ts';
import { dueIn, isTask, parseHook, phasesOf, type DueHook } from '../../install/hooks/hook.ts';
import { describeFailure, runHooks } from '../../install/hooks/run.ts';
import type { History } from '../../records/history/history.ts';
import { addConfigFileOption, loadPolicy, type ConfigOptions } from '../config-option.ts';
import { locatorFor } from '../operations/bundle.ts';
import { findBundleHistory, installedRevision } from '../operations/histories.ts';
import { adviceOn, hookOptions, wouldRun } from '../operations/hooks.ts';
import {
  addSessionOptions,
  addTimeoutOption,
  inSession,
  Refusal,
  say,
  type Session,
  type SessionOptions,
} from '../operations/session.ts';
import { addStoreOptions, storeOf, type StoreOptions } from '../operations/store-options.ts';

type Options = SessionOptions & StoreOptions & ConfigOptions & { dryRun?: boolean; timeout: number };

const HELP = `
It runs the hooks marked "test" in the bundle's current revision, by weight. One that fails does not
stop the others.

Example:
  crd-guard test shop

Exit codes: 0 passed or no tests, 1 a test failed, 2 no such bundle, or a usage or connection error.`;

export function define(command: Command): void {
  command
    .argument('<name>', 'the name given to apply --name')
    .option('--dry-run', 'list the tests, and run none')
    .addHelpText('after', HELP);
  addTimeoutOption(command, 'each test');
  addSessionOptions(addStoreOptions(addConfigFileOption(command))).action(async (name: string, options: Options) => {
    const policy = await loadPolicy(options);
    await inSession(options, async (session) =>
      test(await findBundleHistory(storeOf(session, options, policy), name), session, options),
    );
  });
}

async function test(history: History, { client }: Session, options: Options): Promise<void> {
  const { name } = history.key;
  const revision = await installedRevision(history);
  if (!revision) throw new Error(`${name} is not installed: it was deleted, or no apply of it has finished`);
  const { objects, attachments } = await history.open(revision);
  const recorded = [...objects.map((object) => object.unpack()), ...attachments.hooks];
  const marked = recorded.filter((object) => !isCrd(object) && phasesOf(object).includes('test'));
  const tests = dueIn(
    'test',
    marked.map((object) => parseHook(object)),
  );
  if (tests.length === 0) return say(`Revision ${revision.number} of ${name} has no test hooks.`);
  if (options.dryRun) return say(...tests.map(wouldRun));

  const locator = locatorFor(client, { ...options, defaultNamespace: attachments.namespace });
  const running = hookOptions(client, locator, options.timeout);
  const results = await runHooks(
    tests.map((hook): DueHook => ({ ...hook, onFailure: 'continue' })),
    {
      ...running,
      onEnded: (attempt, next) =>
        next === 'continue' && 'why' in attempt
          ? say(describeFailure(attempt), ...adviceOn(attempt))
          : running.onEnded(attempt, next),
    },
  );
  const failed = results.filter((attempt) => 'why' in attempt).length;
  const passed = results.filter(({ object, result }) => isTask(object) && result === 'succeeded').length;
  const summary = `Revision ${revision.number} of ${name}: ${counted(passed, 'test')} passed`;
  if (failed > 0) throw new Refusal(`${summary}, ${failed} failed.`);
  await say(`${summary}.`);
}
