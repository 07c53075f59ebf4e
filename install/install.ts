import { defines, type Crd } from '../analyzer/api/crd.ts';
import type { KubeObject } from '../analyzer/api/object.ts';
import { startClock } from '../base/clock.ts';
import { servicesFirst } from './conversion-services.ts';
import { applyBundle } from './crds/apply.ts';
import { backUpPlanned } from './crds/backup.ts';
import { packCrd, type PackedCrd } from './crds/packed-crd.ts';
import type { BundleOptions, BundlePlan } from './crds/plan.ts';
import { waitForNewSchemas } from './crds/published.ts';
import { waitForBundle } from './crds/wait.ts';
import { dryRunAll, resourcesIn, type DryRun, type PackedBundle, type Resources } from './dry-run.ts';
import type { DueHook } from './hooks/hook.ts';
import { runHooks } from './hooks/run.ts';
import { applyResources } from './resources/apply.ts';
import type { ResourceOptions } from './resources/dry-run.ts';
import { inWaves, isNamespaceOf } from './resources/order.ts';

/** Where a caller joins in, listed in the order that `install` gets to them. */
export type InstallCallbacks = {
  /** Sees the review, even a blocked one. It may throw, to refuse the bundle in its own words or for its own reasons. */
  onReviewed?: (plan: BundlePlan) => void | Promise<void>;
  /** Says whether to write a bundle that has passed the dry run. The default is yes. */
  shouldWrite?: (dryRun: DryRun) => boolean | Promise<boolean>;
  /**
   * Wraps the writes, for instance in a history record. Without `resources` it ends before the wait, so that CRDs that
   * are written are on record even if one is never served.
   */
  commit?: <T>(write: () => Promise<T>, dryRun: DryRun) => Promise<T>;
  /** Like `onReviewed`, for the review that follows the hooks which run before the writes. */
  onReviewedAgain?: (plan: BundlePlan) => void | Promise<void>;
  onCrdsApplied?: (applied: BundlePlan) => Promise<void>;
  /** With it, `install` also waits until updated schemas are in force, and tells of each CRD for which it gave up. */
  onSchemaUnpublished?: (crd: string) => void;
};

export type InstallOptions = InstallCallbacks & {
  /** The cluster, the policy and the approvals. */
  target: BundleOptions;
  /** For all the waiting together. */
  timeoutMs: number;
};

/** How far an install got. Only `interrupted` and `installed` may have changed the cluster. */
export type InstallResult =
  | { outcome: 'rejected'; reviewed?: BundlePlan; error: unknown }
  | { outcome: 'held'; reviewed: BundlePlan; dryRun: DryRun }
  | ({ reviewed: BundlePlan } & Written);

type Written =
  { outcome: 'interrupted'; applied?: BundlePlan; error: unknown } | { outcome: 'installed'; applied: BundlePlan };

/**
 * Plans, dry-runs, backs up, applies and waits. Nothing is written, and no hook runs, until the whole bundle has passed both
 * the review and the dry run. CRDs go first, after only their hooks and a Service that they convert through, and other
 * resources once those are served. It does not throw: a failure is in the result.
 */
export async function install(
  { crds: given, resources }: { crds: readonly (Crd | PackedCrd)[]; resources?: Resources },
  options: InstallOptions,
): Promise<InstallResult> {
  const { onReviewed, shouldWrite = () => true } = options;
  let reviewed: BundlePlan | undefined;
  let bundle: PackedBundle;
  let dryRun: DryRun;
  try {
    bundle = { crds: given.map((crd) => packCrd(crd, options.target.spool)), resources };
    dryRun = await dryRunAll(bundle, options.target, (plan) => onReviewed?.((reviewed = plan)));
    if (!(await shouldWrite(dryRun))) return { outcome: 'held', reviewed: dryRun.reviewed, dryRun };
    if (dryRun.hooks.pre.length === 0) await backUpAll(dryRun);
  } catch (error) {
    return { outcome: 'rejected', reviewed, error };
  }

  return { ...(await carryOut(bundle, dryRun, options)), reviewed: dryRun.reviewed };
}

async function backUpAll({ plan }: DryRun): Promise<void> {
  for (const crd of plan.crds) await backUpPlanned(crd, plan.options);
}

async function carryOut(bundle: PackedBundle, dryRun: DryRun, options: InstallOptions): Promise<Written> {
  const { commit = (write) => write() } = options;
  let applied: BundlePlan | undefined;
  const write = async (): Promise<BundlePlan> => {
    const { plan, waves, conversionServices, resources, hooks } = await afterPreHooks(bundle, dryRun, options);
    const { first, rest } = servicesFirst(waves, conversionServices);
    let clock = startClock(options.timeoutMs);
    const timeLeftMs = (): number => clock();
    if (resources) await applyResources(first, { ...resources, wait: false, timeLeftMs });
    applied = await applyBundle(plan);
    await options.onCrdsApplied?.(applied);
    if (!resources) return applied;
    await waitUntilServed(applied, options, timeLeftMs);
    await applyResources(rest, { ...resources, timeLeftMs }, async () => {
      // A hook has a clock of its own.
      const leftMs = clock();
      await runPhase(hooks.during, resources);
      clock = startClock(leftMs);
    });
    await runPhase(hooks.post, resources);
    return applied;
  };
  try {
    applied = await commit(write, dryRun);
    if (!bundle.resources) await waitUntilServed(applied, options, startClock(options.timeoutMs));
    return { outcome: 'installed', applied };
  } catch (error) {
    return { outcome: 'interrupted', applied, error };
  }
}

/** Runs the hooks that come first, if there are any. They take time and may write objects, so the bundle is reviewed anew. */
async function afterPreHooks(bundle: PackedBundle, dryRun: DryRun, options: InstallOptions): Promise<DryRun> {
  const { plan, hooks, resources } = dryRun;
  if (!resources || hooks.pre.length === 0) return dryRun;
  const timeLeftMs = startClock(options.timeoutMs);
  const isNeeded = (by: (hook: KubeObject) => boolean): boolean => hooks.pre.some(({ object }) => by(object));
  const namespaces = resourcesIn(dryRun).filter(
    ({ action, object }) => action === 'create' && isNeeded((hook) => isNamespaceOf(hook, object)),
  );
  await applyResources(inWaves(namespaces), { ...resources, wait: false, timeLeftMs });
  const kinds = plan.crds.filter(
    ({ action, desired }) => action === 'create' && isNeeded((hook) => defines(desired, hook)),
  );
  const created = await applyBundle({ ...plan, crds: kinds });
  await options.onCrdsApplied?.(created);
  await waitForBundle(created, timeLeftMs());

  await runPhase(hooks.pre, resources);
  const withoutHooks = { ...bundle, resources: { ...resources, lifecycle: undefined } };
  const again = await dryRunAll(withoutHooks, options.target, options.onReviewedAgain);
  await backUpAll(again);
  return { ...again, hooks, resources: again.resources && { ...again.resources, lifecycle: resources.lifecycle } };
}

async function runPhase(hooks: DueHook[], resources: Resources & ResourceOptions): Promise<void> {
  if (resources.lifecycle) await runHooks(hooks, { ...resources, ...resources.lifecycle });
}

async function waitUntilServed(applied: BundlePlan, options: InstallOptions, timeLeftMs: () => number): Promise<void> {
  const { timeoutMs, onSchemaUnpublished } = options;
  await waitForBundle(applied, timeoutMs);
  if (!onSchemaUnpublished) return;
  for (const name of await waitForNewSchemas(applied, timeLeftMs())) onSchemaUnpublished(name);
}
