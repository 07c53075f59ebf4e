import type { Finding } from '../../analyzer/api/finding.ts';
import type { Condition, Metadata } from '../../analyzer/api/object.ts';
import type { JsonObject } from '../../base/json.ts';
import { BOOTSTRAPS, pathOf } from '../../kube/paths.ts';
import type { VersionSpec } from '../../sources/versions/selector.ts';
import type { SourceSpec } from '../sources/index.ts';

// These four are crd-bootstrap's, whose objects and CRDs keep working unedited.
export const FINALIZER = 'delivery.crd-bootstrap';
export const OWNED_LABEL = 'delivery.crd-bootstrap.owned';
export const FIELD_MANAGER = 'delivery';
export const LEASE_NAME = '02be0adc.crd-bootstrap';

export const REQUEST_ANNOTATION = 'reconcile.fluxcd.io/requestedAt';

/** As the API server holds it. `deploy/crds/bootstraps.yaml` describes each field. */
export type Bootstrap = {
  apiVersion: string;
  kind: string;
  metadata: Metadata & { name: string; namespace: string };
  spec?: BootstrapSpec;
  status?: BootstrapStatus;
};

export type BootstrapSpec = {
  interval?: string;
  source?: SourceSpec;
  version?: VersionSpec;
  include?: string[];
  exclude?: string[];
  template?: JsonObject;
  continueOnValidationError?: boolean;
  approveIfUnharmed?: boolean;
  ignoreBreakingChanges?: boolean;
  allowDowngrade?: boolean;
  adopt?: boolean;
  migrateStorage?: boolean;
  prune?: boolean;
  dryRun?: boolean;
  suspend?: boolean;
  kubeConfig?: {
    secretRef?: { secretRef?: { name: string; key?: string }; configMapRef?: { name: string } };
    namespace?: string;
    serviceAccount?: string;
  };
};

export type BootstrapStatus = {
  conditions?: Condition[];
  observedGeneration?: number;
  lastHandledReconcileAt?: string;
  lastAttemptedRevision?: string;
  lastAppliedRevision?: string;
  lastAppliedCRDNames?: Record<string, number>;
  droppedCRDs?: string[];
  breakingChanges?: string[];
  findings?: Pick<Finding, 'crd' | 'rule' | 'severity' | 'version' | 'path' | 'message' | 'affected'>[];
  pendingRevision?: string;
  pendingFingerprint?: string;
  history?: { number: number; revision: string; appliedAt: string }[];
};

/** `key` is `namespace/name`. */
export function bootstrapPath(key: string, subresource?: string): string {
  const [namespace, name = ''] = key.split('/');
  return pathOf(BOOTSTRAPS, { namespace, name, subresource });
}

/** The CRDs that the Bootstrap has installed, in its last revision or an earlier one. */
export function listedCrds(status: BootstrapStatus | undefined): string[] {
  return [...Object.keys(status?.lastAppliedCRDNames ?? {}), ...(status?.droppedCRDs ?? [])];
}
