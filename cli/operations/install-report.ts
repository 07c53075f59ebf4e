import { OWNER_ANNOTATION } from '../../analyzer/api/annotations.ts';
import { CRD_API_VERSION } from '../../analyzer/api/crd.ts';
import type { KubeObject } from '../../analyzer/api/object.ts';
import { renderText } from '../../analyzer/report/text.ts';
import { wayForwardOf } from '../../analyzer/report/way-forward.ts';
import { messageOf } from '../../base/errors.ts';
import { counted } from '../../base/text.ts';
import { BundleError } from '../../install/crds/errors.ts';
import { isWrite, verdictsOf, type BundleOptions, type BundlePlan, type PlannedCrd } from '../../install/crds/plan.ts';
import { assertApplicable } from '../../install/crds/refusal.ts';
import { install, type DryRun, type InstallOptions, type Resources } from '../../install/install.ts';
import type { PlannedResource } from '../../install/resources/dry-run.ts';
import { describeResource } from '../../install/resources/resource.ts';
import type { Locator } from '../../kube/locator.ts';
import type { Store } from '../../records/store/store.ts';
import { noteHelmOwners } from '../helm/owner-note.ts';
import { print, printNote, wantsColor } from '../output.ts';
import type { Bundle } from './bundle.ts';
import type { InstallFlags } from './install-flags.ts';
import { isRefusal, Refusal, say } from './session.ts';
import { reportedBackups } from './store-options.ts';

export type Installation = {
  target: Omit<BundleOptions, 'approveAll' | 'onWarning' | 'backups'>;
  /** Where backups go. `undoes` is the backup that a restore brings these CRDs back from; it has seen to their Bootstrap. */
  store: Store;
  undoes?: string;
  locator: Locator;
  /** Wraps the writes, once the whole bundle has passed. It is given the objects with their namespaces settled. */
  commit: <T>(objects: KubeObject[], write: () => Promise<T>) => Promise<T>;
};

type Action = PlannedResource['action'];

const DONE: Record<Action, string> = {
  create: 'created',
  update: 'updated',
  unchanged: 'unchanged',
  external: 'skipped (external)',
};

/** Installs the bundle, and tells the user of each step. It throws unless the bundle, or its dry run, went through. */
export async function installAndReport(bundle: Bundle, installation: Installation, flags: InstallFlags): Promise<void> {
  await say(await installAndSummarize(bundle, installation, flags));
}

/** The same, but the line that sums it up is returned, for a caller that has more to do. */
export async function installAndSummarize(
  bundle: Bundle,
  installation: Installation,
  flags: InstallFlags,
): Promise<string> {
  const resourceActions: Action[] = [];
  const resources: Resources = {
    objects: bundle.resources,
    locator: installation.locator,
    wait: flags.wait ?? false,
    onWarning: (object, warning) => printNote(`${describeResource(object)}: ${warning}`),
    onApplied: (resource) => {
      resourceActions.push(resource.action);
      return say(outcome(resource));
    },
    onWaiting: (wave, count) => say(`Waiting for the ${counted(count, 'resource')} of wave ${wave} to be healthy`),
  };
  const result = await install({ crds: bundle.crds, resources }, installOptions(bundle, installation, flags));
  if (result.outcome === 'rejected') throw withClusterState(result.error, 'Nothing was written.');
  if (result.outcome === 'interrupted') throw result.error;
  if (result.outcome === 'held') return showDryRun(result.dryRun.plan, resourcesIn(result.dryRun));
  return `Done: ${tally([...result.applied.crds.map(({ action }) => action), ...resourceActions])}.`;
}

function installOptions({ crds }: Bundle, installation: Installation, flags: InstallFlags): InstallOptions {
  const { target, commit, store, undoes } = installation;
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
    onReviewed: (plan) => showReview(plan, flags, undoes === undefined),
    shouldWrite: async (dryRun) => {
      if (flags.diff) await showResourceDiffs(resourcesIn(dryRun));
      return !flags.dryRun;
    },
    commit: (write, dryRun) =>
      commit([...crds, ...resourcesIn(dryRun).map(({ object }) => object)], () =>
        write().catch((error: unknown) => {
          throw withClusterState(error, 'Part of the bundle may be applied. The next run goes on from here.');
        }),
      ),
    onCrdsApplied: (applied) => say(...crdOutcomes(applied)),
    onSchemaUnpublished: (crd) => printNote(`${crd}: the API server does not publish the new schema yet`),
  };
}

function resourcesIn({ waves }: DryRun): PlannedResource[] {
  return waves.flatMap(({ stages }) => stages.flat());
}

/** Ends a failure's message with the state that the cluster is left in. */
function withClusterState(cause: unknown, state: string): Error {
  return new (isRefusal(cause) ? Refusal : Error)(`${messageOf(cause)}\n${state}`, { cause });
}

async function showReview(plan: BundlePlan, { diff, verbose }: InstallFlags, notesOwners: boolean): Promise<void> {
  if (diff) await say(...plan.crds.filter(isWrite).flatMap((await import('./diff.ts')).crdDiff));
  const refusal = refusalOf(plan);
  const approvable = refusal?.reason === 'BreakingChangeDetected' && refusal.plan;
  // A Helm hook cannot be given a flag in a rollback, so the commands for a few CRDs are shown beside our own advice.
  const wayForward = Boolean(approvable) && !wayForwardOf(plan.verdicts, false).hashes;
  const report = { color: wantsColor(), verbose, wayForward };
  if (plan.verdicts.length > 0) await print(renderText(verdictsOf(plan), report));
  if (notesOwners) plan.crds.forEach(noteOwner);
  noteHelmOwners(plan.crds);
  if (!refusal) return;
  throw new Refusal(approvable ? howToApprove(plan) : refusal.message, { cause: refusal });
}

function howToApprove({ specHash, fingerprint }: BundlePlan): string {
  return [
    ...(specHash ? ['To apply the whole bundle if nothing is hurt, run this again with --approve-if-unharmed'] : []),
    `To apply the whole bundle anyway, run this again with --approve ${fingerprint}`,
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

async function showDryRun(plan: BundlePlan, resources: PlannedResource[]): Promise<string> {
  for (const line of [...crdOutcomes(plan), ...resources.map(outcome)]) await say(`${line} (dry run)`);
  return `Dry run: ${tally([...plan.crds, ...resources].map(({ action }) => action))}. Nothing was written.`;
}

function crdOutcomes({ crds }: BundlePlan): string[] {
  return crds.map(({ desired: { kind, metadata }, action }) =>
    outcome({ object: { apiVersion: CRD_API_VERSION, kind, metadata }, action }),
  );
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
