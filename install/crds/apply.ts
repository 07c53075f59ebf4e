import { APPROVE_ANNOTATION, CHECKED_ANNOTATION, CONDITIONAL_ANNOTATION } from '../../analyzer/api/annotations.ts';
import type { Metadata } from '../../analyzer/api/object.ts';
import { conversionService } from '../../analyzer/review/broken-conversion.ts';
import { mapConcurrently } from '../../base/concurrently.ts';
import { backoff, pause } from '../../base/deadline.ts';
import { jsonEqual } from '../../base/json.ts';
import { deniedFor, NO_CONVERSION_SERVICE, SCAN_UNFINISHED } from '../../kube/denial-causes.ts';
import { hasCode } from '../../kube/errors.ts';
import { withClientCheck } from './approvals.ts';
import { backUpPlanned } from './backup.ts';
import { isAdmissionDenial, writeFailure } from './errors.ts';
import { CRDS_IN_FLIGHT } from './memory.ts';
import { isWrite, planBundle, toPlan, type BundleOptions, type BundlePlan, type PlannedCrd } from './plan.ts';
import { metadataOutline } from './packed-crd.ts';
import { assertApplicable } from './refusal.ts';
import { removeApproval, writeCrd } from './write.ts';

/** A plan whose every write the API server accepted in a dry run. `applyBundle` takes no other kind. */
export type DryRunPlan = BundlePlan & { passedDryRun: true };

/** How often one CRD is reviewed again because others keep changing it. */
const MAX_ATTEMPTS = 6;

/** Throws unless the whole bundle passes our review, the API server and its webhooks. It writes nothing. */
export async function dryRunBundle(plan: BundlePlan): Promise<DryRunPlan> {
  assertApplicable(plan);
  return { ...(await sendAll(plan, true)), passedDryRun: true };
}

/** Writes the CRDs that differ, then takes our approvals back. It returns the plan as it was carried out. */
export async function applyBundle(plan: DryRunPlan): Promise<BundlePlan> {
  const applied = await sendAll(plan, false);
  await mapConcurrently(applied.crds, CRDS_IN_FLIGHT, async ({ name, approvals, leftovers }) => {
    for (const ours of Object.entries({ ...leftovers, ...approvals })) {
      await removeApproval(name, ours, plan.options).catch((error: unknown) => {
        throw writeFailure(name, error);
      });
    }
  });
  return applied;
}

async function sendAll({ crds, options }: BundlePlan, dryRun: boolean): Promise<BundlePlan> {
  return toPlan(await mapConcurrently(crds, CRDS_IN_FLIGHT, (planned) => send(planned, options, dryRun)), options);
}

async function send(first: PlannedCrd, options: BundleOptions, dryRun: boolean): Promise<PlannedCrd> {
  // Objects may have been written since the review, so a real write vouches only for a check that is fresh.
  let planned = !dryRun && vouches(first) ? withClientCheck(await reviewAgain(first, options)) : first;
  for (let attempt = 1; isWrite(planned); attempt++) {
    try {
      const written = await writeCrd(planned, options, dryRun);
      if (!dryRun) return { ...planned, current: { uid: written.uid, generation: written.generation } };
      return changesNothing(planned, written) ? { ...planned, action: 'unchanged' } : planned;
    } catch (error) {
      if (dryRun && awaitsService(planned, options, error)) return planned;
      const next = attempt < MAX_ATTEMPTS && (await retryOf(planned, options, { error, attempt, dryRun }));
      if (!next) throw writeFailure(planned.name, error);
      planned = next;
    }
  }
  // A write can take two requests. If the first set the spec and the second failed, a new review finds no change,
  // yet the CRD was written and must be waited for.
  return isWrite(first) && planned.action === 'unchanged' && !dryRun ? { ...planned, action: first.action } : planned;
}

/** What to send after this failure, if anything could do better. */
async function retryOf(
  planned: PlannedCrd,
  options: BundleOptions,
  { error, attempt, dryRun }: { error: unknown; attempt: number; dryRun: boolean },
): Promise<PlannedCrd | undefined> {
  if (hasCode(error, 409) && !isAdmissionDenial(error)) {
    await pause(backoff(attempt, 10, 500), options.signal);
    const again = await reviewAgain(planned, options);
    if (!dryRun) await backUpPlanned(again, options);
    return again;
  }
  if (!deniedFor(SCAN_UNFINISHED, error) || vouches(planned)) return undefined;
  const checked = withClientCheck(dryRun ? planned : await reviewAgain(planned, options));
  return vouches(checked) ? checked : undefined;
}

function vouches({ approvals }: PlannedCrd): boolean {
  return approvals?.[CHECKED_ANNOTATION] !== undefined;
}

/** Whether the webhook's only objection is to a Service that a dry run cannot create. It judges the real write anew. */
function awaitsService({ desired }: PlannedCrd, { expectsService }: BundleOptions, error: unknown): boolean {
  const service = conversionService(desired);
  return Boolean(deniedFor(NO_CONVERSION_SERVICE, error) && service && expectsService?.(service));
}

/** The server may store a spec in another form than we sent it, and only the server knows that the two are the same. */
function changesNothing({ live, approvals }: PlannedCrd, written: Metadata): boolean {
  const fields = ['generation', 'labels', 'annotations'] as const;
  const result = metadataOutline(written);
  return live !== undefined && !approvals && fields.every((field) => jsonEqual(live.metadata[field], result[field]));
}

/** Reviews a CRD anew, as it or its objects may have changed. Its approvals still count if the change is the same. */
async function reviewAgain({ shipped, verdict, approvals }: PlannedCrd, options: BundleOptions): Promise<PlannedCrd> {
  const given = (verdict?.approved && approvals?.[APPROVE_ANNOTATION]) || [];
  const plan = await planBundle([shipped], {
    ...options,
    approvals: (options.approvals ?? []).concat(given),
    conditionalApprovals: (options.conditionalApprovals ?? []).concat(approvals?.[CONDITIONAL_ANNOTATION] ?? []),
    approveAll: options.approveAll === true,
  });
  assertApplicable(plan);
  // A plan has one entry for each CRD that it was given.
  return plan.crds[0] as PlannedCrd;
}
