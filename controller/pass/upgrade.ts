import type { Crd } from '../../analyzer/api/crd.ts';
import { applyBundle, dryRunBundle } from '../../install/crds/apply.ts';
import { assertApplicable } from '../../install/crds/refusal.ts';
import type { Spec } from '../api/spec.ts';
import type { Source } from '../sources/source.ts';
import { recordFindings } from '../status/findings.ts';
import { revisionName } from '../status/wording.ts';
import type { Pass } from './pass.ts';
import { conclude, holdIfDryRun } from './steps/conclude.ts';
import { nextRevision, type Candidate } from './steps/fetch.ts';
import { recordRevision } from './steps/record.ts';
import { explainRefusal } from './steps/refusal.ts';
import { planChange, reportOverrides } from './steps/review.ts';
import { checkTemplates } from './steps/templates.ts';

/** Applies the source's best revision, if it is new. Nothing is written unless the whole bundle passes. */
export async function upgrade(pass: Pass, spec: Spec, source: Source): Promise<void> {
  const candidate = claimPoll(pass, spec) ? await nextRevision(pass, spec, source) : undefined;
  if (!candidate) return;
  const { shelf } = pass.memory;
  try {
    const refused = explainRefusal({ pass, spec, ...candidate.offer });
    await pass.services.unpack(candidate.packed, (crds) => install(pass, spec, candidate, crds).catch(refused));
    await shelf.clear();
  } catch (error) {
    if (shelf.label !== candidate.offer) await shelf.put(candidate.offer, candidate.packed);
    throw error;
  }
}

/** A pass that a CRD brought about leaves the source alone. A ConfigMap is watched, and so read by every pass. */
function claimPoll({ key, bootstrap, memory, requested, services }: Pass, { source }: Spec): boolean {
  const { name, namespace } = source?.configMap ?? {};
  if (name) services.interests.add(key, `configmap:${namespace || bootstrap.metadata.namespace}/${name}`);
  if (!name && !requested && performance.now() < memory.pollAt) return false;
  memory.pollAt = 0;
  return true;
}

async function install(pass: Pass, spec: Spec, { offer, installed }: Candidate, crds: Crd[]): Promise<void> {
  // What differs from a revision that is already installed is drift, which only a fingerprint may approve.
  const plan = await planChange(pass, crds, { approveAll: spec.ignoreBreakingChanges && !installed });
  recordFindings(pass.bootstrap.status, offer.revision, plan);
  pass.reviewed = true;
  assertApplicable(plan);
  const remarks = checkTemplates(pass, crds);
  const rehearsed = await dryRunBundle(plan);
  holdIfDryRun(spec, revisionName(offer.revision), rehearsed);
  pass.signal.throwIfAborted();
  pass.upgrading = true;
  const applied = await recordRevision(pass, offer, crds, () => applyBundle(rehearsed));
  reportOverrides(pass, applied);
  pass.memory.verified = { ...(await conclude(pass, applied)), remarks };
}
