import { faultsOf } from '../../analyzer/validity/faults.ts';
import { isAdmissionDenial, isInvalid, writeFailure } from './errors.ts';
import { withRoomFor } from './memory.ts';
import type { BundleOptions, PlannedCrd } from './plan.ts';
import { writeCrd } from './write.ts';

/**
 * Throws if the API server refuses a denied update as invalid, so that nobody is asked for an approval that cannot help.
 * The model only picks the CRDs that are worth a dry run. An allowed update gets its dry run later anyway.
 */
export async function assertApprovable(planned: PlannedCrd, options: BundleOptions): Promise<void> {
  if (!planned.verdict?.override) return;
  if (!(await withRoomFor(planned.shipped.whole, options, async () => looksInvalid(planned)))) return;
  await writeCrd(planned, options, true).catch((error: unknown) => {
    if (isInvalid(error) && !isAdmissionDenial(error)) throw writeFailure(planned.name, error);
  });
}

function looksInvalid({ unpack }: PlannedCrd): boolean {
  const { live, after } = unpack();
  return after !== undefined && faultsOf(after, live).length > 0;
}
