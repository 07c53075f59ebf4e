import { messageOf } from '../../../base/errors.ts';
import { forEachPaced } from '../../../base/pace.ts';
import { defines, type Crd } from '../../api/crd.ts';
import type { Finding } from '../../api/finding.ts';
import { splitApiVersion } from '../../api/object.ts';
import type { Template, UnreadableTemplate, Witnesses } from '../../api/witnesses.ts';
import { admit } from '../../model/admit.ts';
import { asCreated, overlookingNulls } from '../templates.ts';
import { applyEvidence } from './apply-evidence.ts';
import { EvidenceCollector } from './collector.ts';
import { isKeptWhole, newHarm } from './harm.ts';
import { withoutDormantVersions } from './listing-plan.ts';
import { judgeStoredObjects } from './stored-objects.ts';

export type EvidenceOptions = {
  /**
   * Consults the witnesses even about changes that only loosen or add, and holds a template to each new failure even if
   * it did not pass before.
   */
  alwaysCheck?: boolean;
  /** A deadline. What is left to judge when it aborts is unchecked, with the reason's message. */
  signal?: AbortSignal;
};

type Update = { before: Crd | undefined; after: Crd };

/**
 * Runs the stored objects and templates through the new CRD, and gives the findings with what that showed. Harm that no
 * finding explains gets a new finding.
 */
export async function withEvidence(
  { before, after }: Update,
  all: Finding[],
  witnesses: Witnesses,
  { alwaysCheck = false, signal }: EvidenceOptions,
): Promise<Finding[]> {
  const findings = all.filter((finding) => alwaysCheck || couldHurt(finding));
  if (findings.length === 0) return all;
  const collector = new EvidenceCollector(after.metadata.name, all);
  const visit = (template: Template | UnreadableTemplate): void => {
    if ('problem' in template) collector.evidenceFor(skipped(after, template));
    else if (defines(before ?? after, template.object))
      judgeTemplate({ before, after }, template, collector, alwaysCheck);
  };
  const judgeTemplates = async (): Promise<void> =>
    forEachPaced(await witnesses.templates(before ?? after), visit, signal);
  const [templateFailure] = await Promise.all([
    judgeTemplates().catch((error: unknown) => `the templates could not be read: ${messageOf(error)}`),
    before &&
      judgeStoredObjects({
        before,
        after: withoutDormantVersions(before, after),
        findings,
        witnesses,
        collector,
        signal,
      }),
  ]);
  if (templateFailure) collector.leaveUnchecked(findings, templateFailure);
  return [...collector.byFinding].map(([finding, evidence]) => applyEvidence(finding, evidence, after));
}

/**
 * Rules that need evidence though they are not dangerous. A proof covers only the objects that the old schema accepts,
 * and one stored under a still older schema need not be among them. The `scale` subresource validates its fields, and
 * `status` drops one.
 */
const WANTS_EVIDENCE = new Set(['constraint-implied', 'subresource-added', 'subresource-changed']);

function couldHurt({ rule, severity, path }: Finding): boolean {
  return severity === 'dangerous' || (severity === 'warning' && path !== undefined) || WANTS_EVIDENCE.has(rule);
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
  const harm = newHarm(baseline ? admission : overlookingNulls(admission), () => baseline);
  const given = template.object.metadata?.name;
  const name = given ? `${given} (${template.source})` : template.source;
  collector.recordHarm(
    { kind: 'templates', name, advisory: template.advisory },
    splitApiVersion(object.apiVersion).version,
    harm,
  );
}
