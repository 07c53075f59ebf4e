import { inSeconds } from '../../base/text.ts';
import { approvalsOn, APPROVE_ANNOTATION, CONDITIONAL_ANNOTATION, conditionalApprovalsOn } from '../api/annotations.ts';
import type { Crd } from '../api/crd.ts';
import type { Verdict } from '../api/verdict.ts';
import { annotateCommand, letThrough, withNote } from './decide.ts';
import { hashesOf } from './fingerprint.ts';
import { harmStateOf, type HarmState } from './harm-state.ts';
import type { RevertLookup } from './revert.ts';

export type ApprovalOptions = {
  /** Fingerprints that are approved, beside those in the annotation of either CRD. */
  approvals?: readonly string[];
  /** Spec hashes that are approved while nothing is hurt, beside those in the annotation of either CRD. */
  conditionalApprovals?: readonly string[];
  /** Approvals in the CRDs' annotations do not count. */
  ignoreAnnotations?: boolean;
  /** A conditional approval counts though no stored objects were given, because the cluster will check them. */
  deferEvidence?: boolean;
  requireEvidence?: boolean;
};

type Update = { before: Crd; after: Crd };

/** An update as the server would store it, and as its files have it. They differ by the keywords that are dropped. */
type Forms = { stored: Update; written: Update };

/** Lets a denied update through if it is approved or a revert. Otherwise it adds the commands that would approve it. */
export async function withApproval(
  denied: Verdict,
  { stored, written }: Forms,
  revert: RevertLookup,
  options: ApprovalOptions,
): Promise<Verdict> {
  const { before, after } = stored;
  const verdict = { ...denied, ...hashesOf(before, after) };
  const hash = verdict.specHash;
  if (verdict.findings.some(({ refused }) => refused)) return verdict;
  const annotated = options.ignoreAnnotations ? [] : [before, after];
  // The hashes of the files as they are written count too, since people have committed those.
  const asWritten =
    written.before === before && written.after === after ? verdict : hashesOf(written.before, written.after);
  const approvals = [...annotated.flatMap(approvalsOn), ...(options.approvals ?? [])];
  if ([verdict, asWritten].some(({ fingerprint }) => approvals.includes(fingerprint)))
    return letThrough(verdict, 'approval');

  const harm = harmStateOf(verdict.findings);
  const conditional = [...annotated.flatMap(conditionalApprovalsOn), ...(options.conditionalApprovals ?? [])];
  const given = conditional.includes(hash) || conditional.includes(asWritten.specHash);
  if (given && (harm === 'none' || (harm === 'offline' && options.deferEvidence))) {
    return letThrough(verdict, 'conditional-approval');
  }
  const left = harm === 'none' ? await revert() : undefined;
  if (left !== undefined) {
    const when = inSeconds(new Date(left).toISOString());
    return withNote(
      letThrough(verdict, 'revert'),
      `allowed as a return to the spec it had at ${when}: nothing is hurt`,
    );
  }

  const blocked = { ...verdict, override: annotateCommand(verdict.crd, APPROVE_ANNOTATION, verdict.fingerprint) };
  if (given) return withNote(blocked, conditionUnmet(harm));
  // An approval that could not hold is not worth offering.
  const couldHold = harm === 'none' || (harm === 'offline' && !options.requireEvidence);
  if (!couldHold) return blocked;
  return { ...blocked, conditionalOverride: annotateCommand(verdict.crd, CONDITIONAL_ANNOTATION, hash) };
}

/** Why a conditional approval that was given does not count. */
function conditionUnmet(harm: HarmState): string {
  const why = { hurt: 'something is hurt', offline: 'no stored objects were checked' };
  const reason = harm === 'hurt' || harm === 'offline' ? why[harm] : 'something is unchecked';
  return `it is approved if unharmed, but ${reason}`;
}
