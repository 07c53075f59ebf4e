import type { Crd } from '../analyzer/api/crd.ts';
import type { KubeObject } from '../analyzer/api/object.ts';
import type { ConversionService } from '../analyzer/api/witnesses.ts';
import { startClock } from '../base/clock.ts';
import { expectingServices, servicesBrought, servicesFirst } from './conversion-services.ts';
import { applyBundle, dryRunBundle, type DryRunPlan } from './crds/apply.ts';
import { backUpPlanned } from './crds/backup.ts';
import { packCrd, type PackedCrd } from './crds/packed-crd.ts';
import { planBundle, type BundleOptions, type BundlePlan } from './crds/plan.ts';
import { waitForNewSchemas } from './crds/published.ts';
import { waitForBundle } from './crds/wait.ts';
import { applyResources, type ApplyOptions } from './resources/apply.ts';
import { dryRunResources, type PlannedResource, type ResourceOptions } from './resources/dry-run.ts';
import type { Wave } from './resources/order.ts';

/** A bundle's objects other than CRDs, and how to apply them. */
export type Resources = { objects: KubeObject[] } & Pick<
  ApplyOptions,
  'locator' | 'wait' | 'onWarning' | 'onApplied' | 'onWaiting'
>;

/** What a dry run showed that the writes would do. */
export type DryRun = { plan: DryRunPlan; waves: Wave<PlannedResource>[]; conversionServices: ConversionService[] };

/** Where a caller joins in, listed in the order that `install` gets to them. */
export type InstallHooks = {
  /** Sees the review, even a blocked one. It may throw, to refuse the bundle in its own words or for its own reasons. */
  onReviewed?: (plan: BundlePlan) => void | Promise<void>;
  /** Says whether to write a bundle that has passed the dry run. The default is yes. */
  shouldWrite?: (dryRun: DryRun) => boolean | Promise<boolean>;
  /**
   * Wraps the writes, for instance in a history record. Without `resources` it ends before the wait, so that CRDs that
   * are written are on record even if one is never served.
   */
  commit?: <T>(write: () => Promise<T>, dryRun: DryRun) => Promise<T>;
  onCrdsApplied?: (applied: BundlePlan) => Promise<void>;
  /** With it, `install` also waits until updated schemas are in force, and tells of each CRD for which it gave up. */
  onSchemaUnpublished?: (crd: string) => void;
};

export type InstallOptions = InstallHooks & {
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
 * Plans, dry-runs, backs up, applies and waits. Nothing is written until the whole bundle has passed both the review and
 * the dry run. CRDs go first, after only a Service that they convert through, and other resources once those are served. It
 * does not throw: a failure is in the result.
 */
export async function install(
  { crds: given, resources }: { crds: readonly (Crd | PackedCrd)[]; resources?: Resources },
  options: InstallOptions,
): Promise<InstallResult> {
  const { onReviewed, shouldWrite = () => true } = options;
  let reviewed: BundlePlan | undefined;
  let dryRun: DryRun;
  let withCrds: (Resources & ResourceOptions) | undefined;
  try {
    const crds = given.map((crd) => packCrd(crd, options.target.spool));
    const conversionServices = resources ? await servicesBrought(crds, resources, options.target) : [];
    reviewed = await planBundle(crds, expectingServices(options.target, conversionServices));
    await onReviewed?.(reviewed);
    const plan = await dryRunBundle(reviewed);
    withCrds = resources && resourceOptions(plan, resources);
    const waves = withCrds ? await dryRunResources(withCrds.objects, withCrds) : [];
    dryRun = { plan, waves, conversionServices };
    if (!(await shouldWrite(dryRun))) return { outcome: 'held', reviewed, dryRun };
    for (const crd of plan.crds) await backUpPlanned(crd, plan.options);
  } catch (error) {
    return { outcome: 'rejected', reviewed, error };
  }

  return { ...(await carryOut(dryRun, withCrds, options)), reviewed };
}

async function carryOut(
  dryRun: DryRun,
  resources: (Resources & ResourceOptions) | undefined,
  options: InstallOptions,
): Promise<Written> {
  const { plan, waves, conversionServices } = dryRun;
  const { first, rest } = servicesFirst(waves, conversionServices);
  const { commit = (write) => write() } = options;
  let applied: BundlePlan | undefined;
  const write = async (): Promise<BundlePlan> => {
    const timeLeftMs = startClock(options.timeoutMs);
    if (resources) await applyResources(first, { ...resources, wait: false, timeLeftMs });
    applied = await applyBundle(plan);
    await options.onCrdsApplied?.(applied);
    if (!resources) return applied;
    await waitUntilServed(applied, options, timeLeftMs);
    await applyResources(rest, { ...resources, timeLeftMs });
    return applied;
  };
  try {
    applied = await commit(write, dryRun);
    if (!resources) await waitUntilServed(applied, options, startClock(options.timeoutMs));
    return { outcome: 'installed', applied };
  } catch (error) {
    return { outcome: 'interrupted', applied, error };
  }
}

async function waitUntilServed(applied: BundlePlan, options: InstallOptions, timeLeftMs: () => number): Promise<void> {
  const { timeoutMs, onSchemaUnpublished } = options;
  await waitForBundle(applied, timeoutMs);
  if (!onSchemaUnpublished) return;
  for (const name of await waitForNewSchemas(applied, timeLeftMs())) onSchemaUnpublished(name);
}

function resourceOptions({ crds, options }: BundlePlan, resources: Resources): Resources & ResourceOptions {
  const newCrds = crds.flatMap(({ action, unpack, update }) =>
    action === 'create' || update ? [unpack().desired] : [],
  );
  return { ...resources, client: options.client, fieldManager: options.fieldManager, newCrds };
}
