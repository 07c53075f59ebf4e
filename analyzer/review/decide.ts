import { shellWord } from '../../base/text.ts';
import { SEVERITIES, type Finding } from '../api/finding.ts';
import type { AllowedBy, Verdict } from '../api/verdict.ts';
import { applyAcceptance, type AcceptOptions } from './accept.ts';
import { applyPolicy, policyFor, type Policy } from './policy.ts';

/** The verdict that the policy gives these findings, before any approval. */
export function decide(
  crd: string,
  findings: readonly Finding[],
  policy: Policy,
  options: AcceptOptions = {},
): Verdict {
  const own = policyFor(policy, crd);
  const judged = findings
    .map((finding) => applyAcceptance(applyPolicy(finding, own), policy.accept ?? [], options))
    .sort(worstFirst);
  return { crd, allowed: !judged.some(({ blocking }) => blocking), mode: own.mode, findings: judged, approved: false };
}

/** The verdict as allowed, though it has findings that block. */
export function letThrough(verdict: Verdict, allowedBy: AllowedBy): Verdict {
  const { override: _override, conditionalOverride: _conditional, ...rest } = verdict;
  return { ...rest, allowed: true, approved: allowedBy !== 'revert', allowedBy };
}

/** One verdict on a CRD from two. What lets the first through does not reach the findings of the second. */
export function combined(first: Verdict, second: Verdict): Verdict {
  if (second.findings.length === 0) return first;
  const findings = [...first.findings, ...second.findings].sort(worstFirst);
  if (second.allowed) return { ...first, findings, ...(second.wouldDeny && { wouldDeny: true }) };
  const { allowedBy: _allowedBy, override: _override, conditionalOverride: _conditional, ...rest } = first;
  return { ...rest, findings, allowed: false, approved: false };
}

export function withNote(verdict: Verdict, ...notes: string[]): Verdict {
  return notes.length === 0 ? verdict : { ...verdict, notes: [...(verdict.notes ?? []), ...notes] };
}

/** A verdict of `warn` mode as `enforce` would give it, before any approval. */
export function asEnforced(verdict: Verdict): Verdict {
  const findings = verdict.findings.map((finding) => ({ ...finding, blocking: finding.severity === 'dangerous' }));
  return { ...verdict, mode: 'enforce', findings, allowed: !findings.some(({ blocking }) => blocking) };
}

/**
 * Gives a denied verdict to `override`, which may let it through. In `warn` mode the same is tried on what `enforce`
 * would say, only to set `wouldDeny`.
 */
export async function settle(
  verdict: Verdict,
  override: (denied: Verdict) => Verdict | Promise<Verdict> = (denied) => denied,
): Promise<Verdict> {
  if (verdict.mode !== 'warn') return verdict.allowed ? verdict : override(verdict);
  const enforced = asEnforced(verdict);
  return enforced.allowed || (await override(enforced)).allowed ? verdict : { ...verdict, wouldDeny: true };
}

export function annotateCommand(crd: string, annotation: string, value: string): string {
  return `kubectl annotate crd ${shellWord(crd)} ${shellWord(`${annotation}=${value}`)} --overwrite`;
}

function worstFirst(a: Finding, b: Finding): number {
  return (
    SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity) ||
    Number(b.evidence === 'hurt') - Number(a.evidence === 'hurt') ||
    byText(a.version, b.version) ||
    byText(a.path, b.path) ||
    byText(a.rule, b.rule) ||
    byText(a.message, b.message)
  );
}

function byText(a = '', b = ''): number {
  return a === b ? 0 : a < b ? -1 : 1;
}
