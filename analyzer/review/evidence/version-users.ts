import { counted, listed, named } from '../../../base/text.ts';
import { encodingsOf, findVersion, servedVersions, type Crd } from '../../api/crd.ts';
import type { Finding } from '../../api/finding.ts';
import type { Manager } from '../../model/life/field-set.ts';
import type { FindingEvidence } from './collector.ts';

const EVERY_OBJECT = new Set(['scope-changed', 'names-changed']);
const MAX_NAMED_MANAGERS = 5;

export const READERS_UNSEEN = 'clients that only read it cannot be seen';

export function takesVersionAway({ rule }: Finding): boolean {
  return rule === 'version-removed' || rule === 'version-unserved';
}

/** Whether the finding takes away something that managers write through: a version, or one of its subresources. */
export function takesEndpointAway(finding: Finding): boolean {
  return takesVersionAway(finding) || finding.rule === 'subresource-removed';
}

export function writesThrough({ version, subresource }: Manager, finding: Finding): boolean {
  return version === finding.version && (takesVersionAway(finding) || subresource === finding.before);
}

/** A version that goes hurts only those who write through it, unless objects are encoded in it or no other is left. */
export function hurtsEveryObject(finding: Finding, before: Crd, after: Crd): boolean {
  if (finding.rule === 'conversion-removed') {
    // With every object encoded in the one version that is left in use, there is nothing to convert.
    const inUse = after.spec.versions.flatMap(({ name, served, storage }) => (served || storage ? name : []));
    return new Set([...encodingsOf(before), ...inUse]).size > 1;
  }
  if (!takesVersionAway(finding)) return EVERY_OBJECT.has(finding.rule);
  const { rule, version = '' } = finding;
  if (rule === 'version-removed' && encodingsOf(before).includes(version)) return true;
  return servedVersions(after).length === 0 && !!findVersion(before, version)?.served;
}

/** Whether the finding removes a version that no request can go through, and that no object is encoded in. */
export function removesDormantVersion({ rule, version = '' }: Finding, before: Crd | undefined): boolean {
  if (rule !== 'version-removed' || !before) return false;
  return !findVersion(before, version)?.served && !encodingsOf(before).includes(version);
}

/** Who wrote through the endpoint, for the message of a finding that takes it away. */
export function describeUsers({ objects, managedThrough, managers }: FindingEvidence): string | undefined {
  if (managedThrough.count === 0) return undefined;
  const who = named([...managers].toSorted(), MAX_NAMED_MANAGERS);
  if (managedThrough.count === objects.count) return `managedFields name it for ${who}`;
  return `managedFields name it for ${who}, in ${counted(managedThrough.count, 'object')}: ${listed(managedThrough)}`;
}
