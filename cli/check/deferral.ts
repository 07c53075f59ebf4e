import type { Verdict } from '../../analyzer/api/verdict.ts';
import type { Note } from '../../analyzer/report/json.ts';
import { harmStateOf } from '../../analyzer/review/harm-state.ts';

const NEXT_STEP = 'give --objects, or --defer-evidence to leave the stored objects to the cluster';

/** What becomes of a conditional approval in a check that was given no stored objects. */
export function deferralNotes(verdict: Verdict, deferred: boolean): Note[] {
  const { crd, findings, allowedBy, override, conditionalOverride } = verdict;
  if (harmStateOf(findings) !== 'offline') return [];
  if (allowedBy === 'conditional-approval') {
    return [{ crd, message: 'no stored objects were checked: the cluster still denies this if one is hurt' }];
  }
  if (deferred || override === undefined) return [];
  // The conditional approval is offered unless it was given already.
  const approval = conditionalOverride === undefined ? 'its approve-if-unharmed' : 'a committed approve-if-unharmed';
  return [{ crd, message: `for ${approval} to count here, ${NEXT_STEP}` }];
}
