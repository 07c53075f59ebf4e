import { APPROVE_ANNOTATION, CONDITIONAL_ANNOTATION } from '../../../analyzer/api/annotations.ts';
import type { Finding } from '../../../analyzer/api/finding.ts';
import type { Verdict } from '../../../analyzer/api/verdict.ts';
import { mergeVersions, tallySeverities } from '../../../analyzer/report/line.ts';
import { getOwn } from '../../../base/json.ts';
import { named } from '../../../base/text.ts';
import { BundleError, type BundleReason } from '../../../install/crds/errors.ts';
import type { BundlePlan } from '../../../install/crds/plan.ts';
import { REQUEST_ANNOTATION, type Bootstrap } from '../../api/bootstrap.ts';
import { asFailure, Failure } from '../../api/failure.ts';
import type { Spec } from '../../api/spec.ts';
import { revisionName } from '../../status/wording.ts';
import type { Offer } from '../stages/fetch.ts';

/** A revision that is being applied, or restored. A record does not keep the files that its CRDs came from. */
export type Attempt = { bootstrap: Bootstrap; spec: Spec; revision: string; repair?: boolean; files?: Offer['files'] };

/**
 * Adds to a refusal what the Bootstrap's owner can do about it. `kubectl get` shows only a message's first line, so
 * that line stands alone.
 */
export function explainRefusal(error: unknown, attempt: Attempt): Failure {
  if (!(error instanceof BundleError)) return asFailure(error, 'ApplyingCRDSFailed');
  const { reason, message, plan, crd, stalled } = error;
  if (!plan) {
    const file = crd && reason === 'ApplyingCRDSFailed' && stalled && getOwn(attempt.files, crd);
    return file ? new Failure(reason, 'stalled', `${file}: ${message}`) : asFailure(error, reason);
  }
  const unchecked = plan.verdicts.some(({ findings }) => findings.some(({ evidence }) => evidence === 'unchecked'));
  const lines = explainerOf(reason, attempt)(message, plan, attempt);
  // `kubectl describe` prints Events beside the conditions, so the findings are left to the Ready condition.
  const summary = reason === 'BreakingChangeDetected' ? lines.filter((line) => line !== message).join('\n') : undefined;
  return new Failure(reason, unchecked ? 'rechecked' : 'stalled', lines.join('\n'), { summary });
}

/** Says what `spec.dryRun` kept from being written. */
export function explainDryRun({ crds }: BundlePlan, { revision, repair }: Attempt): Failure {
  const effects = (['create', 'update'] as const).flatMap((verb) => {
    const names = crds.filter(({ action }) => action === verb).map(({ name }) => name);
    return names.length > 0 ? [`${verb} ${named(names)}`] : [];
  });
  const subject = `${repair ? 'restoring ' : ''}${revisionName(revision)}`;
  const effect = effects.join(' and ') || 'change no CRD';
  const message = `Dry run: ${subject} passes the review, and would ${effect}. To apply it, unset spec.dryRun`;
  return new Failure('DryRun', 'held', message);
}

function filesOf(crds: string[], { files }: Attempt): string[] {
  return crds.flatMap((name) => getOwn(files, name) ?? []);
}

function explainerOf(reason: BundleReason, { repair }: Attempt): typeof blocked {
  if (reason === 'Conflict') return conflict;
  if (repair) return unrepaired;
  return reason === 'StoredVersionInUse' ? storedVersion : blocked;
}

function conflict(details: string, { crds }: BundlePlan): string[] {
  const adoptable = crds.filter((crd) => crd.conflict && crd.claim === 'share');
  if (adoptable.length === 0) return [details];
  const names = adoptable.map(({ name }) => name);
  return [`Another tool manages ${named(names, 1)} with other values. To take over, set spec.adopt`, details];
}

function storedVersion(details: string, _plan: BundlePlan, { spec }: Attempt): string[] {
  const automatic = 'With spec.migrateStorage, the controller rewrites the objects once the storage version has moved';
  return spec.migrateStorage ? [details] : [details, automatic];
}

function unrepaired(details: string, plan: BundlePlan, { revision }: Attempt): string[] {
  const names = deniedIn(plan).map(({ crd }) => crd);
  return [
    `Someone edited ${named(names, 1)}, and restoring ${revisionName(revision)} could do harm. See kubectl describe`,
    details,
    'Undo the edit yourself, or release it as a new revision: no override covers a repair',
  ];
}

function blocked(details: string, plan: BundlePlan, attempt: Attempt): string[] {
  const findings = deniedIn(plan).flatMap((verdict) => verdict.findings.filter(({ blocking }) => blocking));
  const names = deniedIn(plan).map(({ crd }) => crd);
  const [revision, crds] = [revisionName(attempt.revision), named(names, 1)];
  const { name, namespace } = attempt.bootstrap.metadata;
  const annotate = (annotation: string, value = ''): string =>
    `kubectl annotate bootstrap -n ${namespace} ${name} ${annotation}=${value} --overwrite`;
  const recheck = attempt.spec.intervalMs
    ? 'the review is repeated at each interval'
    : `then ask for a pass with the ${REQUEST_ANNOTATION} annotation`;
  return [
    `Blocked ${revision}: ${tallySeverities(mergeVersions(findings))} to ${crds}. See kubectl describe`,
    details,
    `From ${named(filesOf(names, attempt), 3)}`,
    ...(findings.every(passesOnceObjectsAreFixed) ? [`Fix what would be rejected; ${recheck}`] : []),
    ...(plan.specHash ? [`To apply it if nothing is hurt: ${annotate(CONDITIONAL_ANNOTATION, plan.specHash)}`] : []),
    `To apply it anyway: ${annotate(APPROVE_ANNOTATION, plan.fingerprint)}`,
  ];
}

function deniedIn({ verdicts }: BundlePlan): Verdict[] {
  return verdicts.filter(({ allowed }) => !allowed);
}

function passesOnceObjectsAreFixed({ danger, evidence }: Finding): boolean {
  return danger === 'tightening' && evidence === 'hurt';
}
