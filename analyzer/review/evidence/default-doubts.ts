// A list cannot show whether a value that equals the old default was written or was filled in. Where a changed default
// would hurt an object only in the second case, the object is unchecked.
import type { Crd } from '../../api/crd.ts';
import type { Finding } from '../../api/finding.ts';
import type { VersionOfCrd } from '../../examples/confirm.ts';
import { Budget } from '../../model/budget.ts';
import { appliedBy } from '../../model/life/last-applied.ts';
import { tryWrite, type Outcome, type StoredObject } from '../../model/life/operations.ts';
import type { Problem } from '../../model/problem.ts';
import { valuesAt, withoutOldDefaults } from './changed-defaults.ts';
import { newFailures, type Harm } from './harm.ts';

const IF_NOT_STORED = 'an object is hurt if it relies on the old default, which a list fills in and so cannot show';
const IF_NOT_APPLIED =
  'server-side apply is refused if its manager leaves the field to the default, which a list cannot show';

/** `defaults` are the changes in the version that the object is encoded in, which fills them in on each read. */
export function doubtsOnRead(
  defaults: readonly Finding[],
  stored: StoredObject,
  judge: (stored: StoredObject) => Harm,
  before: Crd,
): Problem[] {
  const object = withoutOldDefaults(defaults, stored, before);
  return object === stored.object ? [] : asDoubts(judge({ ...stored, object }), IF_NOT_STORED);
}

/**
 * `defaults` are the changes in `version`. An apply replaces an atomic value whole, so what its manager leaves out of
 * that gets the new default, and a transition rule then sees a change.
 */
export function doubtsOnApply(
  defaults: readonly Finding[],
  { object, managers }: StoredObject,
  through: VersionOfCrd,
  outcome: Outcome,
  before: Crd,
): Problem[] {
  if (defaults.length === 0) return [];
  const budget = new Budget(Infinity);
  const configs = managers.flatMap((manager) => (manager.applies ? [appliedBy(manager, object, budget).config] : []));
  const replaced = defaults.filter((finding) => configs.some((config) => valuesAt(config, finding).length > 0));
  const sent = withoutOldDefaults(replaced, { object: outcome.read, managers }, before);
  if (sent === outcome.read) return [];
  const unchanged = tryWrite(through.crd, through.version, outcome.read, outcome.read);
  return asDoubts(newFailures(tryWrite(through.crd, through.version, outcome.read, sent), unchanged), IF_NOT_APPLIED);
}

function asDoubts({ failures, unchecked }: Omit<Harm, 'version'>, message: string): Problem[] {
  return [...failures.flatMap((failure) => (failure.effect === 'frozen' ? { ...failure, message } : [])), ...unchecked];
}
