import type { Severity } from '../api/finding.ts';

/** What an audit finds in a cluster as it stands. They are listed here because the configuration may name them. */
export const AUDIT_RULES = [
  { id: 'guard-unreachable', severity: 'dangerous', summary: 'The webhook is registered, but does not answer' },
  { id: 'deletion-pending', severity: 'dangerous', summary: 'A CRD is terminating, or its owner is gone' },
  { id: 'not-established', severity: 'dangerous', summary: 'A CRD is not served' },
  { id: 'conversion-broken', severity: 'dangerous', summary: 'A served version cannot be listed' },
  {
    id: 'object-frozen',
    severity: 'dangerous',
    summary: 'Objects refuse a label, the removal of a finalizer or a server-side apply',
  },
  { id: 'object-invalid', severity: 'dangerous', summary: 'Objects fail their present schema' },
  { id: 'stale-manager-version', severity: 'dangerous', summary: 'managedFields name a version that is gone' },
  { id: 'stale-stored-version', severity: 'warning', summary: 'A later release cannot drop a stored version' },
  { id: 'deprecated-version-in-use', severity: 'warning', summary: 'Managers write through a deprecated version' },
  { id: 'deleted-on-uninstall', severity: 'warning', summary: 'helm uninstall would delete a CRD that has objects' },
] as const satisfies readonly { id: string; severity: Severity; summary: string }[];

export type AuditRule = (typeof AUDIT_RULES)[number]['id'];
