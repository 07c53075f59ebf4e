import { shellWord } from '../../base/text.ts';
import type { Finding, Severity } from '../api/finding.ts';
import type { Verdict } from '../api/verdict.ts';
import { applyPolicy, policyFor, type Policy } from './policy.ts';

/** The verdict that the policy gives these findings, before any approval. */
export function decide(crd: string, findings: readonly Finding[], policy: Policy): Verdict {
  const own = policyFor(policy, crd);
  const judged = findings.map((finding) => applyPolicy(finding, own)).sort(worstFirst);
  return { crd, allowed: !judged.some(({ blocking }) => blocking), mode: own.mode, findings: judged, approved: false };
}

export function annotateCommand(crd: string, annotation: string, value: string): string {
  return `kubectl annotate crd ${shellWord(crd)} ${shellWord(`${annotation}=${value}`)} --overwrite`;
}

const RANKS: Record<Severity, number> = { dangerous: 0, warning: 1, safe: 2 };

function worstFirst(a: Finding, b: Finding): number {
  return (
    RANKS[a.severity] - RANKS[b.severity] ||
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
