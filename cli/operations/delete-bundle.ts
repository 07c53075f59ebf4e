import type { Crd } from '../../analyzer/api/crd.ts';
import type { Policy } from '../../analyzer/review/policy.ts';
import { startClock } from '../../base/clock.ts';
import { counted } from '../../base/text.ts';
import { backUp } from '../../install/crds/backup.ts';
import type { DueHook } from '../../install/hooks/hook.ts';
import { planHooks } from '../../install/hooks/plan.ts';
import { HookError, runHooks, type HookOptions } from '../../install/hooks/run.ts';
import { isNamespaceOf } from '../../install/resources/order.ts';
import { planRemovals, removeAll, type Removal, type RemoveOptions } from '../../install/resources/remove.ts';
import { describeResource } from '../../install/resources/resource.ts';
import type { Locator } from '../../kube/locator.ts';
import type { Store } from '../../records/store/store.ts';
import type { Bundle } from './bundle.ts';
import { protectOwnedCrds } from './crd-owners.ts';
import { deletableCrds, deleteCrd, impactOf } from './delete-crds.ts';
import { adviceOn, hookOptions, withHooksApart, wouldRun } from './hooks.ts';
import { Refusal, say, type Session } from './session.ts';
import { reportedBackups } from './store-options.ts';

export type DeleteFlags = {
  deleteCrds?: boolean;
  confirmCrdDeletion?: boolean;
  dryRun?: boolean;
  hooks?: boolean;
  timeout: number;
};

type Deletion = Session & DeleteFlags & { policy: Policy; store: Store; locator: Locator };

/** Nothing is deleted, and no hook runs, unless all that would go with the CRDs may go. */
export async function deleteBundle(bundle: Bundle, deletion: Deletion): Promise<void> {
  const { client, witnesses, locator, policy, dryRun, timeout, confirmCrdDeletion: confirmed = false } = deletion;
  const { resources, hooks } = deletion.hooks ? withHooksApart(bundle) : { ...bundle, hooks: [] };
  const stages = await planRemovals(client, locator, resources);
  const { crds, harmless } = await reviewCrds(bundle.crds, stages.flat(), deletion);
  const running = { ...hookOptions(client, locator, timeout), dryRun };
  const { pre, post } = await planHooks('delete', hooks, running);
  const backups = reportedBackups(deletion.store);
  for (const crd of harmless || dryRun ? [] : crds) await backUp({ before: crd }, { backups, witnesses, policy });

  await runPhase(pre, running, 'Nothing was deleted.');
  const removing = { client, dryRun, timeLeftMs: startClock(timeout) };
  // A Namespace outlives the hooks that run in it.
  const goesLast = ({ object }: Removal): boolean => post.some((hook) => isNamespaceOf(hook.object, object));
  for (const stage of stages)
    await removeStage(
      stage.filter((removal) => !goesLast(removal)),
      removing,
    );
  for (const crd of crds) {
    if (!dryRun) await deleteCrd(deletion, crd, confirmed, removing);
    await say(`${describeResource(crd)} ${deleted(removing)}`);
  }
  await runPhase(post, running, 'The resources are deleted. The next run tries the hooks again.');
  await removeStage(stages.flat().filter(goesLast), { ...removing, timeLeftMs: startClock(timeout) });
  if (!deletion.deleteCrds && bundle.crds.length > 0) {
    await say(`Kept ${counted(bundle.crds.length, 'CRD')}. To delete CRDs too, add --delete-crds`);
  }
}

/** The live CRDs that are to go, and whether only the bundle's own objects go with them. */
async function reviewCrds(
  shipped: Crd[],
  removals: Removal[],
  deletion: Deletion,
): Promise<{ crds: Crd[]; harmless: boolean }> {
  const crds = deletion.deleteCrds ? await deletableCrds(deletion, shipped) : [];
  const deleting = new Set(crds.map(({ metadata }) => metadata.name));
  const staying = shipped.map(({ metadata }) => metadata.name).filter((name) => !deleting.has(name));
  await protectOwnedCrds(deletion.client, staying, removals);
  const ownObjects = removals.flatMap(({ object, found, kept }) => (found && !kept ? [object] : []));
  const { lines, harmless } = await impactOf(deletion, crds, ownObjects);
  await say(...lines);
  if (harmless || deletion.confirmCrdDeletion) return { crds, harmless };
  throw new Refusal('Nothing was deleted. To delete the CRDs with those objects, add --confirm-crd-deletion');
}

/** `state` is what a failure leaves the cluster in. */
async function runPhase(hooks: DueHook[], options: HookOptions & { dryRun?: boolean }, state: string): Promise<void> {
  if (options.dryRun) return say(...hooks.map(wouldRun));
  await runHooks(hooks, options).catch((cause: unknown) => {
    if (!(cause instanceof HookError)) throw cause;
    throw new Refusal([cause.message, ...adviceOn(cause.attempt), state].join('\n'), { cause });
  });
}

async function removeStage(stage: Removal[], options: RemoveOptions): Promise<void> {
  const outcome = ({ found, kept }: Removal): string =>
    !found ? 'already gone' : kept ? `kept (${kept})` : deleted(options);
  await removeAll(stage, options);
  await say(...stage.map((removal) => `${describeResource(removal.object)} ${outcome(removal)}`));
}

function deleted({ dryRun }: RemoveOptions): string {
  return dryRun ? 'deleted (dry run)' : 'deleted';
}
