import { OWNER_ANNOTATION } from '../../../analyzer/api/annotations.ts';
import { isWrite, type BundlePlan, type PlannedCrd } from '../../../install/crds/plan.ts';
import { listedCrds } from '../../api/bootstrap.ts';
import { readCrdMetadata, stampsOf } from '../../target/crd-metadata.ts';
import { owns } from '../../target/ownership.ts';
import type { Pass } from '../pass.ts';
import type { InstallCrdsResult } from '../results.ts';
import { checkTemplates } from './templates.ts';

/** What the target holds now that a revision is installed, with the CRDs that earlier revisions left behind. */
export async function takeInventory(pass: Pass, revision: string, applied: BundlePlan): Promise<InstallCrdsResult> {
  const { bootstrap } = pass;
  const earlier = listedCrds(bootstrap.status).filter((name) => !applied.crds.some((crd) => crd.name === name));
  pass.watchCrds(earlier);
  const kept = (await readCrdMetadata(applied.options.client, earlier)).filter((crd) => owns(bootstrap, crd));
  const ours = applied.crds.filter(({ action }) => action !== 'external');
  const inventory = {
    revision,
    crds: ours.map((crd) => ({ name: crd.name, applied: countsAsApply(crd) })),
    dropped: kept.map(({ metadata }) => metadata.name).toSorted(),
  };
  const shipped = applied.crds.map((crd) => crd.shipped);
  const { remarks, failure } = checkTemplates(bootstrap, shipped);
  if (failure) return { inventory, failure };
  const keptStamps = kept.map(({ metadata: { name, uid, generation } }) => ({ name, uid, generation }));
  const external = applied.crds.filter(({ action }) => action === 'external').map(({ name }) => name);
  return { inventory, verified: { stamps: [...stampsOf(applied), ...keptStamps], external, remarks } };
}

/** Adding our annotation to a CRD that crd-bootstrap applied is not another apply. */
function countsAsApply(crd: PlannedCrd): boolean {
  const wasOurs = crd.live?.metadata.annotations?.[OWNER_ANNOTATION] !== undefined;
  return isWrite(crd) && (crd.verdict !== undefined || wasOurs);
}
