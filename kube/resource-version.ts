// The resource versions of one custom resource are etcd's revisions: integers that grow with every write.
import type { KubeObject } from '../analyzer/api/object.ts';

/** An object whose version is no such number counts as newer than any other. */
export function versionOf({ metadata }: KubeObject): number {
  return Number(metadata?.resourceVersion) || Infinity;
}

export function highestVersion(objects: readonly KubeObject[]): number {
  return objects.map(versionOf).reduce((a, b) => (Number.isFinite(b) ? Math.max(a, b) : a), 0);
}
