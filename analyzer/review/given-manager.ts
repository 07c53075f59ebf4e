import { findVersion, type Crd } from '../api/crd.ts';
import { splitApiVersion, type KubeObject } from '../api/object.ts';
import { fieldSetOf } from '../model/life/field-set.ts';
import { mergeTypeOf } from '../model/life/merge-type.ts';

/** Stands for the managers of an object that came from a cluster, which `kubectl get` hides by default. */
export const UNKNOWN_MANAGER = 'its hidden managers';

export const MANAGERS_HIDDEN = 'an object came from a cluster without its managers: get it with --show-managed-fields';

/** A given object with no `managedFields` is taken to have been applied as it is written, through its own version. */
export function withManager(crd: Crd, object: KubeObject): KubeObject {
  const { apiVersion, kind: _kind, metadata, ...content } = object;
  const version = findVersion(crd, splitApiVersion(apiVersion).version);
  if (!version || metadata?.managedFields?.length) return object;
  const manager = metadata?.resourceVersion ? UNKNOWN_MANAGER : 'its manifest';
  const fieldsV1 = fieldSetOf(content, mergeTypeOf(crd, version));
  return {
    ...object,
    metadata: { ...metadata, managedFields: [{ manager, operation: 'Apply', apiVersion, fieldsV1 }] },
  };
}
