import { matchesName } from '../../base/name-pattern.ts';
import { adding, unchecked, UNCHECKED_PARTS, type Finding } from '../api/finding.ts';
import { stateOf } from './harm-state.ts';

/** An entry of `accept` in the configuration. `crd`, `rule`, `version` and `path` are patterns. */
export type Acceptance = {
  crd: string;
  rule: string;
  version?: string;
  path?: string;
  reason: string;
  /** The last day on which it counts, as `2027-01-31`, in UTC. */
  until?: string;
};

export type AcceptOptions = {
  /** The time of the review, in milliseconds since the epoch. The default is the present. */
  now?: number;
  /** Set by a review that no other follows. Then `accept` does not count unless stored objects were checked. */
  requireEvidence?: boolean;
};

export function matchesFinding({ crd, rule, version = '*', path = '*' }: Acceptance, finding: Finding): boolean {
  return (
    matchesName(crd, finding.crd) &&
    matchesName(rule, finding.rule) &&
    matchesName(version, finding.version ?? '') &&
    matchesName(path, finding.path ?? '')
  );
}

export function hasExpired({ until }: Acceptance, now: number): boolean {
  return until !== undefined && new Date(now).toISOString().slice(0, until.length) > until;
}

/** Whether an entry that matches the finding would let it pass. */
export function isAcceptable(finding: Finding, { requireEvidence }: AcceptOptions = {}): boolean {
  if (finding.severity === 'safe' || finding.refused) return false;
  const state = stateOf(finding);
  return state === 'none' || (state === 'offline' && !requireEvidence);
}

/** The finding as a warning that blocks nothing, if an entry lets it pass. */
export function applyAcceptance(finding: Finding, entries: readonly Acceptance[], options: AcceptOptions): Finding {
  const matching = entries.filter((entry) => matchesFinding(entry, finding));
  if (matching.length === 0 || !isAcceptable(finding, options)) return finding;
  const entry = matching.find((each) => !hasExpired(each, options.now ?? Date.now()));
  if (!entry) return finding.blocking ? noting(finding, `accepted only until ${matching[0]?.until}`) : finding;
  const accepted = { severity: 'warning', blocking: false, accepted: entry.reason } as const;
  return { ...noting(finding, `accepted: ${entry.reason}`), ...accepted };
}

/** The reason that a finding is unchecked stays at the end of its message. */
function noting(finding: Finding, note: string): Finding {
  const parts = finding[UNCHECKED_PARTS];
  return parts ? unchecked(adding({ ...finding, message: parts.change }, note), parts.reason) : adding(finding, note);
}
