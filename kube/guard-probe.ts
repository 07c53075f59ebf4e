// What the webhook and an audit agree on, so that the audit can tell that its dry run was reviewed.

/** The name of the webhook that reviews CRDs, whatever its configuration is called. */
export const CRD_WEBHOOK_NAME = 'crds.crd-guard.dev';

/** A dry run by this field manager gets `PROBE_ANSWER` as a warning, if it is allowed. */
export const PROBE_MANAGER = 'crd-guard-audit';
export const PROBE_ANSWER = 'crd-guard reviewed this dry run';
