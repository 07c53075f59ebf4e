import { MIB } from '../../base/bytes.ts';
import type { Json, JsonObject } from '../../base/json.ts';

/** The most that a stored object can take, which is etcd's default limit for one request. */
export const MAX_OBJECT_BYTES = 1.5 * MIB;

export type ManagedFields = {
  manager?: string;
  operation?: string;
  apiVersion?: string;
  subresource?: string;
  time?: string;
  fieldsV1?: JsonObject;
};

export type OwnerReference = { apiVersion: string; kind: string; name: string; uid: string; controller?: boolean };

export type Metadata = {
  name?: string;
  generateName?: string;
  namespace?: string;
  uid?: string;
  resourceVersion?: string;
  generation?: number;
  creationTimestamp?: string | null;
  deletionTimestamp?: string;
  labels?: Record<string, string>;
  annotations?: Record<string, string>;
  finalizers?: string[];
  ownerReferences?: OwnerReference[];
  managedFields?: ManagedFields[];
};

/** Any Kubernetes object, as raw JSON. */
export type KubeObject = { apiVersion: string; kind: string; metadata?: Metadata; [field: string]: Json | undefined };

export type Condition = {
  type: string;
  status: string;
  reason?: string;
  message?: string;
  lastTransitionTime?: string;
  observedGeneration?: number;
};

export function findCondition(
  status: { conditions?: Condition[] | null } | undefined,
  type: string,
): Condition | undefined {
  return status?.conditions?.find((condition) => condition.type === type);
}

/** `namespace/name`, or the bare name of a cluster-scoped object. */
export function objectName({ metadata }: { metadata?: Metadata }): string {
  const name = metadata?.name ?? metadata?.generateName ?? '(unnamed)';
  return metadata?.namespace ? `${metadata.namespace}/${name}` : name;
}

/** The core group is the empty string. */
export function splitApiVersion(apiVersion: string): { group: string; version: string } {
  const slash = apiVersion.indexOf('/');
  return { group: apiVersion.slice(0, Math.max(slash, 0)), version: apiVersion.slice(slash + 1) };
}

/** The version in the object's `apiVersion`, such as `v1`. */
export function versionNameOf({ apiVersion }: KubeObject): string {
  return splitApiVersion(apiVersion).version;
}
