import { getOwn } from '../../base/json.ts';
import { matchesName } from '../../base/name-pattern.ts';
import type { Finding, Severity } from '../api/finding.ts';
import type { Mode } from '../api/verdict.ts';
import type { Acceptance } from './accept.ts';
import { DEFAULT_BACKUP_SETTINGS, type BackupSettings, type ClusterDriver } from './backup-settings.ts';

export type RuleSettings = Record<string, { severity: Severity }>;

export type Policy = {
  mode: Mode;
  rules?: RuleSettings;
  /** Overrides by CRD name pattern. Where several match, a later one wins. */
  crds?: { match: string; mode?: Mode; rules?: RuleSettings }[];
  accept?: Acceptance[];
  /** For how long a CRD may return to a spec that it had. 0 is never. */
  revertWindowMs?: number;
  /** A review reads neither of these. They are for whoever carries the change out. */
  backups?: BackupSettings;
  store?: ClusterDriver;
};

export const DEFAULT_POLICY: Policy = { mode: 'enforce' };

export const DEFAULT_REVERT_WINDOW_MS = 60 * 60 * 1000;

export function backupSettingsOf({ backups }: Policy): BackupSettings {
  return backups ?? DEFAULT_BACKUP_SETTINGS;
}

/** The policy for one CRD. */
export type CrdPolicy = { mode: Mode; rules: RuleSettings };

export function policyFor(policy: Policy, crd: string): CrdPolicy {
  const layers = [policy, ...(policy.crds ?? []).filter(({ match }) => matchesName(match, crd))];
  return {
    mode: layers.findLast((layer) => layer.mode)?.mode ?? policy.mode,
    rules: Object.fromEntries(layers.flatMap((layer) => Object.entries(layer.rules ?? {}))),
  };
}

/** Sets a finding's final severity, and whether it blocks the change. */
export function applyPolicy(finding: Finding, { mode, rules }: CrdPolicy): Finding {
  if (finding.refused) return { ...finding, blocking: blocks(finding, mode) };
  const configured = getOwn(rules, finding.rule)?.severity;
  // No setting for a rule excuses harm to something real: that takes an approval.
  const severity = finding.evidence === 'hurt' ? 'dangerous' : (configured ?? finding.severity);
  return { ...finding, severity, blocking: blocks({ ...finding, severity }, mode) };
}

function blocks({ severity, evidence }: Finding, mode: Mode): boolean {
  switch (mode) {
    case 'strict':
      return severity !== 'safe';
    case 'enforce':
      return severity === 'dangerous';
    case 'evidence':
      return severity === 'dangerous' && evidence !== 'cleared';
    case 'warn':
      return false;
  }
}
