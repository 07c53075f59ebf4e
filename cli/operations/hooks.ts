import type { KubeObject } from '../../analyzer/api/object.ts';
import { shellWord } from '../../base/text.ts';
import { describeHook, isHook, isTask, parseHook, type DueHook, type Hook } from '../../install/hooks/hook.ts';
import { describeFailure, type FailedAttempt, type HookOptions, type HookReport } from '../../install/hooks/run.ts';
import { describeResource } from '../../install/resources/resource.ts';
import type { KubeClient } from '../../kube/client.ts';
import type { Locator } from '../../kube/locator.ts';
import { printNote } from '../output.ts';
import { FIELD_MANAGER, say } from './session.ts';

export const HOOKS_HELP = 'run the hooks of Helm and Sherpack in their phases';

/** Without `--hooks`, `resources` may hold hooks that are applied like any other, and `hooks` are those that are left out. */
type Parted = { resources: KubeObject[]; hooks: KubeObject[] };

/** The parts of a bundle whose hooks are to be run. */
export function withHooksApart({ resources, hooks }: Parted): { resources: KubeObject[]; hooks: Hook[] } {
  return {
    resources: resources.filter((object) => !isHook(object)),
    hooks: [...resources.filter(isHook), ...hooks].map((object) => parseHook(object)),
  };
}

const NEXT = { retry: '; trying again', continue: '; going on, as its failure policy says' };

export const HOOK_REPORT: HookReport = {
  onStarted: async (hook, object) => {
    if (isTask(object)) await say(`${describeHook(hook, object)} started`);
  },
  onEnded: (attempt, next) => {
    if ('why' in attempt) return next ? say(describeFailure(attempt) + NEXT[next]) : Promise.resolve();
    const subject = describeHook(attempt.hook, attempt.object);
    if (attempt.result === 'skipped') return say(`${subject} skipped (external)`);
    return say(`${subject} ${isTask(attempt.object) ? 'succeeded' : 'applied'}`);
  },
  onRemoved: async (object, kept) => {
    if (kept) printNote(`the hook ${describeResource(object)} was not deleted: ${kept}`);
    else await say(`${describeResource(object)} deleted`);
  },
};

export function wouldRun(hook: DueHook): string {
  return `${describeHook(hook)} would run`;
}

/** For hooks that run apart from an install. */
export function hookOptions(client: KubeClient, locator: Locator, timeoutMs: number): HookOptions {
  return { client, locator, timeoutMs, fieldManager: FIELD_MANAGER, newCrds: [], ...HOOK_REPORT };
}

/** Where to look for the cause. */
export function adviceOn({ hook, object, result }: FailedAttempt): string[] {
  if (result === 'refused') return [];
  const { name = '', namespace = '' } = object.metadata ?? {};
  const logs = `kubectl logs -n ${shellWord(namespace)} ${shellWord(`${object.kind.toLowerCase()}/${name}`)}`;
  if (hook.deletePolicies.includes('hook-failed'))
    return ['To keep its logs, take hook-failed out of its delete policy.'];
  if (result === 'failed') return [`To see why: ${logs}`];
  const longer = `To wait longer, ${hook.timeoutMs ? 'raise its sherpack.io/hook-timeout' : 'raise --timeout'}.`;
  return hook.onFailure === 'rollback' ? [longer] : [`It may still be running: ${logs}`, longer];
}
