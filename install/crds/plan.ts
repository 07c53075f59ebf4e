import { CONDITIONAL_ANNOTATION, ownershipOf } from '../../analyzer/api/annotations.ts';
import type { Crd, CrdSpec } from '../../analyzer/api/crd.ts';
import type { Verdict } from '../../analyzer/api/verdict.ts';
import type { ConversionService, Witnesses } from '../../analyzer/api/witnesses.ts';
import { decide } from '../../analyzer/review/decide.ts';
import { bundleFingerprint } from '../../analyzer/review/fingerprint.ts';
import type { Policy } from '../../analyzer/review/policy.ts';
import { review } from '../../analyzer/review/review.ts';
import { mapConcurrently } from '../../base/concurrently.ts';
import { messageOf } from '../../base/errors.ts';
import { forEachPaced } from '../../base/pace.ts';
import type { KubeClient } from '../../kube/client.ts';
import { crdPath } from '../../kube/paths.ts';
import {
  approve,
  approvesAllIfUnharmed,
  approvesBundle,
  blockedFingerprints,
  bundleSpecHash,
  conditionalApprovalOf,
  leftoversOn,
  withoutLeftovers,
  type ApprovalOptions,
  type Approvals,
} from './approvals.ts';
import type { BackupTarget } from './backup.ts';
import { desiredCrd, resultingSpec, type Writer } from './desired.ts';
import { metadataDiffers, specChanges, type SpecChange } from './difference.ts';
import { BundleError } from './errors.ts';
import { ownersOf } from './field-owners.ts';
import { assertApprovable } from './invalid.ts';
import { CRDS_IN_FLIGHT, withRoomFor, type MemoryOptions } from './memory.ts';
import { outlineOf, packCrd, type CrdOutline, type PackedCrd } from './packed-crd.ts';

/** `share` leaves alone a spec that another field manager owns with other values; `force` takes it over. */
export type Claim = 'force' | 'share' | { conflict: string };

export type BundleOptions = Writer &
  ApprovalOptions &
  MemoryOptions & {
    /** The target cluster. */
    client: KubeClient;
    witnesses: Witnesses;
    /** Whether a conversion Service that is missing now will have been applied by the time the CRDs are. */
    expectsService?: (service: ConversionService) => boolean;
    policy: Policy;
    signal?: AbortSignal;
    /** The signal ends reviews, dry runs and waits, but no real write: one that needs no new review is carried out. */
    finishesWrites?: boolean;
    /** Absent for a caller that writes nothing. */
    backups?: BackupTarget;
    /** Says whether we may write a CRD that the target already has. The default is `force`. */
    claim?: (live: Crd) => Claim | Promise<Claim>;
    /** Drift repair: no override counts, not even one on the live CRD. */
    repair?: boolean;
    /** Reviews for another tool to write, perhaps later: an external CRD is reviewed too, and no override counts. */
    forApproval?: boolean;
    onWarning?: (crd: string, warning: string) => void;
  };

/** One planned CRD with its schemas. `after` is what an update of the spec leaves. */
export type WholeCrds = { shipped: Crd; desired: Crd; live?: Crd; after?: Crd };

export type PlannedCrd = {
  name: string;
  action: 'create' | 'update' | 'unchanged' | 'external';
  /** As the release has it. */
  shipped: PackedCrd;
  /** As we send it. */
  desired: CrdOutline;
  /** As the target held it at the time of the review. */
  live?: CrdOutline;
  /** The outline of the spec that an update leaves, and where that spec differs from the live one. */
  update?: { spec: CrdSpec; changes: SpecChange[] };
  /** Parses them all anew. */
  unpack: () => WholeCrds;
  /** Present when the spec is new or differs. */
  verdict?: Verdict;
  approvals?: Approvals;
  /** Approvals that we wrote and did not get to remove. */
  leftovers?: Approvals;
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
  /** Approves the bundle while nothing is hurt. Present when that is all it takes. */
  specHash?: string;
  options: BundleOptions;
};

/** Reads the target's CRDs and reviews each change. It writes nothing, and returns a blocked bundle like any other. */
export async function planBundle(given: readonly (Crd | PackedCrd)[], options: BundleOptions): Promise<BundlePlan> {
  const crds = given.map((crd) => packCrd(crd, options.spool));
  const approveIfUnharmed = await approvesAllIfUnharmed(crds, options);
  const reviewed = await mapConcurrently(crds, CRDS_IN_FLIGHT, (crd) =>
    withRoomFor(crd.whole, options, () => planCrd(crd, { ...options, approveIfUnharmed })).catch((cause: unknown) => {
      if (cause instanceof BundleError) throw cause;
      const message = `cannot review ${crd.outline.metadata.name}: ${messageOf(cause)}`;
      throw new BundleError('BreakingChangeDetectionFailed', message, { cause });
    }),
  );
  const all = Boolean(options.approveAll) || approvesBundle(reviewed, options);
  const approved: PlannedCrd[] = [];
  await forEachPaced(reviewed, (planned) => approved.push(options.repair ? planned : approve(planned, options, all)));
  await mapConcurrently(approved, CRDS_IN_FLIGHT, (planned) => assertApprovable(planned, options));

  const plan = toPlan(approved, options);
  const blocked = blockedFingerprints(approved);
  if (blocked.length === 0) return plan;
  const unharmed = plan.verdicts.every(({ allowed, conditionalOverride }) => allowed || conditionalOverride);
  const specHash = unharmed ? await bundleSpecHash(crds) : undefined;
  return { ...plan, fingerprint: bundleFingerprint(blocked), specHash };
}

export function toPlan(crds: PlannedCrd[], options: BundleOptions): BundlePlan {
  return { crds, verdicts: crds.flatMap(({ verdict }) => verdict ?? []), options };
}

/** A verdict for each CRD that is ours to review. One whose spec stays as it is has no findings. */
export function verdictsOf({ crds, options }: BundlePlan): Verdict[] {
  const unchanged = (crd: string): Verdict => decide(crd, [], options.policy);
  return crds.flatMap(({ name, action, verdict }) => verdict ?? (action === 'external' ? [] : unchanged(name)));
}

export function isWrite({ action }: Pick<PlannedCrd, 'action'>): boolean {
  return action === 'create' || action === 'update';
}

/** Whether carrying out the plan would write anything: a CRD, or the removal of an approval that we left on one. */
export function hasWork({ crds }: BundlePlan): boolean {
  return crds.some((planned) => isWrite(planned) || planned.leftovers);
}

async function planCrd(packed: PackedCrd, options: BundleOptions): Promise<PlannedCrd> {
  const { client, policy, fieldManager, signal, repair, forApproval } = options;
  const witnesses = forApproval ? { ...options.witnesses, earlierSpecs: undefined } : options.witnesses;
  const { name } = packed.outline.metadata;
  const live = await client.find<Crd>(crdPath(name), { signal });
  const shipped = packed.whole.unpack();
  const desired = desiredCrd(shipped, live, options);
  const current = live && { uid: live.metadata.uid, generation: live.metadata.generation };
  const packedLive = live && packCrd(live, options.spool);
  const outlines = { desired: outlineOf(desired), live: packedLive?.outline };
  const planned = {
    name,
    shipped: packed,
    ...outlines,
    current,
    unpack: unpackerFor(packed, packedLive, options, false),
  };
  if (!forApproval && isExternal(shipped, live)) return { ...planned, action: 'external' };
  // What we write gets a dry run first. What another tool writes does not, so there the model has to tell.
  const serverValidates = !forApproval;
  if (!live)
    return {
      ...planned,
      action: 'create',
      verdict: await review({ after: desired }, witnesses, policy, { serverValidates }),
    };
  if (live.metadata.deletionTimestamp) {
    throw new BundleError('ApplyingCRDSFailed', `${name} is being deleted; it can be installed again once it is gone`);
  }

  const spec = resultingSpec(desired, live, fieldManager);
  const changes = specChanges(live.spec, spec);
  const claim = (await options.claim?.(live)) ?? 'force';
  const conflict = findConflict(live, changes, claim, fieldManager);
  const leftovers = conflict ? undefined : leftoversOn(live, fieldManager);
  if (changes.length === 0) {
    const action = metadataDiffers(live, desired, fieldManager) ? 'update' : 'unchanged';
    return { ...planned, action, claim, conflict, leftovers };
  }
  const change = { before: withoutLeftovers(live, leftovers), after: { ...desired, spec } };
  const hash = repair ? undefined : conditionalApprovalOf(shipped, change.after, options);
  const conditionalApprovals = hash ? [hash] : [];
  const ignoreAnnotations = repair || forApproval;
  const verdict = await review(change, witnesses, policy, {
    conditionalApprovals,
    ignoreAnnotations,
    serverValidates,
    signal,
  });
  // A review that was cut short only leaves findings unchecked, and an approval would let those through.
  signal?.throwIfAborted();
  // The webhook checks the condition again, and its policy may be stricter than ours.
  const needed = hash && verdict.findings.some(({ severity }) => severity !== 'safe');
  const approvals = needed ? { [CONDITIONAL_ANNOTATION]: hash } : undefined;
  const update = { spec: outlineOf(change.after).spec, changes };
  const unpack = unpackerFor(packed, packedLive, options, true);
  return { ...planned, action: 'update', update, unpack, verdict, approvals, claim, conflict, leftovers };
}

/** It is a function of its own so that the closure holds nothing that is unpacked. */
function unpackerFor(
  release: PackedCrd,
  held: PackedCrd | undefined,
  writer: Writer,
  updates: boolean,
): () => WholeCrds {
  return () => {
    const [shipped, live] = [release.whole.unpack(), held?.whole.unpack()];
    const desired = desiredCrd(shipped, live, writer);
    const after = live && updates ? { ...desired, spec: resultingSpec(desired, live, writer.fieldManager) } : undefined;
    return { shipped, desired, live, after };
  };
}

export function isExternal(shipped: Crd, live: Crd | undefined): boolean {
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
