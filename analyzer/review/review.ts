import { forEachPaced } from '../../base/pace.ts';
import { shellWord } from '../../base/text.ts';
import { approvalsOn, APPROVE_ANNOTATION } from '../api/annotations.ts';
import { findVersion, type Crd } from '../api/crd.ts';
import type { Finding } from '../api/finding.ts';
import type { Verdict } from '../api/verdict.ts';
import type { Witnesses } from '../api/witnesses.ts';
import { findChanges } from '../rules/compare.ts';
import { withConversionEvidence } from './broken-conversion.ts';
import { annotateCommand, decide } from './decide.ts';
import { reviewDeletion } from './deletion.ts';
import { withEvidence, type EvidenceOptions } from './evidence/gather.ts';
import { fingerprint } from './fingerprint.ts';
import type { Policy } from './policy.ts';
import { returningFields } from './returning-fields.ts';

/** With no `before` the CRD is new, and with no `after` it is being deleted. */
export type Change = { before?: Crd; after?: Crd };

export type ReviewOptions = EvidenceOptions & {
  /** Fingerprints that are approved, beside those in the annotation of either CRD. */
  approvals?: readonly string[];
  /** Approvals in the CRDs' annotations do not count. */
  ignoreAnnotations?: boolean;
};

/**
 * Judges a change to a CRD: the rules find what could break, the witnesses show who is hurt, and the policy decides.
 * The webhook, the controller and the command line all call this, so they agree.
 */
export async function review(
  { before, after }: Change,
  witnesses: Witnesses,
  policy: Policy,
  options: ReviewOptions = {},
): Promise<Verdict> {
  if (!after) {
    if (!before) throw new TypeError('a change needs a CRD before it, after it, or both');
    return reviewDeletion(before, witnesses, policy, options.signal);
  }
  const changes = before ? await changesBetween(before, after) : [added(after)];
  const [judged, returning] = await Promise.all([
    withEvidence({ before, after }, changes, witnesses, options),
    before ? returningFields({ before, after }, changes, witnesses) : [],
  ]);
  const findings = before ? await withConversionEvidence({ before, after }, judged, witnesses, options.signal) : judged;
  const verdict = decide(
    after.metadata.name,
    [...findings, ...returning, ...storedVersionsDropped(before, after)],
    policy,
  );
  return verdict.allowed || !before ? verdict : withApproval(verdict, before, after, options);
}

/** For a CRD that a new set of manifests no longer holds. Nothing deletes it, so this is only a warning. */
export function missingCrdVerdict({ metadata: { name } }: Crd, policy: Policy): Verdict {
  const message = 'missing from the new input; a tool that prunes would delete it with all its objects';
  return decide(name, [{ rule: 'crd-removed', severity: 'warning', crd: name, message }], policy);
}

async function changesBetween(before: Crd, after: Crd): Promise<Finding[]> {
  const findings: Finding[] = [];
  await forEachPaced(findChanges(before, after), (finding) => findings.push(finding));
  return findings;
}

function added(crd: Crd): Finding {
  return { rule: 'crd-added', severity: 'safe', crd: crd.metadata.name, message: 'new CRD' };
}

function storedVersionsDropped(before: Crd | undefined, after: Crd): Finding[] {
  const crd = after.metadata.name;
  const dropped = (before?.status?.storedVersions ?? []).filter((version) => !findVersion(after, version));
  const message =
    'still in status.storedVersions, so the API server refuses to remove it; ' +
    `move the objects first: crd-guard migrate ${shellWord(crd)} --to NEW_CRD_FILE`;
  return dropped.map((version) => ({
    rule: 'stored-version-in-use',
    severity: 'dangerous',
    danger: 'structural',
    crd,
    version,
    message,
  }));
}

function withApproval(denied: Verdict, before: Crd, after: Crd, options: ReviewOptions): Verdict {
  const verdict = { ...denied, fingerprint: fingerprint(before, after) };
  if (verdict.findings.some(({ rule }) => rule === 'stored-version-in-use')) return verdict;
  const annotated = options.ignoreAnnotations ? [] : [before, after].flatMap(approvalsOn);
  const approved = [...annotated, ...(options.approvals ?? [])].includes(verdict.fingerprint);
  if (approved) return { ...verdict, allowed: true, approved };
  return { ...verdict, override: annotateCommand(verdict.crd, APPROVE_ANNOTATION, verdict.fingerprint) };
}
