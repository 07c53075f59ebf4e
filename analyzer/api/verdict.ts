import type { Finding } from './finding.ts';

export const MODES = ['strict', 'enforce', 'evidence', 'warn'] as const;
export type Mode = (typeof MODES)[number];

/** The answer for one CRD. */
export type Verdict = {
  crd: string;
  allowed: boolean;
  mode: Mode;
  /** Worst first, in a stable order. */
  findings: Finding[];
  /** Allowed only because of an approval or a deletion confirmation. */
  approved: boolean;
  /** The hash that an approval of this change must give. Present when an update has a blocking finding. */
  fingerprint?: string;
  /** The command that lets it through. Present when it is denied and a person can override that. */
  override?: string;
};
