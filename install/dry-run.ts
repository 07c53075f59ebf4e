import type { KubeObject } from '../analyzer/api/object.ts';
import type { ConversionService } from '../analyzer/api/witnesses.ts';
import { expectingServices, servicesBrought } from './conversion-services.ts';
import { dryRunBundle, type DryRunPlan } from './crds/apply.ts';
import type { PackedCrd } from './crds/packed-crd.ts';
import { planBundle, type BundleOptions, type BundlePlan } from './crds/plan.ts';
import type { Hook, Operation } from './hooks/hook.ts';
import { planHooks, type PlannedHooks } from './hooks/plan.ts';
import type { HookReport } from './hooks/run.ts';
import type { ApplyOptions } from './resources/apply.ts';
import { dryRunResources, type PlannedResource, type ResourceOptions } from './resources/dry-run.ts';
import { builtInKind, type Wave } from './resources/order.ts';
import { withDependencies } from './resources/wait-for.ts';
import { checkWaitSettings } from './resources/wait.ts';

/** A bundle's objects other than CRDs, and how to apply them. */
export type Resources = { objects: KubeObject[]; lifecycle?: Lifecycle } & Pick<
  ApplyOptions,
  'locator' | 'wait' | 'onWarning' | 'onApplied' | 'onWaiting' | 'onProgress'
>;

/** A bundle's hooks, when they are to be run. By default it is an upgrade if the cluster has any of the bundle, else an install. */
export type Lifecycle = HookReport & { hooks: Hook[]; operation?: Operation; timeoutMs: number };

/** What a dry run showed that the writes would do. */
export type DryRun = {
  reviewed: BundlePlan;
  plan: DryRunPlan;
  waves: Wave<PlannedResource>[];
  conversionServices: ConversionService[];
  hooks: PlannedHooks;
  /** The bundle's resources, with what it takes to write them beside this plan's CRDs. */
  resources?: Resources & ResourceOptions;
};

export type PackedBundle = { crds: PackedCrd[]; resources?: Resources };

/** Reviews the CRDs, and tries them, the resources and the hooks on the API server. It writes nothing. */
export async function dryRunAll(
  { crds, resources }: PackedBundle,
  target: BundleOptions,
  onReviewed: ((plan: BundlePlan) => void | Promise<void>) | undefined,
): Promise<DryRun> {
  const conversionServices = resources ? await servicesBrought(crds, resources, target) : [];
  const reviewed = await planBundle(crds, expectingServices(target, conversionServices));
  await onReviewed?.(reviewed);
  const plan = await dryRunBundle(reviewed);
  const dryRun = { reviewed, plan, conversionServices, waves: [], hooks: { pre: [], during: [], post: [] } };
  if (!resources) return dryRun;
  for (const object of resources.wait ? resources.objects : []) checkWaitSettings(object);
  const options = resourceOptions(plan, resources);
  const tried = await dryRunResources(resources.objects, options);
  const waves = resources.wait ? await withDependencies(tried, options) : tried;
  if (!resources.lifecycle) return { ...dryRun, waves, resources: options };
  const planned = resourcesIn({ waves });
  const { hooks, operation = operationOf(plan, planned) } = resources.lifecycle;
  return { ...dryRun, waves, resources: options, hooks: await planHooks(operation, hooks, options, planned) };
}

/** A Namespace is often made ahead of what goes into it. */
function operationOf({ crds }: BundlePlan, resources: PlannedResource[]): Operation {
  const ours = [...crds, ...resources.filter(({ object }) => builtInKind(object) !== 'Namespace')];
  return ours.some(({ action }) => action === 'update' || action === 'unchanged') ? 'upgrade' : 'install';
}

export function resourcesIn({ waves }: Pick<DryRun, 'waves'>): PlannedResource[] {
  return waves.flatMap(({ stages }) => stages.flat());
}

function resourceOptions({ crds, options }: BundlePlan, resources: Resources): Resources & ResourceOptions {
  const newCrds = crds.flatMap(({ action, unpack, update }) =>
    action === 'create' || update ? [unpack().desired] : [],
  );
  return { ...resources, client: options.client, fieldManager: options.fieldManager, newCrds };
}
