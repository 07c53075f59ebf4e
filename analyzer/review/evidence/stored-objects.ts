import { messageOf } from '../../../base/errors.ts';
import { forEachPaced } from '../../../base/pace.ts';
import { findVersion, listVersion, type Crd } from '../../api/crd.ts';
import type { Finding } from '../../api/finding.ts';
import { objectName, splitApiVersion, type KubeObject } from '../../api/object.ts';
import type { Witnesses } from '../../api/witnesses.ts';
import { admit } from '../../model/admit.ts';
import { byVersion } from './blame.ts';
import { changesDefault, readsDifferently } from './defaults.ts';
import { focusedOnDifferences } from './focus.ts';
import { newHarm } from './harm.ts';
import type { Ledger } from './ledger.ts';
import { tally } from './tally.ts';
import { isNewlyExposed, viewOf, type View } from './views.ts';

export type Inquiry = {
  before: Crd;
  after: Crd;
  /** The findings that want evidence. */
  findings: readonly Finding[];
  witnesses: Witnesses;
  ledger: Ledger;
  signal: AbortSignal | undefined;
};

/** One question asked of every object in a list, for the sake of some findings. */
type Check = { listedIn: string; findings: readonly Finding[]; visit: (object: KubeObject) => void };

const HURTS_EVERY_OBJECT = new Set([
  'version-removed',
  'version-unserved',
  'conversion-removed',
  'scope-changed',
  'names-changed',
]);

/** Streams the stored objects past the findings, with as few lists as can answer them. */
export async function judgeStoredObjects(inquiry: Inquiry): Promise<void> {
  const { before, witnesses, ledger, signal } = inquiry;
  const checks = [...wholeCrdChecks(inquiry), ...versionChecks(inquiry)];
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
      ledger.leaveUnchecked(findings, messageOf(error));
    }
    for (const finding of findings) ledger.entry(finding).judged = judged;
  }
}

function hurtsEveryObject({ rule, severity }: Finding): boolean {
  return severity === 'dangerous' && HURTS_EVERY_OBJECT.has(rule);
}

/** A finding outside the new CRD's versions has no schema to judge objects by: it hurts them all, or none. */
function wholeCrdChecks({ before, after, findings: all, ledger }: Inquiry): Check[] {
  const findings = all.filter((each) => hurtsEveryObject(each) || !findVersion(after, each.version ?? ''));
  const listedIn = listVersion(before)?.name;
  if (listedIn === undefined) ledger.leaveUnchecked(findings, 'no version is served, so no object can be listed');
  if (listedIn === undefined || findings.length === 0) return [];
  const hurting = findings.filter(hurtsEveryObject);
  const visit = (object: KubeObject): void => {
    for (const finding of hurting) {
      const entry = ledger.entry(finding);
      tally(entry.objects, objectName(object));
      if (isManagedThrough(object, finding.version)) tally(entry.managedThrough, objectName(object));
    }
  };
  return [{ listedIn, findings, visit }];
}

function isManagedThrough({ metadata }: KubeObject, version: string | undefined): boolean {
  return (metadata?.managedFields ?? []).some(({ apiVersion = '' }) => splitApiVersion(apiVersion).version === version);
}

function versionChecks(inquiry: Inquiry): Check[] {
  const { before, after, ledger } = inquiry;
  const findingsOf = byVersion(inquiry.findings.filter((each) => !hurtsEveryObject(each)));
  return after.spec.versions.flatMap((version) => {
    const findings = findingsOf(version.name);
    if (findings.length === 0 && !isNewlyExposed(before, after, version)) return [];
    const view = viewOf(before, after, version);
    if (!('reason' in view)) return [versionCheck(inquiry, version.name, view, findings)];
    ledger.leaveUnchecked(findings, view.reason);
    return [];
  });
}

function versionCheck({ before, after, ledger }: Inquiry, version: string, view: View, findings: Finding[]): Check {
  const defaults = findings.filter(changesDefault);
  // Under another version's name an object has another apiVersion, which the same schema may judge differently.
  let pair: [Crd, Crd] | undefined = view.baseline === version ? undefined : [before, after];
  const visit = (object: KubeObject): void => {
    const [old, next] = (pair ??= focusedOnDifferences(before, after, version));
    const name = objectName(object);
    const admission = admit(next, object, { version, operation: 'stored' });
    const harm = newHarm(admission, () => admit(old, object, { version: view.baseline, operation: 'stored' }));
    ledger.book({ kind: 'objects', name }, version, harm);
    for (const finding of defaults) {
      if (readsDifferently(finding, object, admission.stored)) tally(ledger.entry(finding).shifted, name);
    }
  };
  return { listedIn: view.listedIn, findings, visit };
}
