import { OWNER_ANNOTATION } from '../../analyzer/api/annotations.ts';
import { CRD_API_VERSION } from '../../analyzer/api/crd.ts';
import type { KubeObject } from '../../analyzer/api/object.ts';
import { renderText } from '../../analyzer/report/text.ts';
import { wayForwardOf } from '../../analyzer/report/way-forward.ts';
import { messageOf } from '../../base/errors.ts';
import { BundleError } from '../../install/crds/errors.ts';
import { isWrite, verdictsOf, type BundleOptions, type BundlePlan, type PlannedCrd } from '../../install/crds/plan.ts';
import { assertApplicable } from '../../install/crds/refusal.ts';
import { resourcesIn, type DryRun, type Resources } from '../../install/dry-run.ts';
import type { DueHook, Operation } from '../../install/hooks/hook.ts';
import { HookError } from '../../install/hooks/run.ts';
import { install, type InstallOptions } from '../../install/install.ts';
import type { PlannedResource } from '../../install/resources/dry-run.ts';
import { describeResource, identityOf } from '../../install/resources/resource.ts';
import type { Locator } from '../../kube/locator.ts';
import type { Store } from '../../records/store/store.ts';
import { noteHelmOwners } from '../helm/owner-note.ts';
import { print, printNote, wantsColor } from '../output.ts';
import type { Bundle } from './bundle.ts';
import { adviceOn, HOOK_REPORT, withHooksApart, wouldRun } from './hooks.ts';
import type { InstallFlags } from './install-flags.ts';
import { isRefusal, Refusal, say } from './session.ts';
import { reportedBackups } from './store-options.ts';
import { waitReport } from './wait-report.ts';

export type Installation = {
  target: Omit<BundleOptions, 'approveAll' | 'onWarning' | 'backups'>;
  /** Where backups go. `undoes` is the backup that a restore brings these CRDs back from; it has seen to their Bootstrap. */
  store: Store;
  undoes?: string;
  locator: Locator;
  /** Which hooks `--hooks` runs. The default depends on what the cluster has. */
  operation?: Operation;
  /** May refuse the hooks that are about to run. */
  checkHooks?: (hooks: DueHook[]) => void;
  /** The command that takes an approval, if it is not the one that is running. */
  command?: string;
  /** Wraps the writes, once the whole bundle has passed. */
  commit: <T>(content: Content, write: () => Promise<T>) => Promise<T>;
};

/** What is about to be written. `objects` have their namespaces settled, and `hooks` are all that is not among them. */
export type Content = { objects: KubeObject[]; hooks: KubeObject[]; ranHooks?: boolean };

type Installable = Pick<Bundle, 'crds' | 'resources' | 'hooks'>;

type Action = PlannedResource['action'];

const DONE: Record<Action, string> = {
  create: 'created',
  update: 'updated',
  unchanged: 'unchanged',
  external: 'skipped (external)',
};

/** Installs the bundle, and tells the user of each step. It throws unless the bundle, or its dry run, went through. */
export async function installAndReport(
  bundle: Installable,
  installation: Installation,
  flags: InstallFlags,
): Promise<void> {
  await say(await installAndSummarize(bundle, installation, flags));
}

/** The same, but the line that sums it up is returned, for a caller that has more to do. */
export async function installAndSummarize(
  bundle: Installable,
  installation: Installation,
  flags: InstallFlags,
): Promise<string> {
  const { locator, operation, commit } = installation;
  const apart = flags.hooks ? withHooksApart(bundle) : undefined;
  const hooks = apart?.hooks.map(({ object }) => object) ?? bundle.hooks;
  const done = new Map<string, Action>();
  // What a hook needs is written ahead of it, and then found unchanged.
  const onApplied = async (resource: PlannedResource): Promise<void> => {
    if (done.has(identityOf(resource.object))) return;
    done.set(identityOf(resource.object), resource.action);
    await say(outcome(resource));
  };
  const resources: Resources = {
    objects: (apart ?? bundle).resources,
    lifecycle: apart && { hooks: apart.hooks, operation, timeoutMs: flags.timeout, ...HOOK_REPORT },
    locator,
    wait: flags.wait ?? false,
    onWarning: (object, warning) => printNote(`${describeResource(object)}: ${warning}`),
    onApplied,
    ...waitReport(),
  };
  const result = await install(
    { crds: bundle.crds, resources },
    {
      ...reviewOptions(installation, flags),
      commit: (write, dryRun) => {
        const objects = [...bundle.crds, ...resourcesIn(dryRun).map(({ object }) => object)];
        const ranHooks = hooksIn(dryRun).length > 0 || undefined;
        return commit({ objects, hooks, ranHooks }, () =>
          write().catch((error: unknown) => Promise.reject(interrupted(error))),
        );
      },
      onCrdsApplied: async (applied) => {
        for (const crd of crdsAsResources(applied)) await onApplied(crd);
      },
    },
  );
  if (result.outcome === 'rejected') throw withClusterState(result.error, 'Nothing was written.');
  if (result.outcome === 'interrupted') throw result.error;
  return result.outcome === 'held' ? showDryRun(result.dryRun) : `Done: ${tally([...done.values()])}.`;
}

function reviewOptions(installation: Installation, flags: InstallFlags): InstallOptions {
  const { target, store, undoes, checkHooks } = installation;
  // The real write mostly repeats the warnings of the dry run, and the webhook repeats what we say of a backup.
  const said = new Set<string>();
  return {
    target: {
      ...target,
      approvals: [...(target.approvals ?? []), ...(flags.approve ?? [])],
      approveAll: flags.force,
      approveIfUnharmed: flags.approveIfUnharmed,
      backups: { ...reportedBackups(store, said), undoes },
      onWarning: (crd, warning) => {
        const note = warning.startsWith(crd) ? warning : `${crd}: ${warning}`;
        if (!said.has(warning) && !said.has(note)) printNote(note);
        said.add(note);
      },
    },
    timeoutMs: flags.timeout,
    onReviewed: (plan) => showReview(plan, flags, installation),
    onReviewedAgain: async (plan) => {
      if (!refusalOf(plan)) return;
      await showReview(plan, { ...flags, diff: false }, installation).catch((cause: unknown) => {
        const heading = 'Now that the hooks have run, the CRDs no longer pass the review.';
        throw new Refusal(`${heading}\n${messageOf(cause)}`, { cause });
      });
    },
    shouldWrite: async (dryRun) => {
      checkHooks?.(hooksIn(dryRun));
      if (flags.diff) await showResourceDiffs(resourcesIn(dryRun));
      return !flags.dryRun;
    },
    onSchemaUnpublished: (crd) => printNote(`${crd}: the API server does not publish the new schema yet`),
  };
}

function hooksIn({ hooks }: DryRun): DueHook[] {
  return Object.values(hooks).flat();
}

/** Among the writes, only the review after the first hooks throws a `Refusal`. */
function interrupted(error: unknown): Error {
  const untouched = 'The installed CRDs and resources are as they were.';
  if (error instanceof Refusal) return withClusterState(error, untouched);
  if (error instanceof HookError) {
    const state = error.attempt.hook.phase.startsWith('pre-') ? untouched : 'The bundle is applied.';
    return withClusterState(error, [...adviceOn(error.attempt), state].join('\n'));
  }
  return withClusterState(error, 'Part of the bundle may be applied. The next run goes on from here.');
}

/** Ends a failure's message with the state that the cluster is left in. */
export function withClusterState(cause: unknown, state: string): Error {
  return new (isRefusal(cause) ? Refusal : Error)(`${messageOf(cause)}\n${state}`, { cause });
}

async function showReview(
  plan: BundlePlan,
  { diff, verbose }: InstallFlags,
  { undoes, command }: Installation,
): Promise<void> {
  if (diff) await say(...plan.crds.filter(isWrite).flatMap((await import('./diff.ts')).crdDiff));
  const refusal = refusalOf(plan);
  const approvable = refusal?.reason === 'BreakingChangeDetected' && refusal.plan;
  // A Helm hook cannot be given a flag in a rollback, so the commands for a few CRDs are shown beside our own advice.
  const wayForward = Boolean(approvable) && !wayForwardOf(plan.verdicts, false).hashes;
  const report = { color: wantsColor(), verbose, wayForward };
  if (plan.verdicts.length > 0) await print(renderText(verdictsOf(plan), report));
  if (undoes === undefined) plan.crds.forEach(noteOwner);
  noteHelmOwners(plan.crds);
  if (!refusal) return;
  throw new Refusal(approvable ? howToApprove(plan, command) : refusal.message, { cause: refusal });
}

function howToApprove({ specHash, fingerprint }: BundlePlan, command: string | undefined): string {
  const run = command ? `run: ${command}` : 'run this again with';
  return [
    ...(specHash ? [`To apply the whole bundle if nothing is hurt, ${run} --approve-if-unharmed`] : []),
    `To apply the whole bundle anyway, ${run} --approve ${fingerprint}`,
  ].join('\n');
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

async function showDryRun(dryRun: DryRun): Promise<string> {
  const planned = [...crdsAsResources(dryRun.plan), ...resourcesIn(dryRun)];
  const { pre, during, post } = dryRun.hooks;
  await say(
    ...pre.map(wouldRun),
    ...planned.map((each) => `${outcome(each)} (dry run)`),
    ...[...during, ...post].map(wouldRun),
  );
  return `Dry run: ${tally(planned.map(({ action }) => action))}. Nothing was written.`;
}

function crdsAsResources({ crds }: BundlePlan): PlannedResource[] {
  return crds.map(({ desired: { kind, metadata }, action }) => ({
    object: { apiVersion: CRD_API_VERSION, kind, metadata },
    action,
  }));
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
