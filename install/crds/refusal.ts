import { describeBundleNotes, renderBundleDenial } from '../../analyzer/report/bundle-denial.ts';
import { named } from '../../base/text.ts';
import { BundleError } from './errors.ts';
import type { BundlePlan, PlannedCrd } from './plan.ts';

/** How many CRDs get their steps to migrate spelled out. */
const MAX_EXPLAINED = 3;

/**
 * Throws unless the whole bundle may be written. A denial comes without a way forward, because that differs from
 * caller to caller; `plan.fingerprint` is what to approve. A refusal with no plan is one that no caller can help.
 */
export function assertApplicable(plan: BundlePlan): void {
  const obstacle = obstacleTo(plan);
  if (obstacle) throw obstacle;
  const denied = plan.verdicts.filter(({ allowed }) => !allowed);
  if (denied.length === 0) return;
  throw new BundleError('BreakingChangeDetected', renderBundleDenial(denied), { stalled: true, plan });
}

/** What keeps the bundle from being written whatever is approved. */
export function obstacleTo(plan: BundlePlan): BundleError | undefined {
  const refusal = { stalled: true, plan };
  const conflicts = plan.crds.flatMap(({ conflict }) => conflict ?? []);
  if (conflicts.length > 0) return new BundleError('Conflict', conflicts.join('\n'), refusal);
  const stuck = plan.crds.filter((planned) => droppedStoredVersions(planned).length > 0);
  if (stuck.length > 0) return new BundleError('StoredVersionInUse', describeStuck(stuck), refusal);
  const fixed = plan.crds.flatMap(refusalsOf);
  return fixed.length > 0 ? new BundleError('BreakingChangeDetected', fixed.join('\n'), { stalled: true }) : undefined;
}

function describeStuck(stuck: PlannedCrd[]): string {
  const rest = stuck.slice(MAX_EXPLAINED).map(({ name }) => name);
  return [
    ...stuck.slice(0, MAX_EXPLAINED).map(migrationSteps),
    ...(rest.length > 0 ? [`These drop a stored version too: ${named(rest)}`] : []),
    ...describeBundleNotes(stuck.flatMap(({ verdict }) => verdict ?? [])),
  ].join('\n');
}

/** The API server refuses these itself, so an approval would not get them through. */
function refusalsOf({ name, live, update, verdict }: PlannedCrd): string[] {
  if (!verdict || verdict.allowed || !verdict.findings.some(({ refused }) => refused)) return [];
  const [before, after] = [live?.spec, update?.spec].map((spec) => spec && `${spec.scope} ${spec.names.kind}`);
  if (before === after) return [`${name}: the API server would refuse it, whatever is approved. Correct it first.`];
  return [
    `${name}: the API server lets no CRD change its scope or kind (${before} to ${after}). ` +
      'Ship it under another name, or export its objects, delete it, and install it anew.',
  ];
}

function droppedStoredVersions({ live, update }: PlannedCrd): string[] {
  if (!update) return [];
  return (live?.status?.storedVersions ?? []).filter((name) => !update.spec.versions.some((v) => v.name === name));
}

function migrationSteps(planned: PlannedCrd): string {
  const { name, live, desired } = planned;
  const dropped = droppedStoredVersions(planned);
  const problem = `${name}: the release drops ${dropped.join(' and ')}, which status.storedVersions still lists.`;
  if (live?.spec.versions.some((version) => version.storage && dropped.includes(version.name))) {
    const storage = desired.spec.versions.find((version) => version.storage)?.name;
    return (
      `${problem} Make ${storage} the storage version, rewrite the objects, then drop the old version. ` +
      `To do all three: crd-guard migrate ${name} --to <the release's CRD file>`
    );
  }
  return `${problem} Rewrite the objects in the storage version first: crd-guard migrate ${name}`;
}
