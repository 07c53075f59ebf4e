import type { Finding } from './finding.ts';

export const MODES = ['strict', 'enforce', 'evidence', 'warn'] as const;
export type Mode = (typeof MODES)[number];

/** What let through a change that the mode denies. A deletion confirmation counts as an `approval`. */
export type AllowedBy = 'approval' | 'conditional-approval' | 'revert';

/** The answer for one CRD. */
export type Verdict = {
  crd: string;
  allowed: boolean;
  mode: Mode;
  /** Worst first, in a stable order. */
  findings: Finding[];
  /** Allowed only because of an approval or a deletion confirmation. */
  approved: boolean;
  allowedBy?: AllowedBy;
  /** In `warn` mode: `enforce` would have denied it. */
  wouldDeny?: boolean;
  /** The hash that an approval of this change must give. Present when an update has a blocking finding. */
  fingerprint?: string;
  /** The command that lets it through. Present when it is denied and a person can override that. */
  override?: string;
  /** The hash that a conditional approval must give. Present with `fingerprint`. */
  specHash?: string;
  /** The command that lets it through while nothing is hurt. Present when that could help. */
  conditionalOverride?: string;
  /** The command that keeps a CRD from the garbage collector. Present when the deletion of an owned CRD is denied. */
  keepCommand?: string;
  /** What else to know of the change as a whole, a line each. */
  notes?: string[];
};
