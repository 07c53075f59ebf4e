import { messageOf } from '../../../base/errors.ts';
import { forEachPaced } from '../../../base/pace.ts';
import { defines, type Crd } from '../../api/crd.ts';
import type { Finding } from '../../api/finding.ts';
import { splitApiVersion } from '../../api/object.ts';
import { isWithin, ROOT_PATH } from '../../api/path.ts';
import type { Template, UnreadableTemplate, Witnesses } from '../../api/witnesses.ts';
import { admit } from '../../model/admit.ts';
import { withoutReturningVersions } from '../revert.ts';
import { asCreated, overlookingNulls } from '../templates.ts';
import { applyEvidence, type Update } from './apply-evidence.ts';
import { replacesDefault } from './changed-defaults.ts';
import { EvidenceCollector, type FindingEvidence } from './collector.ts';
import { isKeptWhole, newProblems } from './harm.ts';
import { judgeStoredObjects } from './stored-objects.ts';
import { wantsEvidence } from './wants-evidence.ts';

export type EvidenceOptions = {
  /**
   * Consults the witnesses even about changes that only loosen or add, and holds a template to each new failure even if
   * it did not pass before.
   */
  alwaysCheck?: boolean;
  /** A deadline. What is left to judge when it aborts is unchecked, with the reason's message. */
  signal?: AbortSignal;
};

type Circumstances = {
  /** What the deadline cuts off counts as unharmed. */
  checkedByClient?: boolean;
  /** For a revert, when the CRD last had the spec that it returns to. */
  revertsTo?: number;
};

/**
 * Runs the stored objects and templates through the new CRD, and gives the findings with what that showed. Harm that no
 * finding explains gets a new finding.
 */
export async function withEvidence(
  { before, after }: Update,
  all: Finding[],
  witnesses: Witnesses,
  { alwaysCheck = false, signal, checkedByClient, revertsTo }: EvidenceOptions & Circumstances,
): Promise<Finding[]> {
  const findings = alwaysCheck ? all : all.filter(wantsEvidence(before, after));
  if (findings.length === 0) return all;
  const collector = new EvidenceCollector(after.metadata.name, all);
  const visit = (template: Template | UnreadableTemplate): void => {
    if ('problem' in template) collector.evidenceFor(skipped(after, template));
    else if (defines(before ?? after, template.object))
      judgeTemplate({ before, after }, template, collector, alwaysCheck);
  };
  const judgeTemplates = async (): Promise<void> =>
    forEachPaced(await witnesses.templates(before ?? after), visit, signal);
  const vouchedFor = (): boolean => Boolean(checkedByClient && signal?.aborted);
  const [templateFailure] = await Promise.all([
    judgeTemplates().catch((error: unknown) => !vouchedFor() && `the templates could not be read: ${messageOf(error)}`),
    before &&
      judgeStoredObjects({
        before,
        after: revertsTo === undefined ? after : withoutReturningVersions({ before, after }),
        findings,
        witnesses,
        collector,
        signal,
        vouchedFor,
        revertsTo,
      }),
  ]);
  if (templateFailure) collector.leaveUnchecked(findings, templateFailure, 'unavailable');
  const defaults = [...collector.byFinding].filter(([finding]) => replacesDefault(finding));
  return [...collector.byFinding].map(([finding, evidence]) =>
    applyEvidence(reliesOnNoDefault(finding, defaults) ? { ...finding, unclearable: undefined } : finding, evidence, {
      before,
      after,
    }),
  );
}

/** A finding that hurts only objects which rely on an old default can be cleared after all if none may rely on one. */
function reliesOnNoDefault(
  { unclearable, path = ROOT_PATH }: Finding,
  defaults: [Finding, FindingEvidence][],
): boolean {
  if (unclearable === undefined) return false;
  const near = defaults.filter(([{ path: other = ROOT_PATH }]) => isWithin(other, path) || isWithin(path, other));
  return (
    near.length > 0 &&
    near.every(([, { judged, reached, incomplete }]) => judged > 0 && reached.count === 0 && !incomplete)
  );
}

function skipped({ metadata }: Crd, { problem }: UnreadableTemplate): Finding {
  return { rule: 'template-broken', severity: 'warning', crd: metadata.name, message: `templates skipped: ${problem}` };
}

function judgeTemplate(
  { before, after }: Update,
  template: Template,
  collector: EvidenceCollector,
  alwaysCheck: boolean,
): void {
  const object = asCreated(template.object);
  const baseline = before && admit(before, object, { operation: 'create' });
  if (!alwaysCheck && !(baseline && isKeptWhole(overlookingNulls(baseline)))) return;
  const admission = admit(after, object, { operation: 'create' });
  // A null is a loss only where the old CRD kept it.
  const harm = newProblems(baseline ? admission : overlookingNulls(admission), baseline);
  const given = template.object.metadata?.name;
  const name = given ? `${given} (${template.source})` : template.source;
  const { version } = splitApiVersion(object.apiVersion);
  collector.recordHarm({ kind: 'templates', name, advisory: template.advisory }, [{ version, ...harm }]);
}
