import { parseCrd } from '../../../analyzer/manifest/crds.ts';
import { named } from '../../../base/text.ts';
import { packCrd, type PackedCrd } from '../../../install/crds/packed-crd.ts';
import { hasWork } from '../../../install/crds/plan.ts';
import { HistoryError } from '../../../records/history/format.ts';
import type { Revision } from '../../../records/history/history.ts';
import { asFailure, Failure } from '../../api/failure.ts';
import { selects, type Spec } from '../../api/spec.ts';
import { readCrdMetadata, stampsHold } from '../../target/crd-metadata.ts';
import type { Pass } from '../pass.ts';
import type { RestoreResult } from '../results.ts';
import { installCrds } from '../steps/install-crds.ts';
import { assertTrusted } from '../steps/trust.ts';

/** Puts back, from the `current` record, each CRD that was edited or deleted. While none was, it reads only metadata. */
export async function restoreDrift(
  pass: Pass,
  spec: Spec,
  { current, heldBack }: { current?: Revision; heldBack?: string },
): Promise<RestoreResult> {
  if (!current) return heldBack === undefined ? {} : checkInherited(pass, heldBack);
  const { verified } = pass.memory;
  const { client } = await pass.target();
  try {
    if (verified && (await stampsHold(client, verified.stamps))) return { verified };
  } catch (error) {
    return { verified, failure: asFailure(error, 'BreakingChangeDetectionFailed') };
  }
  let recorded: PackedCrd[];
  try {
    recorded = await readRecord(pass, current);
  } catch (error) {
    // Later passes ignore a damaged record, and so fetch the revision and record it again.
    const damaged = error instanceof HistoryError ? current.number : undefined;
    return { damaged, failure: asFailure(error, 'HistoryFailed') };
  }
  return repair(pass, spec, current, recorded);
}

async function readRecord({ history, services, spool }: Pass, record: Revision): Promise<PackedCrd[]> {
  const crds: PackedCrd[] = [];
  for (const object of await history.readPacked(record)) {
    await services.limits.turns.next();
    crds.push(packCrd(parseCrd(object.unpack()), spool));
  }
  return crds;
}

async function repair(pass: Pass, spec: Spec, record: Revision, recorded: PackedCrd[]): Promise<RestoreResult> {
  const { bootstrap, services, signal } = pass;
  const crds = recorded.filter(({ outline }) => selects(spec, outline.metadata.name));
  const { review, ...result } = await installCrds(pass, crds, {
    spec,
    revision: record.revision,
    repair: true,
    onReviewed: async (plan) => {
      if (hasWork(plan)) await assertTrusted(bootstrap, record, { client: services.client, signal });
    },
    shouldWrite: ({ plan }) => !(spec.dryRun && hasWork(plan)),
  });
  if (result.written) services.metrics.repaired(result.written.names.length);
  // Only a repair that is blocked has findings to show, and it shows no fingerprint, since no approval covers it.
  const blocked = review?.verdicts.some(({ allowed }) => !allowed);
  return review && blocked ? { ...result, review: { ...review, fingerprint: undefined } } : result;
}

/** A revision that crd-bootstrap applied, and that the source no longer offers, has no record to restore it from. */
async function checkInherited(pass: Pass, heldBack: string): Promise<RestoreResult> {
  const { lastAppliedRevision, lastAppliedCRDNames = {} } = pass.bootstrap.status;
  const names = Object.keys(lastAppliedCRDNames);
  pass.watchCrds(names);
  const present = await readCrdMetadata((await pass.target()).client, names);
  const missing = names.filter((name) => !present.some(({ metadata }) => metadata.name === name));
  if (missing.length === 0) return {};
  const message =
    `Revision ${lastAppliedRevision} has lost ${named(missing)}, and the source offers only the older ` +
    `${heldBack}. To install that, set spec.allowDowngrade`;
  return { failure: new Failure('NoMatchingVersion', 'stalled', message) };
}
