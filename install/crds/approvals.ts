import { APPROVAL_ANNOTATIONS, APPROVE_ANNOTATION, CHECKED_ANNOTATION } from '../../analyzer/api/annotations.ts';
import type { Crd } from '../../analyzer/api/crd.ts';
import { clientCheck } from '../../analyzer/review/client-check.ts';
import { letThrough } from '../../analyzer/review/decide.ts';
import { bundleFingerprint, fingerprint, specHash } from '../../analyzer/review/fingerprint.ts';
import { harmStateOf } from '../../analyzer/review/harm-state.ts';
import { forEachPaced } from '../../base/pace.ts';
import { ownedKeys } from './field-owners.ts';
import type { PackedCrd } from './packed-crd.ts';
import type { PlannedCrd } from './plan.ts';

/** Annotations that go with a write so that the webhook lets it through, and that we take back afterwards. */
export type Approvals = Partial<Record<(typeof APPROVAL_ANNOTATIONS)[number], string>>;

export type ApprovalOptions = {
  /** Fingerprints of the bundle, or of single CRDs. */
  approvals?: string[];
  /** Spec hashes of the bundle, or of single CRDs. They count while nothing is hurt. */
  conditionalApprovals?: string[];
  /** `first-review` approves what the plan finds, but no other change found after someone else edits the CRD. */
  approveAll?: boolean | 'first-review';
  /** Approves every change while nothing is hurt. */
  approveIfUnharmed?: boolean;
};

/** The hash that conditionally approves a whole bundle. It covers every CRD, so it is the same on every cluster. */
export async function bundleSpecHash(crds: readonly PackedCrd[]): Promise<string> {
  const hashes: string[] = [];
  await forEachPaced(crds, ({ whole }) => hashes.push(specHash(whole.unpack())));
  return bundleFingerprint(hashes);
}

export async function approvesAllIfUnharmed(crds: readonly PackedCrd[], options: ApprovalOptions): Promise<boolean> {
  const { conditionalApprovals = [], approveIfUnharmed = false } = options;
  if (approveIfUnharmed || conditionalApprovals.length === 0) return approveIfUnharmed;
  return conditionalApprovals.includes(await bundleSpecHash(crds));
}

/**
 * The conditional approval of the CRD that an update leaves, if it has one. That CRD may differ from the shipped one by
 * what was set in the cluster, and the hash of either counts.
 */
export function conditionalApprovalOf(shipped: Crd, after: Crd, options: ApprovalOptions): string | undefined {
  const { conditionalApprovals = [], approveIfUnharmed } = options;
  if (!approveIfUnharmed && conditionalApprovals.length === 0) return undefined;
  const hash = specHash(after);
  const given = approveIfUnharmed || [hash, specHash(shipped)].some((each) => conditionalApprovals.includes(each));
  return given ? hash : undefined;
}

/** The approvals that we wrote on the CRD and did not get to remove. */
export function leftoversOn(live: Crd, fieldManager: string): Approvals | undefined {
  const owned = ownedKeys(live, fieldManager, 'annotations');
  const ours = APPROVAL_ANNOTATIONS.filter((key) => owned.includes(key));
  return ours.length > 0 ? Object.fromEntries(ours.map((key) => [key, live.metadata.annotations?.[key]])) : undefined;
}

export function withoutLeftovers(live: Crd, leftovers: Approvals = {}): Crd {
  const kept = Object.entries(live.metadata.annotations ?? {}).filter(([key]) => !Object.hasOwn(leftovers, key));
  return { ...live, metadata: { ...live.metadata, annotations: Object.fromEntries(kept) } };
}

export function blockedFingerprints(crds: PlannedCrd[]): string[] {
  return crds.flatMap(({ verdict }) => (verdict?.override && verdict.fingerprint ? [verdict.fingerprint] : []));
}

/** A run that was cut short leaves its approvals on the CRDs it wrote, so the rest of the bundle is still recognised. */
export function approvesBundle(crds: PlannedCrd[], { approvals = [] }: ApprovalOptions): boolean {
  const blocked = blockedFingerprints(crds);
  const written = crds.flatMap(({ leftovers, update }) => (update ? [] : (leftovers?.[APPROVE_ANNOTATION] ?? [])));
  return [blocked, [...blocked, ...written]].some(
    (set) => set.length > 0 && approvals.includes(bundleFingerprint(set)),
  );
}

/** An approval is written also where our policy has no objection, since the webhook's may be stricter. */
export function approve(planned: PlannedCrd, options: ApprovalOptions, all: boolean): PlannedCrd {
  const { update, verdict } = planned;
  const { approvals = [], approveAll } = options;
  if (!update || !verdict) return planned;
  const wanted = all && verdict.findings.some(({ blocking, danger }) => blocking || (approveAll && danger));
  if (!wanted && approvals.length === 0) return planned;
  const approval = verdict.fingerprint ?? hashUpdate(planned, fingerprint);
  if (approval === undefined || !(wanted || approvals.includes(approval))) return planned;
  const granted = { ...planned, approvals: { [APPROVE_ANNOTATION]: approval } };
  if (!verdict.override) return verdict.allowed ? granted : planned;
  return { ...granted, verdict: letThrough(verdict, 'approval') };
}

/** The plan with our word that every stored object was checked and none is hurt, if its review shows that. */
export function withClientCheck(planned: PlannedCrd): PlannedCrd {
  const { verdict, approvals } = planned;
  const check = verdict && harmStateOf(verdict.findings) === 'none' ? hashUpdate(planned, clientCheck) : undefined;
  return check === undefined ? planned : { ...planned, approvals: { ...approvals, [CHECKED_ANNOTATION]: check } };
}

/** Nothing unless the spec is updated. */
function hashUpdate({ unpack }: PlannedCrd, hash: (before: Crd, after: Crd) => string): string | undefined {
  const { live, after } = unpack();
  return live && after && hash(live, after);
}
