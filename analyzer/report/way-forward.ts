import { counted, oneLine } from '../../base/text.ts';
import type { Verdict } from '../api/verdict.ts';

/** A way past a denial: when to take it, and its command. */
export type Step = { purpose: string; command: string };

/** Up to this many denied CRDs get their own commands. */
const FEW_CRDS = 3;

/** The ways past one denial. The one that excuses no harm comes first. */
export function overridesOf({ override, conditionalOverride, keepCommand, fingerprint }: Verdict): Step[] {
  if (override === undefined) return [];
  return [
    ...(keepCommand === undefined ? [] : [{ purpose: 'To keep it', command: keepCommand }]),
    ...(conditionalOverride === undefined
      ? []
      : [{ purpose: 'To apply it if nothing is hurt', command: conditionalOverride }]),
    { purpose: `To ${fingerprint === undefined ? 'delete' : 'apply'} it anyway`, command: override },
  ];
}

export function describeStep({ purpose, command }: Step): string {
  return `${purpose}: ${oneLine(command)}`;
}

export function describeOverrides(verdict: Verdict): string[] {
  return overridesOf(verdict).map(describeStep);
}

/** How a report leads past its denials. */
export type WayForward = {
  /** The verdicts whose own commands are shown. */
  own: Verdict[];
  /** Whether the table of CRDs gives the hashes, in place of those commands. */
  hashes: boolean;
  /** The steps for the release as a whole. */
  steps: Step[];
};

export const NO_WAY_FORWARD: WayForward = { own: [], hashes: false, steps: [] };

export function wayForwardOf(verdicts: readonly Verdict[], verbose: boolean): WayForward {
  const denied = verdicts.filter(({ override }) => override !== undefined);
  const updates = denied.filter(({ fingerprint }) => fingerprint !== undefined);
  // `crd-guard approve` confirms no deletion.
  const deletions = denied.filter(({ fingerprint }) => fingerprint === undefined);
  const hashes = updates.length > FEW_CRDS;
  const own = verbose ? denied : [...(hashes ? [] : updates), ...deletions.slice(0, FEW_CRDS)];
  const one = {
    purpose: 'To approve one CRD, with an annotation and a hash from the table',
    command: 'kubectl annotate crd CRD ANNOTATION=HASH --overwrite',
  };
  return { own, hashes, steps: [...(updates.length > 1 ? releaseSteps(updates) : []), ...(hashes ? [one] : [])] };
}

function releaseSteps(updates: Verdict[]): Step[] {
  const all = updates.length === 2 ? 'both CRDs' : `all ${counted(updates.length, 'CRD')}`;
  const unharmed = updates.every(({ conditionalOverride }) => conditionalOverride !== undefined);
  const condition = unharmed ? 'if nothing is hurt' : 'once nothing is hurt or unchecked';
  return [
    { purpose: `To approve ${all} ${condition}, with the new release as INPUT`, command: 'crd-guard approve INPUT' },
    { purpose: 'To commit that approval to Git instead', command: 'crd-guard approve INPUT --output patch' },
    ...(unharmed
      ? []
      : [{ purpose: 'To approve them whatever is hurt', command: 'crd-guard approve INPUT --accept-harm' }]),
  ];
}
