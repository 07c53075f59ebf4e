import type { CrdVersion } from '../../api/crd.ts';
import type { Finding } from '../../api/finding.ts';
import { ROOT_PATH } from '../../api/path.ts';
import type { VersionOfCrd } from '../../examples/confirm.ts';
import { Budget, reasonGivenUp } from '../../model/budget.ts';
import { Correlation } from '../../model/life/correlation.ts';
import type { Outcome } from '../../model/life/operations.ts';
import { holderOf } from '../../model/life/update.ts';
import { schemaPathOf } from '../../model/problem.ts';
import { MAX_OBJECT_STEPS, schemaOf } from '../../model/whole-object.ts';
import { isLoss, type NewFailure } from './harm.ts';
import { describeRepair } from './repair.ts';

const GIVE_THE_CAUSE = new Set(['update-blocked', 'rule-too-costly', 'stored-object-broken']);

/** What can still be done with a stored object that has this failure through `version`, as parts of a message. */
export function describeConsequences(
  failure: NewFailure,
  finding: Finding,
  through: VersionOfCrd,
  outcome: Outcome,
): string[] {
  const { version } = through;
  if (isLoss(failure)) return [];
  if (failure.effect === 'unappliable') return [describeApply(failure, version)];
  const budget = new Budget(MAX_OBJECT_STEPS);
  try {
    const repair = describeRepair(failure, through, outcome, budget);
    const until = repair.inPlace ? ' until fixed' : '';
    const reach =
      failure.effect === 'frozen'
        ? describeFrozen(failure, finding, until)
        : describeInvalid(failure, version, outcome, until);
    return repair.note === undefined ? [reach] : [reach, repair.note];
  } catch (error) {
    return [`whether it can be repaired in place is unknown: ${reasonGivenUp(error)}`];
  }
}

function describeApply({ path, message, version: culprit, manager }: NewFailure, { name }: CrdVersion): string {
  const fault = `through ${name}, ${path === ROOT_PATH ? 'it' : path} ${message}`;
  if (manager !== undefined) return `for ${manager} ${fault}`;
  return culprit === name ? fault : `${fault} in ${culprit}, which its managedFields name`;
}

function describeFrozen({ keyword, path, message, wasForgiven }: NewFailure, { rule }: Finding, until: string): string {
  const frozen = `not editable${until}, not even to change a label or remove a finalizer`;
  if (wasForgiven) return `${frozen}, since the server no longer forgives that ${path} ${message}`;
  if (GIVE_THE_CAUSE.has(rule)) return frozen;
  const subject = path === ROOT_PATH ? 'it' : path;
  return keyword === 'size' || keyword === 'x-kubernetes-validations'
    ? `${frozen}, since ${subject} ${message}`
    : frozen;
}

/** The server forgives the fault for as long as the nearest value that it can follow is left alone. */
function describeInvalid(
  { keyword, objectPath }: NewFailure,
  version: CrdVersion,
  outcome: Outcome,
  until: string,
): string {
  if (keyword === 'type') return `server-side apply would fail${until}`;
  const correlation = new Correlation(schemaOf(version), outcome.updated, outcome.read, new Budget(MAX_OBJECT_STEPS));
  // A repeat is reported at the item, but it is the list that holds it.
  const { path, schema } = correlation.anchorOf(
    keyword === 'x-kubernetes-list-type' ? objectPath?.parent : holderOf(objectPath, keyword),
  );
  const holdsOthers = schema.type === 'object' || schema.type === 'array';
  return holdsOthers ? `nothing in ${schemaPathOf(path)} is editable${until}` : 'other fields stay editable';
}
