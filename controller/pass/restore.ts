import type { Crd } from '../../analyzer/api/crd.ts';
import { named } from '../../base/text.ts';
import { applyBundle, dryRunBundle } from '../../install/crds/apply.ts';
import { hasWork, isWrite, type BundlePlan } from '../../install/crds/plan.ts';
import { failAs, Failure } from '../api/failure.ts';
import { selects, type Spec } from '../api/spec.ts';
import { recordFindings } from '../status/findings.ts';
import { revisionName } from '../status/wording.ts';
import { readCrdMetadata, stampsHold } from '../target/crd-metadata.ts';
import type { Pass } from './pass.ts';
import { conclude, holdIfDryRun } from './steps/conclude.ts';
import { lastRecord, readRecord } from './steps/record.ts';
import { explainRefusal } from './steps/refusal.ts';
import { planChange } from './steps/review.ts';
import { checkTemplates } from './steps/templates.ts';

/** Puts back, from the last record, each CRD that was edited or deleted. While none was, it reads only metadata. */
export async function restore(pass: Pass, spec: Spec): Promise<void> {
  const { memory, services } = pass;
  if (pass.upgrading) return;
  const record = await lastRecord(pass);
  if (!record) return memory.heldBack === undefined ? undefined : assertStillInstalled(pass);
  const { client } = await pass.target();
  const { verified } = memory;
  if (verified && (await stampsHold(client, verified.stamps).catch(failAs('BreakingChangeDetectionFailed')))) return;
  memory.verified = undefined;
  await services.unpack(await readRecord(pass, record), async (recorded) => {
    const crds = recorded.filter(({ metadata }) => selects(spec, metadata.name));
    const { revision } = record;
    const repaired = await repair(pass, spec, revision, crds).catch(explainRefusal({ pass, spec, revision }));
    memory.verified = { ...(await conclude(pass, repaired)), remarks: checkTemplates(pass, crds) };
  });
}

async function repair(pass: Pass, spec: Spec, revision: string, crds: Crd[]): Promise<BundlePlan> {
  const plan = await planChange(pass, crds, { repair: true });
  const blocked = plan.verdicts.some(({ allowed }) => !allowed);
  if (blocked && !pass.reviewed) recordFindings(pass.bootstrap.status, revision, { verdicts: plan.verdicts });
  const rehearsed = await dryRunBundle(plan);
  const drifted = rehearsed.crds.filter(isWrite).map(({ name }) => name);
  if (hasWork(rehearsed)) holdIfDryRun(spec, `restoring ${revisionName(revision)}`, rehearsed);
  pass.signal.throwIfAborted();
  const repaired = await applyBundle(rehearsed);
  if (drifted.length > 0) {
    pass.services.metrics.repaired(drifted.length);
    const message = `Restored ${named(drifted)} to ${revisionName(revision)}`;
    pass.events.push({ type: 'Normal', reason: 'DriftRepaired', message });
  }
  return repaired;
}

/** A revision that crd-bootstrap applied, and that the source no longer offers, has no record to restore it from. */
async function assertStillInstalled(pass: Pass): Promise<void> {
  const { lastAppliedRevision, lastAppliedCRDNames = {} } = pass.bootstrap.status;
  const names = Object.keys(lastAppliedCRDNames);
  pass.watchCrds(names);
  const present = await readCrdMetadata((await pass.target()).client, names);
  const missing = names.filter((name) => !present.some(({ metadata }) => metadata.name === name));
  if (missing.length === 0) return;
  const message =
    `Revision ${lastAppliedRevision} has lost ${named(missing)}, and the source offers only the older ` +
    `${pass.memory.heldBack}. To install that, set spec.allowDowngrade`;
  throw new Failure('NoMatchingVersion', 'stalled', message);
}
