import { annotationValues, APPROVE_ANNOTATION, CONDITIONAL_ANNOTATION } from '../analyzer/api/annotations.ts';
import type { Crd } from '../analyzer/api/crd.ts';
import type { Metadata } from '../analyzer/api/object.ts';
import type { Verdict } from '../analyzer/api/verdict.ts';
import { fingerprint, specHash } from '../analyzer/review/fingerprint.ts';
import { harmStateOf } from '../analyzer/review/harm-state.ts';
import { mapConcurrently } from '../base/concurrently.ts';
import { messageOf } from '../base/errors.ts';
import type { KubeClient } from '../kube/client.ts';
import { hasCode } from '../kube/errors.ts';
import { metadataOnly } from '../kube/list.ts';
import { crdPath } from '../kube/paths.ts';
import { CRDS_IN_FLIGHT } from './crds/memory.ts';
import type { PlannedCrd } from './crds/plan.ts';

/** An annotation that lets one CRD's update through, whichever tool sends it. */
export type Approval = {
  crd: string;
  annotation: typeof APPROVE_ANNOTATION | typeof CONDITIONAL_ANNOTATION;
  values: string[];
};

/** Not the manager that applies CRDs, which takes back every approval that it finds under its own name. */
const FIELD_MANAGER = 'crd-guard-approve';
/** The most values that an annotation keeps. The oldest go first. */
const MAX_VALUES = 10;
const MAX_ATTEMPTS = 5;

/** Whether a person has to accept harm, or a gap in the evidence, to approve this. */
export function needsAcceptance({ allowed, findings }: Verdict): boolean {
  if (!allowed) return harmStateOf(findings) !== 'none';
  return findings.some(({ evidence }) => evidence === 'hurt' || evidence === 'unchecked');
}

/**
 * The narrowest approval that the update needs, if any; with `always`, at least a conditional one. A tool may keep or
 * drop what was set in the cluster, such as a short name, so where that matters there is a value for each.
 */
export function approvalFor({ name, unpack, verdict }: PlannedCrd, always: boolean): Approval[] {
  const denied = verdict?.allowed === false;
  if (!denied && !always) return [];
  const { shipped, live, after: updated } = unpack();
  const results: Crd[] = [shipped, ...(updated ? [{ ...shipped, spec: updated.spec }] : [])];
  const full = denied && live && needsAcceptance(verdict);
  const values = [...new Set(results.map((after) => (full ? fingerprint(live, after) : specHash(after))))];
  return [{ crd: name, annotation: full ? APPROVE_ANNOTATION : CONDITIONAL_ANNOTATION, values }];
}

/** Adds the approvals to the live CRDs. Nothing is written unless the API server takes them all in a dry run. */
export async function writeApprovals(client: KubeClient, approvals: Approval[], onlyDryRun: boolean): Promise<void> {
  for (const dryRun of onlyDryRun ? [true] : [true, false]) {
    await mapConcurrently(approvals, CRDS_IN_FLIGHT, (approval) =>
      add(client, approval, dryRun).catch((cause: unknown) => {
        const state = dryRun ? 'No approval was written.' : 'Some approvals may be written. Run it again.';
        throw new Error(`cannot annotate ${approval.crd}: ${messageOf(cause)}\n${state}`, { cause });
      }),
    );
  }
}

async function add(client: KubeClient, { crd, annotation, values }: Approval, dryRun: boolean): Promise<void> {
  const call = { accept: metadataOnly('PartialObjectMetadata') };
  for (let attempt = 1; ; attempt++) {
    const live = await client.get<{ metadata: Metadata }>(crdPath(crd), call);
    const present = annotationValues(live, annotation);
    if (values.every((value) => present.includes(value))) return;
    const all = [...present.filter((value) => !values.includes(value)), ...values].slice(-MAX_VALUES);
    const metadata = { resourceVersion: live.metadata.resourceVersion, annotations: { [annotation]: all.join(',') } };
    try {
      await client.patch(crdPath(crd), { metadata }, { ...call, dryRun, fieldManager: FIELD_MANAGER });
      return;
    } catch (error) {
      if (!hasCode(error, 409) || attempt === MAX_ATTEMPTS) throw error;
    }
  }
}
