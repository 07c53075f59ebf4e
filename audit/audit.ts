import type { Policy } from '../analyzer/review/policy.ts';
import { mapConcurrently } from '../base/concurrently.ts';
import { matchesName } from '../base/name-pattern.ts';
import type { KubeClient } from '../kube/client.ts';
import { crdNames } from '../kube/crd-names.ts';
import { auditCrd, type CrdAuditOptions } from './audit-crd.ts';
import { EVERY_CRD, withPolicy, worstFirst, type Audit } from './finding.ts';
import { probeGuard } from './rules/guard.ts';

export type AuditOptions = CrdAuditOptions & {
  /** The names of the CRDs to audit, with `*` and `?`. With none, it is all. */
  patterns: readonly string[];
  policy: Policy;
  crdsAtOnce: number;
  /** Told as each CRD is finished. */
  onCrd?: (done: number, total: number) => void;
};

/** Judges the live CRDs and their objects, and writes nothing. It throws only if the CRDs cannot be listed. */
export async function auditCluster(client: KubeClient, options: AuditOptions): Promise<Audit> {
  const { patterns, policy, crdsAtOnce, pace, onCrd } = options;
  await pace?.();
  const installed = await crdNames(client);
  const chosen = installed.filter((name) => patterns.length === 0 || patterns.some((each) => matchesName(each, name)));
  const idle = patterns.filter((pattern) => !chosen.some((name) => matchesName(pattern, name)));

  let done = 0;
  const audited = await mapConcurrently(chosen, crdsAtOnce, async (name) => {
    const result = await auditCrd(client, name, options);
    onCrd?.(++done, chosen.length);
    return result ? [{ ...result, name }] : [];
  });
  await pace?.();
  const guard = await probeGuard(client, installed);

  const crds = audited.flat();
  const findings = [{ name: EVERY_CRD, faults: guard.faults }, ...crds].flatMap(({ name, faults }) =>
    faults.map((fault) => withPolicy(name, fault, policy)),
  );
  return {
    findings: findings.toSorted(worstFirst),
    unchecked: crds.flatMap(({ name, unchecked }) => unchecked.map((reason) => ({ crd: name, reason }))),
    notes: [
      ...idle.map((pattern) => `no CRD matches ${pattern}`),
      ...new Set([guard, ...crds].flatMap(({ notes }) => notes)),
    ],
    crds: crds.map(({ name, uid }) => ({ name, uid })),
    objects: crds.reduce((sum, { objects }) => sum + objects, 0),
    guard: guard.state,
  };
}
