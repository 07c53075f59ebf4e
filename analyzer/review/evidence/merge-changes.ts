import type { Finding } from '../../api/finding.ts';
import { ROOT_PATH } from '../../api/path.ts';
import { reaches, type Manager } from '../../model/life/field-set.ts';

/**
 * Whether the finding makes a list or map merge by parts that `managedFields` do not name. An apply removes only what
 * its manager is known to own, so what it leaves out of its next one stays.
 */
export function leavesItemsBehind({ rule, before, after }: Finding): boolean {
  const merges = rule === 'merge-strategy-changed' || rule === 'uniqueness-added';
  return merges && before !== after && after !== 'atomic';
}

export function turnsAtomic({ rule, after }: Finding): boolean {
  return rule === 'merge-strategy-changed' && after === 'atomic';
}

export function isAppliedAt({ version, path = ROOT_PATH }: Finding, managers: readonly Manager[]): boolean {
  return managers.some((manager) => manager.applies && manager.version === version && reaches(manager.fields, path));
}
