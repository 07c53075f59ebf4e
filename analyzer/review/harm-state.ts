import { EVIDENCE_GAP, type Finding } from '../api/finding.ts';

/**
 * What is known of the harm that a change does. It is `offline` when the only gap is that no stored objects were given,
 * so that a later review in a cluster can settle it.
 */
export type HarmState = 'none' | 'offline' | 'unchecked' | 'hurt';

const WORST_FIRST = ['hurt', 'unchecked', 'offline'] as const;

export function harmStateOf(findings: readonly Finding[]): HarmState {
  const states = new Set(findings.map(stateOf));
  // Nothing can show what a change that no rule knows would do to an object.
  if (findings.some(({ danger, accepted }) => danger === 'unclaimed' && accepted === undefined))
    states.add('unchecked');
  return WORST_FIRST.find((state) => states.has(state)) ?? 'none';
}

/** Whether the change hurts something, or is dangerous and could not be shown to hurt nothing. */
export function mayHurt({ findings }: { findings: readonly Finding[] }): boolean {
  return findings.some((finding) => finding.severity === 'dangerous' && stateOf(finding) !== 'none');
}

/** What the stored objects, templates and contracts showed about one finding. */
export function stateOf({ evidence, [EVIDENCE_GAP]: gap }: Finding): HarmState {
  if (evidence === 'hurt') return 'hurt';
  return gap ?? (evidence === 'unchecked' ? 'unchecked' : 'none');
}
