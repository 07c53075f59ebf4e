import { messageOf } from '../../../base/errors.ts';
import { forEachPaced } from '../../../base/pace.ts';
import { findVersion, listVersion, type Crd } from '../../api/crd.ts';
import type { Finding } from '../../api/finding.ts';
import { objectName, splitApiVersion, type KubeObject } from '../../api/object.ts';
import type { Witnesses } from '../../api/witnesses.ts';
import { admit } from '../../model/admit.ts';
import { byVersion } from './blame.ts';
import { changesDefault, readsDifferently } from './changed-defaults.ts';
import type { EvidenceCollector } from './collector.ts';
import { focusedOnDifferences } from './focus.ts';
import { newHarm } from './harm.ts';
import { isNewlyExposed, planListing, type ListingPlan } from './listing-plan.ts';
import { tally } from './tally.ts';

export type ObjectScan = {
  before: Crd;
  after: Crd;
  /** The findings that want evidence. */
  findings: readonly Finding[];
  witnesses: Witnesses;
  collector: EvidenceCollector;
  signal: AbortSignal | undefined;
};

/** A function to run on every object that is listed in one version, and the findings that it gathers evidence for. */
type ObjectCheck = { listedIn: string; findings: readonly Finding[]; visit: (object: KubeObject) => void };

const HURTS_EVERY_OBJECT = new Set([
  'version-removed',
  'version-unserved',
  'conversion-removed',
  'scope-changed',
  'names-changed',
]);

/** Gathers evidence from the stored objects, a page at a time. Checks that need the same version share one list. */
export async function judgeStoredObjects(scan: ObjectScan): Promise<void> {
  const { before, witnesses, collector, signal } = scan;
  const checks = [...wholeCrdChecks(scan), ...versionChecks(scan)];
  for (const version of new Set(checks.map(({ listedIn }) => listedIn))) {
    const own = checks.filter(({ listedIn }) => listedIn === version);
    const findings = own.flatMap((check) => check.findings);
    let judged = 0;
    try {
      for await (const page of witnesses.storedObjects(before, version)) {
        await forEachPaced(page, (object) => own.forEach(({ visit }) => visit(object)), signal);
        judged += page.length;
      }
    } catch (error) {
      collector.leaveUnchecked(findings, messageOf(error));
    }
    for (const finding of findings) collector.evidenceFor(finding).judged = judged;
  }
}

function hurtsEveryObject({ rule, severity }: Finding): boolean {
  return severity === 'dangerous' && HURTS_EVERY_OBJECT.has(rule);
}

/**
 * The check for findings that need no schema: those that hurt every object, and those outside the new CRD's versions,
 * which hurt none. It only counts the objects.
 */
function wholeCrdChecks({ before, after, findings: all, collector }: ObjectScan): ObjectCheck[] {
  const findings = all.filter((each) => hurtsEveryObject(each) || !findVersion(after, each.version ?? ''));
  const listedIn = listVersion(before)?.name;
  if (listedIn === undefined) collector.leaveUnchecked(findings, 'no version is served, so no object can be listed');
  if (listedIn === undefined || findings.length === 0) return [];
  const hurting = findings.filter(hurtsEveryObject);
  const visit = (object: KubeObject): void => {
    for (const finding of hurting) {
      const evidence = collector.evidenceFor(finding);
      tally(evidence.objects, objectName(object));
      if (isManagedThrough(object, finding.version)) tally(evidence.managedThrough, objectName(object));
    }
  };
  return [{ listedIn, findings, visit }];
}

function isManagedThrough({ metadata }: KubeObject, version: string | undefined): boolean {
  return (metadata?.managedFields ?? []).some(({ apiVersion = '' }) => splitApiVersion(apiVersion).version === version);
}

function versionChecks(scan: ObjectScan): ObjectCheck[] {
  const { before, after, collector } = scan;
  const findingsOf = byVersion(scan.findings.filter((each) => !hurtsEveryObject(each)));
  return after.spec.versions.flatMap((version) => {
    const findings = findingsOf(version.name);
    if (findings.length === 0 && !isNewlyExposed(before, after, version)) return [];
    const plan = planListing(before, after, version);
    if (!('reason' in plan)) return [versionCheck(scan, version.name, plan, findings)];
    collector.leaveUnchecked(findings, plan.reason);
    return [];
  });
}

function versionCheck(
  { before, after, collector }: ObjectScan,
  version: string,
  plan: ListingPlan,
  findings: Finding[],
): ObjectCheck {
  const defaults = findings.filter(changesDefault);
  // Validation is narrowed to the differences only when both sides use the same version. Otherwise the object's
  // apiVersion differs, and even the same schema may judge it differently.
  let pair: [Crd, Crd] | undefined = plan.baseline === version ? undefined : [before, after];
  const visit = (object: KubeObject): void => {
    const [old, next] = (pair ??= focusedOnDifferences(before, after, version));
    const name = objectName(object);
    const admission = admit(next, object, { version, operation: 'stored' });
    const harm = newHarm(admission, () => admit(old, object, { version: plan.baseline, operation: 'stored' }));
    collector.recordHarm({ kind: 'objects', name }, version, harm);
    for (const finding of defaults) {
      if (readsDifferently(finding, object, admission.stored))
        tally(collector.evidenceFor(finding).readDifferently, name);
    }
  };
  return { listedIn: plan.listedIn, findings, visit };
}
