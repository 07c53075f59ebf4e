import { messageOf } from '../../../base/errors.ts';
import { forEachPaced } from '../../../base/pace.ts';
import { encodingsOf, findVersion, listVersion, storageVersion, type Crd } from '../../api/crd.ts';
import type { Finding } from '../../api/finding.ts';
import { objectName, type KubeObject } from '../../api/object.ts';
import { NotConsultedError, type Witnesses } from '../../api/witnesses.ts';
import { managersOf, type Manager } from '../../model/life/field-set.ts';
import { MANAGERS_HIDDEN, UNKNOWN_MANAGER } from '../given-manager.ts';
import { EvidenceCollector } from './collector.ts';
import { turnsAtomic } from './merge-changes.ts';
import { lifeChecks } from './life-checks.ts';
import { hurtsEveryObject, takesEndpointAway, writesThrough } from './version-users.ts';

export type ObjectScan = {
  before: Crd;
  after: Crd;
  /** The findings that want evidence. */
  findings: readonly Finding[];
  witnesses: Witnesses;
  collector: EvidenceCollector;
  signal: AbortSignal | undefined;
  /** Whether the deadline has passed, and the client has checked the objects that are left. */
  vouchedFor: () => boolean;
  revertsTo: number | undefined;
};

export type ListedObject = { object: KubeObject; name: string; managers: Manager[] };

/**
 * A function to run on every object that is listed in one version, and the findings that it gathers evidence for. It
 * returns whether the object is hurt, or may be.
 */
export type ObjectCheck = { listedIn: string; findings: readonly Finding[]; visit: (listed: ListedObject) => boolean };

const NONE_SERVED = 'no version is served, so the stored objects cannot be listed';

/** Gathers evidence from the stored objects, a page at a time. Checks that need the same version share one list. */
export async function judgeStoredObjects(scan: ObjectScan): Promise<void> {
  const { findings, collector } = scan;
  const checks = checksOf(scan);
  const versions = new Set(checks.map(({ listedIn }) => listedIn));
  if (versions.size > 1 || findings.some(losesStatus)) collector.expectRepeats();
  for (const version of versions) {
    await runChecks(
      scan,
      version,
      checks.filter(({ listedIn }) => listedIn === version),
    );
  }
}

function checksOf(scan: ObjectScan): ObjectCheck[] {
  const { before, after, findings } = scan;
  const needsNoSchema = (finding: Finding): boolean =>
    takesEndpointAway(finding) ||
    hurtsEveryObject(finding, before, after) ||
    !findVersion(after, finding.version ?? '');
  const lives = lifeChecks({
    ...scan,
    findings: findings.filter((finding) => !needsNoSchema(finding) || losesStatus(finding)),
  });
  const judged = new Set(lives.flatMap((check) => check.findings));
  const unlisted = findings.filter((finding) => !needsNoSchema(finding) && !judged.has(finding));
  const counts = [wholeCrdCheck(scan, findings.filter(needsNoSchema)), unlistedCheck(scan, unlisted)];
  return [...lives, ...counts.filter((check) => check.findings.length > 0)];
}

/** Without its subresource, the status gets the request's defaults like any other field. */
function losesStatus({ rule, before }: Finding): boolean {
  return rule === 'subresource-removed' && before === 'status';
}

function listed(object: KubeObject, crd: Crd): ListedObject {
  return { object, name: objectName(object), managers: managersOf(object, crd) };
}

/** Every check sees the object, even after one has found it hurt. */
function visitAll(checks: ObjectCheck[], object: ListedObject): boolean {
  return checks.reduce((hurt, check) => check.visit(object) || hurt, false);
}

/** Judges objects that are not in the list, with a collector of its own so that they count for no finding. */
function separateJudge(scan: ObjectScan, version: string): (object: KubeObject) => boolean {
  let checks: ObjectCheck[] | undefined;
  return (object) => {
    checks ??= checksOf({ ...scan, collector: new EvidenceCollector(scan.before.metadata.name, scan.findings) }).filter(
      ({ listedIn }) => listedIn === version,
    );
    return visitAll(checks, listed(object, scan.before));
  };
}

async function runChecks(scan: ObjectScan, version: string, checks: ObjectCheck[]): Promise<void> {
  const { before, witnesses, collector, signal, vouchedFor } = scan;
  const findings = checks.flatMap((check) => check.findings);
  const needManagers = findings.filter((finding) => takesEndpointAway(finding) || turnsAtomic(finding));
  const answers = new WeakMap<KubeObject, boolean>();
  const judgeOther = separateJudge(scan, version);
  const isHurt = (object: KubeObject): boolean => answers.get(object) ?? judgeOther(object);
  let judged = 0;
  const visit = (object: KubeObject): void => {
    const each = listed(object, before);
    answers.set(object, visitAll(checks, each));
    if (each.managers[0]?.name === UNKNOWN_MANAGER) collector.leaveUnchecked(needManagers, MANAGERS_HIDDEN, 'failed');
    judged++;
  };
  try {
    for await (const page of witnesses.storedObjects(before, version, { isHurt }))
      await forEachPaced(page, visit, signal);
  } catch (error) {
    const reason = listVersion(before) ? messageOf(error) : NONE_SERVED;
    const unstarted = error instanceof NotConsultedError ? 'offline' : 'failed';
    if (vouchedFor()) for (const finding of findings) collector.evidenceFor(finding).leftToClient = true;
    else collector.leaveUnchecked(findings, reason, judged > 0 || signal?.aborted ? 'interrupted' : unstarted);
  }
  for (const finding of findings) {
    const evidence = collector.evidenceFor(finding);
    evidence.judged = Math.max(evidence.judged, judged);
  }
}

/** With no version served a cluster lists nothing, but given objects can still show that there are none. */
function anyList(crd: Crd): string {
  return (listVersion(crd) ?? storageVersion(crd))?.name ?? '';
}

/** The check for findings that need no schema. It counts the objects, and who wrote them through an endpoint that goes. */
function wholeCrdCheck({ before, after, collector }: ObjectScan, findings: Finding[]): ObjectCheck {
  const hurting = findings.flatMap((finding) => {
    const every = hurtsEveryObject(finding, before, after);
    return every || takesEndpointAway(finding) ? [{ finding, every, evidence: collector.evidenceFor(finding) }] : [];
  });
  const visit = ({ name, managers }: ListedObject): boolean => {
    let hurt = false;
    for (const { finding, every, evidence } of hurting) {
      const users = managers.filter((manager) => manager.name !== UNKNOWN_MANAGER && writesThrough(manager, finding));
      if (!every && users.length === 0) continue;
      hurt = true;
      collector.count(evidence.objects, name);
      if (users.length > 0) collector.count(evidence.managedThrough, name);
      for (const user of users) collector.nameManager(evidence, user.name);
    }
    return hurt;
  };
  return { listedIn: anyList(before), findings, visit };
}

/** The check for findings in a version that no list shows. They are unchecked as soon as they could reach an object. */
function unlistedCheck({ before, after, collector }: ObjectScan, findings: Finding[]): ObjectCheck {
  const encodings = encodingsOf(before);
  const pending = new Set(findings.map(({ version = '' }) => version));
  const visit = ({ managers }: ListedObject): boolean => {
    for (const name of pending) {
      const { served, storage } = findVersion(after, name) ?? {};
      if (!served && !storage && !encodings.includes(name) && !managers.some(({ version }) => version === name))
        continue;
      pending.delete(name);
      const reason = listVersion(before) ? `${name} is not served, so no object can be listed in it` : NONE_SERVED;
      collector.leaveUnchecked(
        findings.filter(({ version }) => version === name),
        reason,
        'unavailable',
      );
    }
    return false;
  };
  return { listedIn: anyList(before), findings, visit };
}
