import { describeFinding, mergeVersions } from '../../analyzer/report/line.ts';
import { capped } from '../../base/text.ts';
import type { BundlePlan } from '../../install/crds/plan.ts';
import type { BootstrapStatus } from '../api/bootstrap.ts';

const MAX_FINDINGS = 50;
const MAX_TEXT_LENGTH = 640;

/** Puts a review in the status. The revision is pending until `recordInventory` says that it is applied. */
export function recordFindings(
  status: BootstrapStatus,
  revision: string,
  { verdicts, fingerprint }: Pick<BundlePlan, 'verdicts' | 'fingerprint'>,
): void {
  // A second look at a revision whose CRDs are in place finds no change, which does not undo what the first found.
  const repeated = verdicts.length === 0 && revision === (status.pendingRevision ?? status.lastAppliedRevision);
  status.pendingRevision = revision;
  status.pendingFingerprint = fingerprint;
  if (repeated) return;
  const all = verdicts.flatMap(({ findings }) => findings);
  const dangerous = all.filter(({ severity }) => severity === 'dangerous');
  const shown = [...dangerous, ...all.filter(({ severity }) => severity === 'warning')].slice(0, MAX_FINDINGS);
  const findings = shown.map(({ crd, rule, severity, version, path, message, affected }) => ({
    crd,
    rule,
    severity,
    version,
    path: path && capped(path, MAX_TEXT_LENGTH),
    message: capped(message, MAX_TEXT_LENGTH),
    affected,
  }));
  const lines = mergeVersions(dangerous).map((each) =>
    capped(`${each.crd}: ${describeFinding(each)}`, MAX_TEXT_LENGTH),
  );
  const rest = lines.length > MAX_FINDINGS ? [`and ${lines.length - MAX_FINDINGS} more`] : [];
  status.findings = findings.length > 0 ? findings : undefined;
  status.breakingChanges = lines.length > 0 ? [...lines.slice(0, MAX_FINDINGS), ...rest] : undefined;
}

/** For a Bootstrap that is Ready. The findings of an applied revision stay, and those of a withdrawn one go. */
export function closeFindings(status: BootstrapStatus, applied: boolean): void {
  if (status.pendingRevision === undefined) return;
  if (!applied) status.findings = status.breakingChanges = undefined;
  status.pendingRevision = status.pendingFingerprint = undefined;
}
