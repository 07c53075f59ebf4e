import type { ApprovalOptions } from '../../../install/crds/approvals.ts';
import { assertApplicable } from '../../../install/crds/refusal.ts';
import { failAs, failedWith } from '../../api/failure.ts';
import type { Spec } from '../../api/spec.ts';
import type { Pass } from '../pass.ts';
import { notesFor } from '../record-notes.ts';
import type { InstallCrdsResult, UpgradeResult } from '../results.ts';
import { installCrds } from '../steps/install-crds.ts';
import { checkTemplates } from '../steps/templates.ts';
import type { Fetched, Offer } from './fetch.ts';
import { settleRecords } from './history.ts';

/** Installs a revision under a new record. One that fails stays cached for the next pass. */
export async function upgradeTo(pass: Pass, spec: Spec, { offer, inherited }: Fetched): Promise<UpgradeResult> {
  // What differs from an inherited revision is drift, which only a fingerprint may approve.
  const standing = inherited
    ? {}
    : { approveAll: spec.ignoreBreakingChanges, approveIfUnharmed: spec.approveIfUnharmed };
  const result = await installOffer(pass, spec, offer, standing);
  if (!result.inventory) return result;
  pass.cache.clear();
  return { ...result, history: await settleRecords(pass, {}).catch(failedWith('HistoryFailed')) };
}

async function installOffer(
  pass: Pass,
  spec: Spec,
  offer: Offer,
  standing: ApprovalOptions,
): Promise<InstallCrdsResult> {
  const { revision, source, files, crds } = offer;
  const objects = crds.map(({ whole }) => whole);
  const details = { revision, description: `from ${source}`, notes: notesFor(pass, await pass.target(), offer) };
  return installCrds(pass, crds, {
    spec,
    revision,
    files,
    ...standing,
    onReviewed: (plan) => {
      // A blocked change is the graver news, so it goes ahead of a template that fails.
      assertApplicable(plan);
      const { failure } = checkTemplates(pass.bootstrap, crds);
      if (failure) throw failure;
    },
    shouldWrite: () => !spec.dryRun,
    commit: (write) => pass.history.record(objects, details, write).catch(failAs('HistoryFailed')),
  });
}
