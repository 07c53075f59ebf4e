import { defines, findVersion, listVersion, type Crd } from '../../analyzer/api/crd.ts';
import { objectName, versionNameOf, type KubeObject, type OwnerReference } from '../../analyzer/api/object.ts';
import type { SchemaPath } from '../../analyzer/api/path.ts';
import { inVersion } from '../../analyzer/model/whole-object.ts';
import { mapConcurrently } from '../../base/concurrently.ts';
import { backoff, pause } from '../../base/deadline.ts';
import type { KubeClient } from '../../kube/client.ts';
import { hasCode } from '../../kube/errors.ts';
import { customResource, pathOf } from '../../kube/paths.ts';
import type { OpenBackup } from '../../records/backups/reader.ts';
import type { Store } from '../../records/store/store.ts';
import { describeRefusal, isGone } from '../migration/errors.ts';
import { isUnauthorized } from '../resources/resource.ts';
import { dropsBy, pathsOf } from './drops.ts';
import { withValues } from './lost-values.ts';
import { throughSomeVersion } from './other-versions.ts';
import { OwnerLookup, type Owner } from './owners.ts';
import { RestoreReport } from './report.ts';
import { servedForm, stepFor, stepForOlder, type Situation, type Step } from './step.ts';
import { finishRecreating, hasOurManager, recreate, repair, type Endpoint } from './write.ts';

export type ObjectRestore = Situation & {
  client: KubeClient;
  store: Store;
  backup: OpenBackup;
  /** The CRD that the cluster has now, through which objects are read. */
  current: Crd | undefined;
  dryRun: boolean;
  onProgress?: (done: number) => void;
};

/** In the `first` pass, owners of the objects' own kind may not exist yet. The `linking` pass sees to those. */
type Pass = ObjectRestore & { phase: 'first' | 'linking'; owners: OwnerLookup; report: RestoreReport };

const OBJECTS_IN_FLIGHT = 8;
const MAX_ATTEMPTS = 8;

/** Restores each object, or with `dryRun` only says what that would do. It holds one page of objects, and their names. */
export async function restoreObjects(restore: ObjectRestore): Promise<RestoreReport> {
  const report = new RestoreReport();
  const passOf = (phase: Pass['phase']): Pass => ({
    ...restore,
    phase,
    report,
    owners: new OwnerLookup(restore.client, restore.store),
  });
  const needsLinking = (object: KubeObject): boolean => hasSiblingOwner(object, restore.before);
  let linking = false;
  await eachCopy(passOf('first'), (object) => {
    linking ||= needsLinking(object);
    return true;
  });
  if (linking && !restore.dryRun) await eachCopy(passOf('linking'), needsLinking);
  return report;
}

/** The copies of one object are taken in turn, newest first. */
async function eachCopy(pass: Pass, wanted: (object: KubeObject) => boolean): Promise<void> {
  const { backup, before, successors } = pass;
  // For each object so far, the dropped fields that its copies have held. Only a later segment can repeat an object.
  const seen = new Map<string, SchemaPath[]>();
  const heldBy = (copy: KubeObject): SchemaPath[] =>
    backup.segments.length > 1 ? pathsOf(dropsBy(copy, before, successors)) : [];
  for await (const page of backup.objects()) {
    const byName = new Map<string, KubeObject[]>();
    for (const object of page) byName.set(objectName(object), [...(byName.get(objectName(object)) ?? []), object]);
    await mapConcurrently([...byName], OBJECTS_IN_FLIGHT, async ([name, copies]) => {
      for (const copy of copies) {
        const newer = seen.get(name);
        seen.set(name, [...new Set([...(newer ?? []), ...heldBy(copy)])]);
        if ((!newer || pass.phase === 'first') && wanted(copy)) await restoreCopy(copy, newer, pass);
      }
    });
    if (pass.phase === 'first') pass.onProgress?.(seen.size);
  }
}

/**
 * `newer` are the dropped fields that the object's newer copies hold, if it has any. It decides anew whenever someone
 * else's write gets in first, or the server does not have the CRD's new schema yet.
 */
async function restoreCopy(copy: KubeObject, newer: SchemaPath[] | undefined, pass: Pass): Promise<void> {
  for (let attempt = 1; ; attempt++) {
    try {
      const live = await readLive(copy, pass);
      const step = newer ? stepForOlder(stepFor(copy, live, pass), newer) : stepFor(copy, live, pass);
      const owners = newer ? [] : await ownersFor(copy, live, step, pass);
      if (!pass.dryRun) await carryOut(step, { live, owners }, pass);
      return pass.report.add(objectName(copy), { step, live, owners, quiet: pass.phase === 'linking' });
    } catch (error) {
      const staleSchema = hasCode(error, 400) && error.message.includes('unknown field');
      const mayPass = hasCode(error, 409) || staleSchema || (hasCode(error, 404) && !isMissingNamespace(error));
      if (!mayPass || attempt === MAX_ATTEMPTS) return pass.report.refuse(objectName(copy), refusalOf(error));
      await pause(backoff(attempt, 20, 500));
    }
  }
}

async function readLive(copy: KubeObject, { client, current, before }: Pass): Promise<KubeObject | undefined> {
  const served = current && servedForm(copy, current, before);
  const version = served ? versionNameOf(served) : current && listVersion(current)?.name;
  if (!current || version === undefined) return undefined;
  const { namespace, name = '' } = copy.metadata ?? {};
  return client.get(pathOf(customResource(current, version), { namespace, name })).catch((error: unknown) => {
    if (isGone(error)) return undefined;
    throw error;
  });
}

/** An object that was created again earlier gets the owners that have been restored since. */
async function ownersFor(copy: KubeObject, live: KubeObject | undefined, step: Step, pass: Pass): Promise<Owner[]> {
  const isReady = (reference: OwnerReference): boolean =>
    pass.phase === 'linking' || !isSibling(reference, pass.before);
  if (step.action === 'create' || step.action === 'finish') return pass.owners.ownersOf(copy, isReady);
  if (step.action === 'none' || !pass.recreates || step.remarks.length > 0) return [];
  const present = live?.metadata?.ownerReferences ?? [];
  const isAbsent = ({ kind, name }: OwnerReference): boolean =>
    !present.some((each) => each.kind === kind && each.name === name);
  const owners = await pass.owners.ownersOf(copy, (reference) => isReady(reference) && isAbsent(reference));
  return owners.filter(({ reference, uid }) => uid !== undefined && uid !== reference.uid);
}

async function carryOut(
  step: Step,
  { live, owners }: { live: KubeObject | undefined; owners: Owner[] },
  pass: Pass,
): Promise<void> {
  const { target } = pass;
  if (step.action === 'none') return;
  if (step.action === 'repair') {
    if (!live || (step.values.length + owners.length === 0 && !hasOurManager(live))) return;
    return throughSomeVersion(target, withValues(live, step.values), (version) =>
      repair(endpointFor(version, pass), inVersion(target, version, live), step.values, owners),
    );
  }
  await throughSomeVersion(target, step.saved, async (version) => {
    const [endpoint, saved] = [endpointFor(version, pass), inVersion(target, version, step.saved)];
    const created = live ? inVersion(target, version, live) : await recreate(endpoint, saved, owners);
    if (pass.phase === 'linking' || !hasSiblingOwner(saved, pass.before))
      await finishRecreating(endpoint, { live: created, saved }, owners);
  });
}

function endpointFor(version: string, { client, target }: Pass): Endpoint {
  const hasStatus = Boolean(findVersion(target, version)?.subresources?.status);
  return { client, resource: customResource(target, version), hasStatus };
}

function isSibling({ apiVersion, kind }: OwnerReference, crd: Crd): boolean {
  return defines(crd, { apiVersion, kind });
}

function hasSiblingOwner({ metadata }: KubeObject, crd: Crd): boolean {
  return Boolean(metadata?.ownerReferences?.some((reference) => isSibling(reference, crd)));
}

function isMissingNamespace(error: unknown): boolean {
  return hasCode(error, 404) && /^namespaces ".*" not found/.test(error.message);
}

/** What the server holds against this one object. A failure that would strike them all is thrown again. */
function refusalOf(error: unknown): string {
  if (isMissingNamespace(error)) return 'its namespace does not exist';
  if (hasCode(error, 409)) return 'others keep writing it';
  if (hasCode(error, 403) && !isUnauthorized(error)) return error.message;
  return describeRefusal(error);
}
