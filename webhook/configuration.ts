import type { Policy } from '../analyzer/review/policy.ts';
import type { ClientConfig, WebhookConfiguration } from '../certs/injection.ts';
import { CRD_WEBHOOK_NAME } from '../kube/guard-probe.ts';
import { CRDS, WEBHOOK_CONFIGURATIONS } from '../kube/paths.ts';

const SPEC_CHANGES = "request.operation == 'DELETE' || object.metadata.generation != oldObject.metadata.generation";

const STORED_VERSIONS_SHRINK =
  'has(oldObject.status.storedVersions) && has(object.status.storedVersions) && ' +
  'oldObject.status.storedVersions.exists(v, !(v in object.status.storedVersions))';

export const FAILURE_POLICIES = ['Fail', 'Ignore'] as const;
export type FailurePolicy = (typeof FAILURE_POLICIES)[number];

/** A webhook that can deny no CRD's changes need not hold any up while it is down. The chart has the same rule. */
export function defaultFailurePolicy(policy: Policy): FailurePolicy {
  return [policy, ...(policy.crds ?? [])].every(({ mode = 'warn' }) => mode === 'warn') ? 'Ignore' : 'Fail';
}

/** What the webhook registers under `--url`. The chart renders the same rules, for a Service. */
export function webhookConfiguration(
  name: string,
  clientConfig: ClientConfig,
  failurePolicy: FailurePolicy = 'Fail',
): WebhookConfiguration {
  const rules = (operations: string[], resource: string): object[] => [
    { apiGroups: ['apiextensions.k8s.io'], apiVersions: ['v1'], operations, resources: [resource], scope: 'Cluster' },
  ];
  const configuration = {
    apiVersion: WEBHOOK_CONFIGURATIONS.apiVersion,
    kind: 'ValidatingWebhookConfiguration',
    metadata: { name },
    webhooks: [
      {
        name: CRD_WEBHOOK_NAME,
        clientConfig,
        admissionReviewVersions: ['v1'],
        rules: rules(['UPDATE', 'DELETE'], CRDS.plural),
        matchConditions: [{ name: 'spec-changes', expression: SPEC_CHANGES }],
        failurePolicy,
        sideEffects: 'NoneOnDryRun',
        timeoutSeconds: 25,
      },
      {
        name: 'stored-versions.crd-guard.dev',
        clientConfig,
        admissionReviewVersions: ['v1'],
        rules: rules(['UPDATE'], `${CRDS.plural}/status`),
        matchConditions: [{ name: 'stored-versions-shrink', expression: STORED_VERSIONS_SHRINK }],
        failurePolicy: 'Ignore',
        sideEffects: 'None',
        timeoutSeconds: 5,
      },
    ],
  };
  return configuration;
}
