import { named } from '../../../base/text.ts';
import type { BundlePlan } from '../../../install/crds/plan.ts';
import { waitForBundle } from '../../../install/crds/wait.ts';
import { listedCrds } from '../../api/bootstrap.ts';
import { Failure } from '../../api/failure.ts';
import type { Spec } from '../../api/spec.ts';
import { recordInventory } from '../../status/inventory.ts';
import { revisionName } from '../../status/wording.ts';
import { readCrdMetadata, stampsOf } from '../../target/crd-metadata.ts';
import { owns } from '../../target/ownership.ts';
import type { Installed, Pass } from '../pass.ts';
import { lastRecord } from './record.ts';

const ESTABLISH_TIMEOUT_MS = 60_000;

/** Ends a pass that has got as far as its first write. `subject` is what would be written. */
export function holdIfDryRun({ dryRun }: Spec, subject: string, { crds }: BundlePlan): void {
  if (!dryRun) return;
  const effects = (['create', 'update'] as const).flatMap((verb) => {
    const names = crds.filter(({ action }) => action === verb).map(({ name }) => name);
    return names.length > 0 ? [`${verb} ${named(names)}`] : [];
  });
  const effect = effects.join(' and ') || 'change no CRD';
  throw new Failure(
    'DryRun',
    'held',
    `Dry run: ${subject} passes the review, and would ${effect}. To apply it, unset spec.dryRun`,
  );
}

/** Waits until the last record's CRDs are Established, and only then puts them in the status. */
export async function conclude(pass: Pass, applied: BundlePlan): Promise<Installed> {
  const { bootstrap } = pass;
  await waitForBundle(applied, ESTABLISH_TIMEOUT_MS);
  const earlier = listedCrds(bootstrap.status).filter((name) => !applied.crds.some((crd) => crd.name === name));
  pass.watchCrds(earlier);
  const kept = (await readCrdMetadata(applied.options.client, earlier)).filter((crd) => owns(bootstrap, crd));
  const dropped = kept.map(({ metadata }) => metadata.name).toSorted();
  const news = dropped.filter((name) => !bootstrap.status.droppedCRDs?.includes(name));
  const revision = (await lastRecord(pass))?.revision;
  recordInventory(bootstrap.status, { revision, applied, dropped });
  if (news.length > 0) {
    const message = `Kept ${named(news)}, which ${revisionName(revision)} no longer has. Delete what you no longer need`;
    pass.events.push({ type: 'Warning', reason: 'CRDDropped', message });
  }
  const keptStamps = kept.map(({ metadata: { name, uid, generation } }) => ({ name, uid, generation }));
  const external = applied.crds.filter(({ action }) => action === 'external').map(({ name }) => name);
  return { stamps: [...stampsOf(applied), ...keptStamps], external };
}
