// Decides what a restore does about one saved object. It does no I/O.
import { convertsByWebhook, findVersion, listVersion, type Crd } from '../../analyzer/api/crd.ts';
import { versionNameOf, type KubeObject } from '../../analyzer/api/object.ts';
import type { SchemaPath } from '../../analyzer/api/path.ts';
import { inVersion, keptBy } from '../../analyzer/model/whole-object.ts';
import { jsonEqual } from '../../base/json.ts';
import { movedManagers } from '../migration/managers.ts';
import { addDifference, dropsBy, missingFields, pathsOf } from './drops.ts';
import { findLosses, type LostValue, type Skipped } from './lost-values.ts';
import { isBeingRecreated } from './write.ts';

export type Situation = {
  /** The CRD of the backup, those known to have replaced it, and the one that the objects will be written under. */
  before: Crd;
  successors: readonly Crd[];
  target: Crd;
  /** The CRD has been deleted since, and its objects with it. */
  crdWasDeleted: boolean;
  /** Objects that are missing were lost with the CRD, and not deleted one by one. */
  recreates: boolean;
  /** The user asks for objects that were deleted on purpose too, and for their values if they exist again. */
  recreatesDeleted: boolean;
  /** The CRD has changed and nothing says how, so any field that an object no longer has counts as dropped. */
  dropsUnknown: boolean;
};

export type Remark =
  | { kind: 'deleted' | 'terminating' | 'replaced' | 'differs' }
  | { kind: 'skipped'; skipped: Skipped }
  /** The target CRD lacks these fields, or this version. */
  | { kind: 'undeclared'; paths: SchemaPath[] }
  | { kind: 'unserved'; version: string };

export type Step = { remarks: Remark[] } & (
  | { action: 'none' }
  /** `saved` is in the version to write. */
  | { action: 'create' | 'finish'; saved: KubeObject }
  | { action: 'repair'; values: LostValue[] }
);

/** The saved object in a version that this CRD serves. Only a conversion webhook could make another version of it. */
export function servedForm(saved: KubeObject, crd: Crd, before: Crd): KubeObject | undefined {
  const isServed = findVersion(crd, versionNameOf(saved))?.served;
  const version = isServed ? versionNameOf(saved) : listVersion(crd)?.name;
  if (version === undefined || (!isServed && [crd, before].some(convertsByWebhook))) return undefined;
  const object = inVersion(crd, version, saved);
  const names = crd.spec.versions.map(({ name }) => name);
  const managedFields = movedManagers(saved.metadata?.managedFields ?? [], names, object.apiVersion);
  return managedFields ? { ...object, metadata: { ...object.metadata, managedFields } } : object;
}

export function stepFor(original: KubeObject, live: KubeObject | undefined, situation: Situation): Step {
  const saved = servedForm(original, situation.target, situation.before);
  if (!live) return stepForMissing(original, saved, situation);
  if (saved && isBeingRecreated(live, saved)) return { action: 'finish', saved, remarks: [] };
  const { before, successors, target, crdWasDeleted, recreates, recreatesDeleted, dropsUnknown } = situation;
  const drops = dropsUnknown
    ? missingFields([contentOf(original)], [contentOf(live)])
    : dropsBy(original, before, successors);
  if (!saved) return drops.size > 0 ? none({ kind: 'unserved', version: versionNameOf(original) }) : none();

  const { values, skipped } = findLosses({ saved, live, drops, target, others: [before, ...successors] });
  const hasLosses = values.length + skipped.length > 0;
  const isSame = live.metadata?.uid === saved.metadata?.uid;
  if (hasLosses && !isSame && !crdWasDeleted && !recreatesDeleted) return none({ kind: 'replaced' });
  const differs = recreates && !hasLosses && !jsonEqual(specOf(live), specOf(saved));
  const remarks = skipped.map((each): Remark => ({ kind: 'skipped', skipped: each }));
  return { action: 'repair', values, remarks: differs ? [{ kind: 'differs' }] : remarks };
}

/** A copy that was written after the change may have lost its values already, so an older one fills in what it lacks. */
export function stepForOlder(step: Step, heldByNewer: readonly SchemaPath[]): Step {
  // These two are said only of a copy that holds a lost value, which the newer ones may not.
  const holdsBack = ({ kind }: Remark): boolean => kind === 'replaced' || kind === 'unserved';
  if (step.action !== 'repair') return none(...step.remarks.filter(holdsBack));
  const isOpen = ({ path }: { path: SchemaPath }): boolean => !heldByNewer.includes(path);
  const remarks = step.remarks.filter((remark) => remark.kind === 'skipped' && isOpen(remark.skipped));
  return { action: 'repair', values: step.values.filter(isOpen), remarks };
}

function stepForMissing(original: KubeObject, saved: KubeObject | undefined, situation: Situation): Step {
  const { target, recreates, recreatesDeleted } = situation;
  if (!recreatesDeleted && original.metadata?.deletionTimestamp) return none({ kind: 'terminating' });
  if (!recreatesDeleted && !recreates) return none({ kind: 'deleted' });
  if (!saved) return none({ kind: 'unserved', version: versionNameOf(original) });
  // What the backup's own CRD would not store again is no reason to hold the rest of the object back.
  const storable = keptBy(situation.before, saved);
  const paths = pathsOf(addDifference(new Map(), storable, keptBy(target, storable)));
  return paths.length > 0 ? none({ kind: 'undeclared', paths }) : { action: 'create', saved, remarks: [] };
}

function none(...remarks: Remark[]): Step {
  return { action: 'none', remarks };
}

function contentOf({ metadata: _metadata, ...content }: KubeObject): KubeObject {
  return content;
}

function specOf(object: KubeObject): object {
  return { ...contentOf(object), apiVersion: undefined, status: undefined };
}
