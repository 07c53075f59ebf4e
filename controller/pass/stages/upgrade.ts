import type { Crd } from '../../../analyzer/api/crd.ts';
import { assertApplicable } from '../../../install/crds/refusal.ts';
import { failAs, failedWith } from '../../api/failure.ts';
import type { Spec } from '../../api/spec.ts';
import type { Pass } from '../pass.ts';
import { notesFor } from '../record-notes.ts';
import type { InstallCrdsResult, UpgradeResult, WantedRelease } from '../results.ts';
import { fetchRevision, type Offer } from '../steps/fetch.ts';
import { installCrds } from '../steps/install-crds.ts';
import { checkTemplates } from '../steps/templates.ts';
import { settleRecords } from './history.ts';

/** Fetches the wanted revision, and installs it under a new record. One that fails stays cached for the next pass. */
export async function upgradeTo(pass: Pass, spec: Spec, wanted: WantedRelease | undefined): Promise<UpgradeResult> {
  const { cache, services } = pass;
  if (!wanted) return cache.clear().then(() => ({}));
  const { offer, packed } = await fetchRevision(pass, spec, wanted);
  // What differs from an inherited revision is drift, which only a fingerprint may approve.
  const approveAll = spec.ignoreBreakingChanges && !wanted.inherited;
  const result = await services.unpack(packed, (crds) => installOffer(pass, spec, { offer, crds, approveAll }));
  if (!result.inventory) {
    if (cache.label !== offer) await cache.put(offer, packed);
    return result;
  }
  await cache.clear();
  return { ...result, history: await settleRecords(pass, {}).catch(failedWith('HistoryFailed')) };
}

async function installOffer(
  pass: Pass,
  spec: Spec,
  { offer, crds, approveAll }: { offer: Offer; crds: Crd[]; approveAll?: boolean },
): Promise<InstallCrdsResult> {
  const { revision, source, files } = offer;
  const details = { revision, description: `from ${source}`, notes: notesFor(pass, await pass.target(), offer) };
  return installCrds(pass, crds, {
    spec,
    revision,
    files,
    approveAll,
    onReviewed: (plan) => {
      // A blocked change is the graver news, so it goes ahead of a template that fails.
      assertApplicable(plan);
      const { failure } = checkTemplates(pass.bootstrap, crds);
      if (failure) throw failure;
    },
    shouldWrite: () => !spec.dryRun,
    commit: (write) => pass.history.record(crds, details, write).catch(failAs('HistoryFailed')),
  });
}
