import {
  APPROVAL_ANNOTATIONS,
  BACKUP_ANNOTATION,
  CONFIRM_DELETION_ANNOTATION,
  LAST_APPLIED,
  POLICY_ANNOTATION,
} from '../../analyzer/api/annotations.ts';
import type { Conversion, Crd, CrdSpec } from '../../analyzer/api/crd.ts';
import { holdsCertificate } from '../../analyzer/validity/conversion.ts';
import { withoutDroppedKeywords } from '../../analyzer/validity/dropped-keywords.ts';
import { setInCluster, type FieldPath } from './field-owners.ts';

/** Who writes a bundle, and what it adds to every CRD. */
export type Writer = {
  fieldManager: string;
  labels?: Record<string, string>;
  annotations?: Record<string, string>;
};

const NEVER_COPIED = new Set([...APPROVAL_ANNOTATIONS, BACKUP_ANNOTATION, CONFIRM_DELETION_ANNOTATION, LAST_APPLIED]);

const CA_BUNDLE: FieldPath = ['spec', 'conversion', 'webhook', 'clientConfig', 'caBundle'];

/** What we send for a CRD from a release: no status, no server-set metadata, no override and no placeholder CA. */
export function desiredCrd(crd: Crd, live: Crd | undefined, writer: Writer): Crd {
  const theirs = (path: FieldPath): boolean => live !== undefined && setInCluster(live, path, writer.fieldManager);
  const policyIsTheirs = theirs(['metadata', 'annotations', POLICY_ANNOTATION]);
  const annotations = Object.entries({ ...crd.metadata.annotations, ...writer.annotations }).filter(
    ([key]) => !NEVER_COPIED.has(key) && !(key === POLICY_ANNOTATION && policyIsTheirs),
  );
  const labels = Object.entries({ ...crd.metadata.labels, ...writer.labels });
  const installedCa = realCa(live?.spec.conversion);
  const caBundle = installedCa && theirs(CA_BUNDLE) ? undefined : (realCa(crd.spec.conversion) ?? installedCa);
  return {
    apiVersion: crd.apiVersion,
    kind: crd.kind,
    metadata: { name: crd.metadata.name, labels: asMap(labels), annotations: asMap(annotations) },
    spec: { ...crd.spec, conversion: withCa(crd.spec.conversion, caBundle) },
  };
}

/** The spec once `desired` is applied. What an earlier release left goes, and what was set in the cluster stays. */
export function resultingSpec(desired: Crd, live: Crd, fieldManager: string): CrdSpec {
  const { spec } = withoutDroppedKeywords(desired, live);
  const theirs = (...path: string[]): boolean => setInCluster(live, ['spec', ...path], fieldManager);
  const { names, conversion } = live.spec;
  const shipped = withCa(spec.conversion, realCa(spec.conversion) ?? realCa(conversion));
  return {
    ...spec,
    names: {
      ...spec.names,
      shortNames: spec.names.shortNames ?? (theirs('names', 'shortNames') ? names.shortNames : undefined),
      categories: spec.names.categories ?? (theirs('names', 'categories') ? names.categories : undefined),
    },
    conversion: shipped ?? (theirs('conversion', 'strategy') ? conversion : undefined),
  };
}

/** The API server does not establish a CRD whose `caBundle` is a placeholder such as `Cg==`. */
function realCa(conversion: Conversion | undefined): string | undefined {
  const caBundle = conversion?.webhook?.clientConfig?.caBundle;
  return caBundle && holdsCertificate(caBundle) ? caBundle : undefined;
}

export function withCa(conversion: Conversion | undefined, caBundle: string | undefined): Conversion | undefined {
  const clientConfig = conversion?.webhook?.clientConfig;
  if (!clientConfig) return conversion;
  return { ...conversion, webhook: { ...conversion.webhook, clientConfig: { ...clientConfig, caBundle } } };
}

function asMap(entries: [string, string][]): Record<string, string> | undefined {
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}
