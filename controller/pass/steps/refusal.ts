import { APPROVE_ANNOTATION } from '../../../analyzer/api/annotations.ts';
import type { Finding } from '../../../analyzer/api/finding.ts';
import type { Verdict } from '../../../analyzer/api/verdict.ts';
import { tallySeverities } from '../../../analyzer/report/denial.ts';
import { mergeVersions } from '../../../analyzer/report/line.ts';
import { getOwn } from '../../../base/json.ts';
import { named } from '../../../base/text.ts';
import { BundleError, type BundleReason } from '../../../install/crds/errors.ts';
import type { BundlePlan } from '../../../install/crds/plan.ts';
import { REQUEST_ANNOTATION } from '../../api/bootstrap.ts';
import { Failure } from '../../api/failure.ts';
import type { Spec } from '../../api/spec.ts';
import { revisionName } from '../../status/wording.ts';
import type { Offer, Pass } from '../pass.ts';

/** A revision that is being applied, or restored. A record does not keep the files that its CRDs came from. */
type Attempt = { pass: Pass; spec: Spec; revision: string; files?: Offer['files'] };

/**
 * For `.catch`: adds to a refusal what the Bootstrap's owner can do about it. `kubectl get` shows only a message's
 * first line, so that line stands alone.
 */
export function explainRefusal(attempt: Attempt): (error: unknown) => never {
  return (error) => {
    if (!(error instanceof BundleError)) throw error;
    const { reason, message, plan } = error;
    if (!plan) throw withFile(error, attempt);
    const unchecked = plan.verdicts.some(({ findings }) => findings.some(({ evidence }) => evidence === 'unchecked'));
    const lines = explainerOf(reason, plan)(message, plan, attempt);
    throw new Failure(reason, unchecked ? 'rechecked' : 'stalled', lines.join('\n'));
  };
}

/** A CRD that the API server finds invalid is the first one that the error names. */
function withFile(error: BundleError, attempt: Attempt): Error {
  const { reason, stalled, message } = error;
  const [file] = filesOf(message.match(/[\w.-]+/g) ?? [], attempt);
  return file && reason === 'ApplyingCRDSFailed' && stalled
    ? new Failure(reason, 'stalled', `${file}: ${message}`)
    : error;
}

function filesOf(crds: string[], { files }: Attempt): string[] {
  return crds.flatMap((name) => getOwn(files, name) ?? []);
}

function explainerOf(reason: BundleReason, { options }: BundlePlan): typeof blocked {
  if (reason === 'Conflict') return conflict;
  if (options.repair) return unrepaired;
  return reason === 'StoredVersionInUse' ? storedVersion : blocked;
}

function conflict(details: string, { crds, options }: BundlePlan): string[] {
  const adoptable = crds.filter((crd) => crd.conflict && crd.live && options.claim?.(crd.live) === 'share');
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
  const { name, namespace } = attempt.pass.bootstrap.metadata;
  const approval = `${APPROVE_ANNOTATION}=${plan.fingerprint}`;
  const recheck = attempt.spec.intervalMs
    ? 'the review is repeated at each interval'
    : `then ask for a pass with the ${REQUEST_ANNOTATION} annotation`;
  return [
    `Blocked ${revision}: ${tallySeverities(mergeVersions(findings))} to ${crds}. See kubectl describe`,
    details,
    `From ${named(filesOf(names, attempt), 3)}`,
    ...(findings.every(yieldsToFixes) ? [`Fix what would be rejected; ${recheck}`] : []),
    `To apply it anyway: kubectl annotate bootstrap -n ${namespace} ${name} ${approval} --overwrite`,
  ];
}

function deniedIn({ verdicts }: BundlePlan): Verdict[] {
  return verdicts.filter(({ allowed }) => !allowed);
}

function yieldsToFixes({ danger, evidence }: Finding): boolean {
  return danger === 'tightening' && evidence === 'hurt';
}
