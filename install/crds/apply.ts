import type { Metadata } from '../../analyzer/api/object.ts';
import { conversionService } from '../../analyzer/review/broken-conversion.ts';
import { fingerprint } from '../../analyzer/review/fingerprint.ts';
import { mapConcurrently } from '../../base/concurrently.ts';
import { backoff, pause } from '../../base/deadline.ts';
import { jsonEqual } from '../../base/json.ts';
import { deniedFor, NO_CONVERSION_SERVICE, OUT_OF_TIME } from '../../kube/denial-causes.ts';
import { hasCode } from '../../kube/errors.ts';
import { isAdmissionDenial, writeFailure } from './errors.ts';
import {
  CRDS_IN_FLIGHT,
  isWrite,
  planBundle,
  toPlan,
  type BundleOptions,
  type BundlePlan,
  type PlannedCrd,
} from './plan.ts';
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
  await mapConcurrently(applied.crds, CRDS_IN_FLIGHT, async ({ name, approval, leftoverApproval }) => {
    const ours = approval ?? leftoverApproval;
    if (!ours) return;
    await removeApproval(name, ours, plan.options).catch((error: unknown) => {
      throw writeFailure(name, error);
    });
  });
  return applied;
}

async function sendAll({ crds, options }: BundlePlan, dryRun: boolean): Promise<BundlePlan> {
  return toPlan(await mapConcurrently(crds, CRDS_IN_FLIGHT, (planned) => send(planned, options, dryRun)), options);
}

async function send(first: PlannedCrd, options: BundleOptions, dryRun: boolean): Promise<PlannedCrd> {
  let planned = first;
  for (let attempt = 1; isWrite(planned); attempt++) {
    try {
      const written = await writeCrd(planned, options, dryRun);
      if (!dryRun) return { ...planned, current: { uid: written.uid, generation: written.generation } };
      return changesNothing(planned, written) ? { ...planned, action: 'unchanged' } : planned;
    } catch (error) {
      if (dryRun && awaitsService(planned, options, error)) return planned;
      const approval = clearedInTime(planned, error);
      const overtaken = hasCode(error, 409) && !isAdmissionDenial(error);
      if (attempt === MAX_ATTEMPTS || !(approval || overtaken)) throw writeFailure(planned.name, error);
      if (overtaken) await pause(backoff(attempt, 10, 500), options.signal);
      planned = approval ? { ...planned, approval } : await reviewAgain(planned, options);
    }
  }
  // A write can take two requests. If the first set the spec and the second failed, a new review finds no change,
  // yet the CRD was written and must be waited for.
  return isWrite(first) && planned.action === 'unchanged' && !dryRun ? { ...planned, action: first.action } : planned;
}

/** Whether the webhook's only objection is to a Service that a dry run cannot create. It judges the real write anew. */
function awaitsService({ desired }: PlannedCrd, { expectsService }: BundleOptions, error: unknown): boolean {
  const service = conversionService(desired);
  return Boolean(deniedFor(NO_CONVERSION_SERVICE, error) && service && expectsService?.(service));
}

/** The server may store a spec in another form than we sent it, and only the server knows that the two are the same. */
function changesNothing({ live, approval }: PlannedCrd, written: Metadata): boolean {
  const fields = ['generation', 'labels', 'annotations'] as const;
  return live !== undefined && !approval && fields.every((field) => jsonEqual(live.metadata[field], written[field]));
}

/** The approval to write when the webhook ran out of time on the very change that our own complete check cleared. */
function clearedInTime({ live, desired, update, verdict, approval }: PlannedCrd, error: unknown): string | undefined {
  const denied = deniedFor(OUT_OF_TIME, error);
  if (!denied || approval || !live || !update || !verdict) return undefined;
  const cleared = verdict.findings.every(({ danger, evidence }) => (danger ? evidence === 'cleared' : !evidence));
  return cleared && denied === fingerprint(live, { ...desired, spec: update.spec }) ? denied : undefined;
}

/** Reviews a CRD that someone else changed after our review. Its approval still counts if the change is the same. */
async function reviewAgain({ shipped, verdict, approval }: PlannedCrd, options: BundleOptions): Promise<PlannedCrd> {
  const given = verdict?.approved && approval ? [approval] : [];
  const approvals = [...(options.approvals ?? []), ...given];
  const plan = await planBundle([shipped], { ...options, approvals, approveAll: options.approveAll === true });
  assertApplicable(plan);
  // A plan has one entry for each CRD that it was given.
  return plan.crds[0] as PlannedCrd;
}
