import { shellWord } from '../../../base/text.ts';
import { findVersion, storageVersion, type Crd, type CrdVersion } from '../../api/crd.ts';
import { schemaOf } from '../../model/whole-object.ts';
import type { Observation } from '../catalog.ts';
import { changedKeys, unknownChanges } from '../settings.ts';
import { migrationDue } from '../wording.ts';
import { compareColumns } from './listings.ts';

const SUBRESOURCES = ['status', 'scale'] as const;
const CLAIMED = new Set([
  'name',
  'served',
  'storage',
  'deprecated',
  'deprecationWarning',
  'schema',
  'subresources',
  'additionalPrinterColumns',
  'selectableFields',
]);

/** Which versions exist, and which one is stored. */
export function* compareVersionLists(before: Crd, after: Crd): Iterable<Observation> {
  for (const { name } of before.spec.versions) {
    if (!findVersion(after, name)) yield { rule: 'version-removed', version: name, message: 'version removed' };
  }
  for (const { name } of after.spec.versions) {
    if (!findVersion(before, name)) yield { rule: 'version-added', version: name, message: 'version added' };
  }
  const [old, next] = [storageVersion(before)?.name, storageVersion(after)?.name];
  if (old === next) return;
  const due = migrationDue(shellWord(after.metadata.name));
  const message = `storage version moved from ${old ?? 'none'} to ${next ?? 'none'}, so ${due}`;
  yield { rule: 'storage-version-changed', version: next ?? old, before: old, after: next, message };
}

/** All of one version but its schema. */
export function* compareVersionSettings(before: CrdVersion, after: CrdVersion): Iterable<Observation> {
  const changed = changedKeys({ ...before, schema: undefined }, { ...after, schema: undefined });
  if (changed.includes('served')) {
    yield after.served
      ? { rule: 'version-added', before: false, after: true, message: 'version now served' }
      : { rule: 'version-unserved', before: true, after: false, message: 'version no longer served' };
  }
  if (changed.includes('deprecated')) {
    const message = after.deprecated ? 'version deprecated' : 'version no longer deprecated';
    yield { rule: 'deprecation-changed', before: !!before.deprecated, after: !!after.deprecated, message };
  } else if (changed.includes('deprecationWarning')) {
    yield { rule: 'documentation-changed', message: 'deprecation warning changed' };
  }
  yield* compareSubresources(before, after);
  yield* compareColumns(before, after);
  yield* unknownChanges(before.schema, after.schema, new Set(['openAPIV3Schema']), 'schema.');
  yield* unknownChanges(before, after, CLAIMED);
}

/** The API server drops the status of a new object before it validates, if the version has that subresource. */
export function* requiredStatus(before: Crd, after: Crd): Iterable<Observation> {
  const refusesCreates = (version: CrdVersion | undefined): boolean =>
    !!version?.served && !!version.subresources?.status && !!schemaOf(version).required?.includes('status');
  const message = 'is required, but the status subresource drops it on create, so every create is rejected';
  for (const version of after.spec.versions) {
    if (!refusesCreates(version) || refusesCreates(findVersion(before, version.name))) continue;
    yield { rule: 'status-required', version: version.name, path: '.status', keyword: 'required', message };
  }
}

function* compareSubresources(old: CrdVersion, next: CrdVersion): Iterable<Observation> {
  for (const name of SUBRESOURCES) {
    const [before, after] = [old.subresources?.[name], next.subresources?.[name]];
    const subject = `${name} subresource`;
    if (before && !after) yield { rule: 'subresource-removed', before: name, message: `${subject} removed` };
    if (after && !before) {
      const effect = name === 'status' ? ': .status is now ignored on create and update' : '';
      yield { rule: 'subresource-added', after: name, message: `${subject} added${effect}` };
    }
    if (before && after && changedKeys(before, after).length > 0) {
      yield { rule: 'subresource-changed', before, after, message: `${subject} changed` };
    }
  }
  yield* unknownChanges(old.subresources, next.subresources, new Set(SUBRESOURCES), 'subresources.');
}
