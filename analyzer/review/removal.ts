import type { Crd } from '../api/crd.ts';
import type { Affected, Finding } from '../api/finding.ts';
import type { Witnesses } from '../api/witnesses.ts';
import { describeObjects, storedObjectsOf } from './shipping.ts';

/**
 * For a CRD that a new set of manifests no longer holds. Nothing deletes it, so this is only a warning. `added` are the
 * CRDs that are new in that set.
 */
export async function removalFinding(crd: Crd, added: readonly Crd[], witnesses: Witnesses): Promise<Finding> {
  const base = { rule: 'crd-removed', severity: 'warning', crd: crd.metadata.name } as const;
  const pruning = 'a tool that prunes would delete it with all its objects';
  const successor = added.find((other) => isSameKindElsewhere(crd, other));
  if (!successor) return { ...base, message: `missing from the new input; ${pruning}` };
  const affected = await storedObjectsOf(crd, witnesses);
  const message = `it moves to the group ${successor.spec.group}, where it starts empty; ${leftBehind(affected)}; ${pruning}`;
  return { ...base, message, ...(affected && { affected }) };
}

export function isSameKindElsewhere({ spec: a }: Crd, { spec: b }: Crd): boolean {
  return a.names.kind === b.names.kind && a.group !== b.group;
}

export function leftBehind(affected: Affected | undefined): string {
  if (!affected) return 'its objects, which were not counted, stay behind until you copy them';
  return affected.count === 0
    ? 'no object stays behind'
    : `${describeObjects(affected)} would stay behind until you copy them over`;
}
