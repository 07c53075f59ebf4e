import { findVersion, type Crd, type CrdVersion } from '../api/crd.ts';
import type { Witnesses } from '../api/witnesses.ts';
import { specHash } from './fingerprint.ts';
import { DEFAULT_REVERT_WINDOW_MS, policyFor, type Policy } from './policy.ts';

/** When the CRD last had the spec that the update gives it, if that makes the update a revert. It never rejects. */
export type RevertLookup = () => Promise<number | undefined>;

/** The lookup asks the witnesses once at most. */
export function revertLookup(
  { before, after }: { before: Crd; after: Crd },
  witnesses: Witnesses,
  policy: Policy,
  now = Date.now(),
): RevertLookup {
  const { revertWindowMs = DEFAULT_REVERT_WINDOW_MS } = policy;
  const lookUp: RevertLookup = async () => {
    if (!allowsReverts(policy, after)) return undefined;
    // Without the journal, the change is judged like any other.
    const earlier = (await witnesses.earlierSpecs?.(before).catch(() => [])) ?? [];
    const recent = earlier.filter(({ heldAt }) => now - heldAt <= revertWindowMs);
    const hash = recent.length > 0 ? specHash(after) : undefined;
    const times = recent.filter((spec) => spec.hash === hash).map(({ heldAt }) => heldAt);
    return times.length > 0 ? Math.max(...times) : undefined;
  };
  let answer: ReturnType<RevertLookup> | undefined;
  return () => (answer ??= lookUp());
}

/**
 * The CRD that a revert's stored objects are judged by. A version that is served again only gives its clients back
 * what they had a moment ago, so nothing is asked of it unless it stores the objects.
 */
export function withoutReturningVersions({ before, after }: { before: Crd; after: Crd }): Crd {
  const returns = ({ name, served, storage }: CrdVersion): boolean =>
    served && !storage && !findVersion(before, name)?.served;
  if (!after.spec.versions.some(returns)) return after;
  const versions = after.spec.versions.map((version) => (returns(version) ? { ...version, served: false } : version));
  return { ...after, spec: { ...after.spec, versions } };
}

export function allowsReverts(policy: Policy, { metadata }: Crd): boolean {
  return policy.revertWindowMs !== 0 && policyFor(policy, metadata.name).mode !== 'strict';
}
