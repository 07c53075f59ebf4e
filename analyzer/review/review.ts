import { forEachPaced } from '../../base/pace.ts';
import { shellWord } from '../../base/text.ts';
import { findVersion, type Crd } from '../api/crd.ts';
import type { Finding } from '../api/finding.ts';
import type { Verdict } from '../api/verdict.ts';
import type { Witnesses } from '../api/witnesses.ts';
import type { ProofOptions } from '../proof/prover.ts';
import { findChanges } from '../rules/compare.ts';
import type { AcceptOptions } from './accept.ts';
import { withApproval, type ApprovalOptions } from './approval.ts';
import { withConversionEvidence } from './broken-conversion.ts';
import { wasCheckedByClient } from './client-check.ts';
import { brokenContracts } from './contracts/broken-contracts.ts';
import { decide, settle, withNote } from './decide.ts';
import { reviewDeletion, type DeletionOptions } from './deletion.ts';
import { withEvidence, type EvidenceOptions } from './evidence/gather.ts';
import { asStored, installability, type InstallabilityOptions } from './installability.ts';
import type { Policy } from './policy.ts';
import { releaseNotes } from './release-notes.ts';
import { returningFields } from './returning-fields.ts';
import { revertLookup, type RevertLookup } from './revert.ts';

/** With no `before` the CRD is new, and with no `after` it is being deleted. */
export type Change = { before?: Crd; after?: Crd };

export type ReviewOptions = EvidenceOptions &
  AcceptOptions &
  ApprovalOptions &
  DeletionOptions &
  InstallabilityOptions &
  ProofOptions;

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
    return reviewDeletion(before, witnesses, policy, options);
  }
  const { name } = after.metadata;
  if (!before) {
    const judged = await withEvidence({ before, after }, [added(after)], witnesses, options);
    const findings = [...judged, ...installability({ after }, true, options)];
    // A CRD that does not exist yet has nothing to annotate, so no approval is offered.
    return settle(decide(name, findings, policy, options));
  }
  const written = { before, after };
  const update = asStored(written, options);
  const revert = revertLookup(update, witnesses, policy, options.now);
  const findings = await findingsOn(update, witnesses, revert, options);
  const verdict = decide(
    name,
    [...findings, ...installability(written, findings.length > 0, options)],
    policy,
    options,
  );
  const noted = withNote(verdict, ...releaseNotes(before, after));
  return settle(noted, (denied) => withApproval(denied, { stored: update, written }, revert, options));
}

async function findingsOn(
  update: Required<Change>,
  witnesses: Witnesses,
  revert: RevertLookup,
  options: ReviewOptions,
): Promise<Finding[]> {
  const { before, after } = update;
  const changes = await changesBetween(update, options);
  // The journal is read ahead of the objects, which may use up the deadline. The scan waits for it only where a revert
  // is judged differently.
  const has = (wanted: (finding: Finding) => boolean): boolean => changes.some(wanted);
  const differs =
    has(({ rule }) => rule === 'field-removed') ||
    (has(({ rule }) => rule === 'version-added') && has(({ danger }) => danger !== undefined));
  if (has(({ danger }) => danger === 'structural')) void revert();
  const revertsTo = differs ? await revert() : undefined;
  const [judged, returning, contracts] = await Promise.all([
    withEvidence(update, changes, witnesses, {
      ...options,
      revertsTo,
      checkedByClient: wasCheckedByClient(before, after),
    }),
    returningFields(update, changes, witnesses),
    brokenContracts(update, changes, witnesses, options.signal),
  ]);
  const findings = await withConversionEvidence(update, judged, witnesses, options.signal);
  return [...findings, ...returning, ...contracts, ...storedVersionsDropped(before, after)];
}

async function changesBetween({ before, after }: Required<Change>, options: ProofOptions): Promise<Finding[]> {
  const findings: Finding[] = [];
  await forEachPaced(findChanges(before, after, options), (finding) => findings.push(finding));
  return findings;
}

function added(crd: Crd): Finding {
  return { rule: 'crd-added', severity: 'safe', crd: crd.metadata.name, message: 'new CRD' };
}

function storedVersionsDropped(before: Crd, after: Crd): Finding[] {
  const crd = after.metadata.name;
  const dropped = (before.status?.storedVersions ?? []).filter((version) => !findVersion(after, version));
  const message =
    'still in status.storedVersions, so the API server refuses to remove it; ' +
    `move the objects first: crd-guard migrate ${shellWord(crd)} --to NEW_CRD_FILE`;
  return dropped.map((version) => ({
    rule: 'stored-version-in-use',
    severity: 'dangerous',
    danger: 'structural',
    refused: true,
    crd,
    version,
    message,
  }));
}
