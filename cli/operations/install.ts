import { Option, type Command } from 'commander';
import { OWNER_ANNOTATION } from '../../analyzer/api/annotations.ts';
import type { KubeObject } from '../../analyzer/api/object.ts';
import type { Verdict } from '../../analyzer/api/verdict.ts';
import { renderText } from '../../analyzer/report/text.ts';
import { messageOf } from '../../base/errors.ts';
import { counted } from '../../base/text.ts';
import { applyBundle, dryRunBundle, type RehearsedPlan } from '../../install/crds/apply.ts';
import { BundleError } from '../../install/crds/errors.ts';
import { isWrite, planBundle, type BundleOptions, type BundlePlan, type PlannedCrd } from '../../install/crds/plan.ts';
import { waitForNewSchemas } from '../../install/crds/published.ts';
import { assertApplicable } from '../../install/crds/refusal.ts';
import { waitForBundle } from '../../install/crds/wait.ts';
import { applyResources } from '../../install/resources/apply.ts';
import { rehearseResources, type PlannedResource, type ResourceOptions } from '../../install/resources/dry-run.ts';
import type { Locator } from '../../install/resources/locator.ts';
import type { Wave } from '../../install/resources/order.ts';
import { describeResource } from '../../install/resources/resource.ts';
import { addConfigOption, type ConfigOptions } from '../config-option.ts';
import { print, printNote, wantsColor } from '../output.ts';
import type { Bundle } from './bundle.ts';
import { addTimeoutOption, isRefusal, Refusal, say, startClock } from './session.ts';

export type InstallFlags = ConfigOptions & {
  dryRun?: boolean;
  diff?: boolean;
  approve?: string[];
  force?: boolean;
  wait?: boolean;
  timeout: number;
  verbose?: boolean;
};

export type Installation = {
  target: Omit<BundleOptions, 'approveAll' | 'onWarning'>;
  locator: Locator;
  /** Wraps the writes, once the whole bundle has passed. It is given the objects with their namespaces settled. */
  commit: (objects: KubeObject[], write: () => Promise<void>) => Promise<void>;
};

type Rehearsal = { plan: RehearsedPlan; waves: Wave<PlannedResource>[]; options: ResourceOptions };

type Action = PlannedResource['action'];

const DONE: Record<Action, string> = {
  create: 'created',
  update: 'updated',
  unchanged: 'unchanged',
  external: 'skipped (external)',
};

export function approveOption(): Option {
  return new Option('--approve <fingerprint>', 'let this blocked change through; may be repeated').argParser(
    (value, earlier: string[] | undefined) => [...(earlier ?? []), ...value.split(',').map((each) => each.trim())],
  );
}

/** The flags that `apply` and `rollback` share. */
export function addInstallFlags(command: Command): Command {
  command
    .option('--dry-run', 'review it and try it on the API server, but write nothing')
    .option('--diff', 'also show each change as a diff; add --dry-run to only look')
    .addOption(approveOption())
    .option('--force', 'approve every blocked change, even one that loses data')
    .option('--wait', 'wait until each sync wave is healthy before the next')
    .option('-v, --verbose', 'list safe changes too, and show example objects');
  return addConfigOption(addTimeoutOption(command, 'CRDs and resources to be ready'));
}

/** Reviews and dry-runs the whole bundle. Only then does it write: CRDs first, the rest once those are served. */
export async function install(bundle: Bundle, installation: Installation, flags: InstallFlags): Promise<void> {
  const rehearsal = await rehearse(bundle, installation, flags).catch(adding('Nothing was written.'));
  const resources = rehearsal.waves.flatMap(({ stages }) => stages.flat());
  if (flags.diff) await showResourceDiffs(resources);
  if (flags.dryRun) return showDryRun(rehearsal.plan, resources);
  await installation.commit([...bundle.crds, ...resources.map(({ object }) => object)], () =>
    write(rehearsal, flags).catch(adding('Part of the bundle may be applied. The next run goes on from here.')),
  );
}

async function rehearse(bundle: Bundle, { target, locator }: Installation, flags: InstallFlags): Promise<Rehearsal> {
  const reviewed = await planBundle(bundle.crds, {
    ...target,
    approvals: [...(target.approvals ?? []), ...(flags.approve ?? [])],
    approveAll: flags.force,
    onWarning: (crd, warning) => printNote(warning.startsWith(crd) ? warning : `${crd}: ${warning}`),
  });
  await showReview(reviewed, flags);
  const plan = await dryRunBundle(reviewed);
  const options: ResourceOptions = {
    client: target.client,
    fieldManager: target.fieldManager,
    locator,
    newCrds: plan.crds.flatMap(({ action, desired, update }) => (action === 'create' || update ? [desired] : [])),
    onWarning: (object, warning) => printNote(`${describeResource(object)}: ${warning}`),
  };
  return { plan, waves: await rehearseResources(bundle.resources, options), options };
}

async function write({ plan, waves, options }: Rehearsal, { timeout, wait = false }: InstallFlags): Promise<void> {
  const timeLeftMs = startClock(timeout);
  const applied = await applyBundle(plan);
  await say(...crdOutcomes(applied));
  await waitForBundle(applied, timeout);
  const unseen = await waitForNewSchemas(applied, timeLeftMs());
  for (const name of unseen) printNote(`${name}: the API server does not publish the new schema yet`);
  const actions = applied.crds.map(({ action }) => action);
  await applyResources(waves, {
    ...options,
    timeLeftMs,
    wait,
    onApplied: (resource) => {
      actions.push(resource.action);
      return say(outcome(resource));
    },
    onWaiting: (wave, count) => say(`Waiting for the ${counted(count, 'resource')} of wave ${wave} to be healthy`),
  });
  await say(`Done: ${tally(actions)}.`);
}

/** Ends a failure's message with the state that the cluster is left in. */
function adding(state: string): (error: unknown) => never {
  return (cause) => {
    throw new (isRefusal(cause) ? Refusal : Error)(`${messageOf(cause)}\n${state}`, { cause });
  };
}

async function showReview(plan: BundlePlan, { diff, verbose }: InstallFlags): Promise<void> {
  if (diff) await say(...plan.crds.filter(isWrite).flatMap((await import('./diff.ts')).crdDiff));
  const refusal = refusalOf(plan);
  const approvable = refusal?.reason === 'BreakingChangeDetected' && refusal.plan;
  const { mode } = plan.options.policy;
  const verdicts = plan.crds.flatMap(({ name, action, verdict }): Verdict[] => {
    if (verdict) return [approvable ? verdict : { ...verdict, override: undefined }];
    return action === 'external' ? [] : [{ crd: name, allowed: true, approved: false, mode, findings: [] }];
  });
  if (plan.verdicts.length > 0) await print(renderText(verdicts, { color: wantsColor(), verbose }));
  plan.crds.forEach(noteOwner);
  if (!refusal) return;
  const advice = `To apply the whole bundle anyway, run this again with --approve ${plan.fingerprint}`;
  throw new Refusal(approvable ? advice : refusal.message, { cause: refusal });
}

function refusalOf(plan: BundlePlan): BundleError | undefined {
  try {
    assertApplicable(plan);
    return undefined;
  } catch (error) {
    if (error instanceof BundleError) return error;
    throw error;
  }
}

function noteOwner({ name, live, desired, update }: PlannedCrd): void {
  const owner = live?.metadata.annotations?.[OWNER_ANNOTATION];
  if (update && owner && owner !== desired.metadata.annotations?.[OWNER_ANNOTATION]) {
    printNote(`${name} belongs to Bootstrap ${owner}, which undoes this change unless it is suspended`);
  }
}

async function showResourceDiffs(resources: PlannedResource[]): Promise<void> {
  const { resourceDiff } = await import('./diff.ts');
  for (const resource of resources.filter(isWrite)) await say(...resourceDiff(resource));
}

async function showDryRun(plan: BundlePlan, resources: PlannedResource[]): Promise<void> {
  for (const line of [...crdOutcomes(plan), ...resources.map(outcome)]) await say(`${line} (dry run)`);
  await say(`Dry run: ${tally([...plan.crds, ...resources].map(({ action }) => action))}. Nothing was written.`);
}

function crdOutcomes({ crds }: BundlePlan): string[] {
  return crds.map(({ desired, action }) => outcome({ object: desired, action }));
}

function outcome({ object, action }: PlannedResource): string {
  return `${describeResource(object)} ${DONE[action]}`;
}

function tally(actions: Action[]): string {
  const counts = Object.entries(DONE).flatMap(([action, word]) => {
    const count = actions.filter((each) => each === action).length;
    return count > 0 ? [`${count} ${word}`] : [];
  });
  return counts.join(', ') || 'nothing to apply';
}
