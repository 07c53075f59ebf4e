import { APPROVE_ANNOTATION, ownershipOf } from '../../analyzer/api/annotations.ts';
import { CRD_API_VERSION, CRD_KIND, type Crd, type CrdSpec } from '../../analyzer/api/crd.ts';
import type { KubeObject } from '../../analyzer/api/object.ts';
import type { Verdict } from '../../analyzer/api/verdict.ts';
import type { ConversionService, Witnesses } from '../../analyzer/api/witnesses.ts';
import { bundleFingerprint, fingerprint } from '../../analyzer/review/fingerprint.ts';
import type { Policy } from '../../analyzer/review/policy.ts';
import { review } from '../../analyzer/review/review.ts';
import { mapConcurrently } from '../../base/concurrently.ts';
import { messageOf } from '../../base/errors.ts';
import type { KubeClient } from '../../kube/client.ts';
import { crdPath } from '../../kube/paths.ts';
import { desiredCrd, resultingSpec, type Writer } from './desired.ts';
import { metadataDiffers, specChanges, type SpecChange } from './difference.ts';
import { BundleError } from './errors.ts';
import { ownedKeys, ownersOf } from './field-owners.ts';

/** How many CRDs are read or written at once. A large one takes some 20 MB while it is in flight. */
export const CRDS_IN_FLIGHT = 4;

/** `share` leaves alone a spec that another field manager owns with other values; `force` takes it over. */
export type Claim = 'force' | 'share' | { conflict: string };

export type BundleOptions = Writer & {
  /** The target cluster. */
  client: KubeClient;
  witnesses: Witnesses;
  /** Whether a conversion Service that is missing now will have been applied by the time the CRDs are. */
  expectsService?: (service: ConversionService) => boolean;
  policy: Policy;
  signal?: AbortSignal;
  /** Says whether we may write a CRD that the target already has. The default is `force`. */
  claim?: (live: Crd) => Claim | Promise<Claim>;
  /** Fingerprints of the bundle, or of single CRDs. */
  approvals?: string[];
  /** `first-review` approves what the plan finds, but no other change found after someone else edits the CRD. */
  approveAll?: boolean | 'first-review';
  /** Drift repair: no override counts, not even one on the live CRD. */
  repair?: boolean;
  onWarning?: (crd: string, warning: string) => void;
};

export type PlannedCrd = {
  name: string;
  action: 'create' | 'update' | 'unchanged' | 'external';
  /** As the release has it. */
  shipped: Crd;
  /** As we send it. */
  desired: Crd;
  /** As the target held it at the time of the review. */
  live?: Crd;
  /** The spec that an update leaves, and where that differs from the live one. */
  update?: { spec: CrdSpec; changes: SpecChange[] };
  /** Present when the spec is new or differs. */
  verdict?: Verdict;
  /** The fingerprint that goes with the write, so that the webhook lets it through. */
  approval?: string;
  /** An approval that we wrote and did not get to remove. */
  leftoverApproval?: string;
  /** What `claim` said of the live CRD. */
  claim?: Claim;
  /** Why the CRD is not ours to write. */
  conflict?: string;
  /** Which CRD the target holds: the reviewed one, or after `applyBundle` the written one. */
  current?: { uid?: string; generation?: number };
};

export type BundlePlan = {
  crds: PlannedCrd[];
  verdicts: Verdict[];
  /** Approves every change that is blocked. Absent when none is. */
  fingerprint?: string;
  options: BundleOptions;
};

/** Reads the target's CRDs and reviews each change. It writes nothing, and returns a blocked bundle like any other. */
export async function planBundle(crds: Crd[], options: BundleOptions): Promise<BundlePlan> {
  const reviewed = await mapConcurrently(crds, CRDS_IN_FLIGHT, (crd) =>
    planCrd(crd, options).catch((cause: unknown) => {
      if (cause instanceof BundleError) throw cause;
      const message = `cannot review ${crd.metadata.name}: ${messageOf(cause)}`;
      throw new BundleError('BreakingChangeDetectionFailed', message, { cause });
    }),
  );
  const approveAll = Boolean(options.approveAll) || approvesBundle(reviewed, options.approvals ?? []);
  const approved = options.repair ? reviewed : reviewed.map((planned) => approve(planned, options, approveAll));
  return toPlan(approved, options);
}

export function toPlan(crds: PlannedCrd[], options: BundleOptions): BundlePlan {
  const blocked = blockedFingerprints(crds);
  const verdicts = crds.flatMap(({ verdict }) => verdict ?? []);
  return { crds, verdicts, fingerprint: blocked.length > 0 ? bundleFingerprint(blocked) : undefined, options };
}

export function isWrite({ action }: Pick<PlannedCrd, 'action'>): boolean {
  return action === 'create' || action === 'update';
}

/** Whether carrying out the plan would write anything: a CRD, or the removal of an approval that we left on one. */
export function hasWork({ crds }: BundlePlan): boolean {
  return crds.some((planned) => isWrite(planned) || planned.leftoverApproval);
}

/** Tells a recorded bundle's CRDs from its other objects. They were validated before they were recorded. */
export function isRecordedCrd(object: KubeObject): object is KubeObject & Crd {
  return object.kind === CRD_KIND && object.apiVersion === CRD_API_VERSION;
}

/** Whether the target has the spec of every CRD among the objects, whoever wrote it. */
export async function holdsCrds(client: KubeClient, objects: KubeObject[]): Promise<boolean> {
  const anyone = { fieldManager: '' };
  const held = await mapConcurrently(objects.filter(isRecordedCrd), CRDS_IN_FLIGHT, async (crd) => {
    const live = await client.find<Crd>(crdPath(crd.metadata.name));
    if (isExternal(crd, live)) return true;
    return live && specChanges(live.spec, resultingSpec(desiredCrd(crd, live, anyone), live, '')).length === 0;
  });
  return held.every(Boolean);
}

async function planCrd(shipped: Crd, options: BundleOptions): Promise<PlannedCrd> {
  const { client, witnesses, policy, fieldManager, signal, repair } = options;
  const { name } = shipped.metadata;
  const live = await client.find<Crd>(crdPath(name), { signal });
  const desired = desiredCrd(shipped, live, options);
  const current = live && { uid: live.metadata.uid, generation: live.metadata.generation };
  const planned = { name, shipped, desired, live, current };
  if (isExternal(shipped, live)) return { ...planned, action: 'external' };
  if (!live) return { ...planned, action: 'create', verdict: await review({ after: desired }, witnesses, policy) };
  if (live.metadata.deletionTimestamp) {
    throw new BundleError('ApplyingCRDSFailed', `${name} is being deleted; it can be installed again once it is gone`);
  }

  const spec = resultingSpec(desired, live, fieldManager);
  const changes = specChanges(live.spec, spec);
  const claim = (await options.claim?.(live)) ?? 'force';
  const conflict = findConflict(live, changes, claim, fieldManager);
  const ours = !conflict && ownedKeys(live, fieldManager, 'annotations').includes(APPROVE_ANNOTATION);
  const leftoverApproval = ours ? live.metadata.annotations?.[APPROVE_ANNOTATION] : undefined;
  if (changes.length === 0) {
    const action = metadataDiffers(live, desired, fieldManager) ? 'update' : 'unchanged';
    return { ...planned, action, claim, conflict, leftoverApproval };
  }
  const change = { before: live, after: { ...desired, spec } };
  const verdict = await review(change, witnesses, policy, { ignoreAnnotations: repair || ours, signal });
  return { ...planned, action: 'update', update: { spec, changes }, verdict, claim, conflict, leftoverApproval };
}

function isExternal(shipped: Crd, live: Crd | undefined): boolean {
  return ownershipOf(shipped) === 'external' || (live !== undefined && ownershipOf(live) === 'external');
}

function findConflict(live: Crd, changes: SpecChange[], claim: Claim, fieldManager: string): string | undefined {
  if (claim !== 'share') return claim === 'force' ? undefined : claim.conflict;
  const contested = changes.flatMap(({ path }) => {
    const owners = live.metadata.managedFields ? ownersOf(live, path) : [{ manager: 'an earlier installer' }];
    const others = new Set(owners.map(({ manager }) => manager).filter((manager) => manager !== fieldManager));
    return others.size > 0 ? [`.${path.join('.')} is owned by ${[...others].join(' and ')} with another value`] : [];
  });
  return contested.length > 0 ? `${live.metadata.name}: ${contested.join('; ')}` : undefined;
}

function blockedFingerprints(crds: PlannedCrd[]): string[] {
  return crds.flatMap(({ verdict }) => (verdict?.override && verdict.fingerprint ? [verdict.fingerprint] : []));
}

/** A run that was cut short leaves its approvals on the CRDs it wrote, so the rest of the bundle is still recognised. */
function approvesBundle(crds: PlannedCrd[], approvals: string[]): boolean {
  const blocked = blockedFingerprints(crds);
  const written = crds.flatMap(({ leftoverApproval, update }) => (leftoverApproval && !update ? leftoverApproval : []));
  return [blocked, [...blocked, ...written]].some(
    (set) => set.length > 0 && approvals.includes(bundleFingerprint(set)),
  );
}

/** An approval is written also where our policy has no objection, since the webhook's may be stricter. */
function approve(planned: PlannedCrd, options: BundleOptions, all: boolean): PlannedCrd {
  const { live, desired, update, verdict } = planned;
  const { approvals = [] } = options;
  if (!live || !update || !verdict || (!all && approvals.length === 0)) return planned;
  const approval = verdict.fingerprint ?? fingerprint(live, { ...desired, spec: update.spec });
  const risky = verdict.findings.some(({ blocking, danger }) => blocking || (options.approveAll && danger));
  if (!approvals.includes(approval) && !(all && risky)) return planned;
  if (!verdict.override) return verdict.allowed ? { ...planned, approval } : planned;
  return { ...planned, approval, verdict: { ...verdict, allowed: true, approved: true, override: undefined } };
}
