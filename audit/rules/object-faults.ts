// The rules `object-invalid` and `object-frozen`: the wording of each way in which objects fail.
import type { Crd } from '../../analyzer/api/crd.ts';
import { isWithin, ROOT_PATH } from '../../analyzer/api/path.ts';
import type { Failure } from '../../analyzer/model/life/failure.ts';
import { capped, named } from '../../base/text.ts';
import type { Fault } from '../finding.ts';
import type { FailureGroup, Refusal } from '../objects/failure-groups.ts';
import { MAX_SHOWN_NAMES } from '../objects/object-tally.ts';
import { editCrd, kubectlOn, ownCommand } from './commands.ts';

/** A CEL rule or an enum may be as long as a page. */
const MAX_CAUSE_LENGTH = 240;

const CONSEQUENCES: Record<Refusal, (objects: string, managers: string) => string> = {
  invalid: (objects) => `the schema rejects ${objects}`,
  update: (objects) => `${objects} cannot be updated, not even to change a label or remove a finalizer`,
  'any-apply': (objects) => `${objects} cannot be applied server-side, by any manager`,
  'own-apply': (objects, managers) => `${objects} cannot be applied again by ${managers}`,
  'moved-apply': (objects, managers) => `${objects} could not be applied by ${managers} after a move to this version`,
};

export function objectFaults(crd: Crd, groups: FailureGroup[]): Fault[] {
  const failsToday = new Set(groups.filter(({ refusal }) => refusal === 'own-apply').map(causeKey));
  return groups
    .filter((group) => group.refusal !== 'moved-apply' || !failsToday.has(causeKey(group)))
    .map((group) => toFault(crd, group));
}

function causeKey({ failure }: FailureGroup): string {
  return `${failure?.path}\n${failure?.keyword}`;
}

function toFault(crd: Crd, group: FailureGroup): Fault {
  const { refusal, version, failure, objects } = group;
  const managers = [...group.managers].toSorted();
  const stuck = refusal === 'update' && objects.terminating > 0;
  const subject = objects.describe() + (stuck ? `, ${objects.terminating} stuck terminating,` : '');
  const consequence = CONSEQUENCES[refusal](subject, named(managers, MAX_SHOWN_NAMES));
  const cause = failure ? causeOf(failure, group) : 'there are more causes than are listed';
  return {
    rule: refusal === 'invalid' ? 'object-invalid' : 'object-frozen',
    ...(refusal === 'moved-apply' && { severity: 'warning' }),
    version: version.name,
    path: failure?.path,
    message: `${consequence}: ${cause}`,
    fix: failure ? fixFor(crd, group, failure) : 'Mend the other findings of this CRD, and audit it again',
    affected: objects.affected(),
    ...(managers.length > 0 && { managers }),
    ...(stuck && { terminating: objects.terminating }),
  };
}

function causeOf(failure: Failure, { version }: FailureGroup): string {
  const elsewhere = failure.version === version.name ? '' : ` in ${failure.version}, which managedFields name`;
  return `${subjectOf(failure)} ${capped(failure.message, MAX_CAUSE_LENGTH)}${elsewhere}`;
}

function subjectOf({ path }: Failure): string {
  return path === ROOT_PATH ? 'the object' : path;
}

function fixFor(crd: Crd, group: FailureGroup, failure: Failure): string {
  const { version, objects, repair } = group;
  const subject = subjectOf(failure);
  const inStatus = version.subresources?.status && isWithin(failure.path, '.status');
  const edit = kubectlOn('edit', crd, objects.first, version.name) + (inStatus ? ' --subresource=status' : '');
  if (failure.effect === 'unappliable' && failure.keyword !== 'type') return fixForApply(crd, group, failure);
  if (failure.keyword === 'size') return `Take the large default out of the CRD, or shrink each object: ${edit}`;
  if (failure.version !== version.name) return `Give ${subject} one type in every version: ${editCrd(crd)}`;
  if (!repair.inPlace) return `No edit of the object is accepted, so relax the rule in the CRD: ${editCrd(crd)}`;
  const caveat = repair.note === undefined ? '' : ` (${repair.note})`;
  const verb = failure.overCost ? 'shrink' : failure.keyword === 'required' ? 'set' : 'correct';
  return `Relax the CRD, or ${verb} ${subject} in each${caveat}: ${edit}`;
}

function fixForApply(crd: Crd, { refusal, managers }: FailureGroup, failure: Failure): string {
  const [subject, who] = [subjectOf(failure), named([...managers].toSorted(), MAX_SHOWN_NAMES)];
  if (refusal === 'moved-apply') return `Keep ${who} off this version until it treats ${subject} as the others do`;
  if (failure.keyword === 'pruned') {
    if (refusal === 'any-apply') return `Declare ${subject} in ${failure.version} too: ${editCrd(crd)}`;
    return (
      `Take ${subject} out of the manifests of ${who}, and apply them. Or declare it again, ` +
      `and look for its values in a backup: ${ownCommand('backups', crd)}`
    );
  }
  if (!failure.keyword.endsWith('-type')) return `Relax the rule on ${subject} in the CRD: ${editCrd(crd)}`;
  const change = `give ${subject} an ${failure.keyword} that fits`;
  return refusal === 'any-apply'
    ? `In ${failure.version}, ${change}: ${editCrd(crd)}`
    : `Let one manager apply all of it, with --force-conflicts, or ${change}: ${editCrd(crd)}`;
}
