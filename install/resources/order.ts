import type { Origin } from '../../analyzer/api/errors.ts';
import { splitApiVersion, type KubeObject } from '../../analyzer/api/object.ts';
import { settingOf, wholeNumber } from './settings.ts';

const WAVE = wholeNumber('sherpack.io/sync-wave', 'argocd.argoproj.io/sync-wave');

const CUSTOM = '*';

/**
 * Kinds in the order to apply them, each stage ahead of those that may need it.
 * Webhooks come last, because they call a workload of the bundle.
 */
const STAGES = [
  ['Namespace'],
  ['ResourceQuota', 'LimitRange', 'NetworkPolicy', 'PriorityClass', 'RuntimeClass', 'IngressClass', 'StorageClass'],
  ['ServiceAccount', 'PersistentVolume', 'CSIDriver', 'ClusterRole', 'Role'],
  ['Secret', 'ConfigMap', 'PersistentVolumeClaim', 'ClusterRoleBinding', 'RoleBinding'],
  ['Service'],
  ['Pod', 'ReplicationController', 'ReplicaSet', 'Deployment', 'StatefulSet', 'DaemonSet', 'Job', 'CronJob'],
  [CUSTOM],
  ['APIService', 'ValidatingAdmissionPolicy', 'MutatingAdmissionPolicy'],
  ['ValidatingAdmissionPolicyBinding', 'MutatingAdmissionPolicyBinding'],
  ['MutatingWebhookConfiguration', 'ValidatingWebhookConfiguration'],
];

/** `stages` follow one another; what is in one stage may go at once. */
export type Wave<T> = { number: number; stages: T[][] };

export function waveOf(object: KubeObject, origin?: Origin): number {
  return settingOf(object, WAVE, origin) ?? 0;
}

/** The order to apply in: by sync wave, then by what depends on what, then as written. */
export function inWaves<T extends { object: KubeObject }>(items: readonly T[]): Wave<T>[] {
  return sortedGroups(items, ({ object }) => waveOf(object)).map(([number, members]) => ({
    number,
    stages: sortedGroups(members, ({ object }) => stageOf(object)).map(([, stage]) => stage),
  }));
}

/** A kind's name means nothing outside Kubernetes' own groups: Knative has a `Service` too. */
export function builtInKind({ apiVersion, kind }: KubeObject): string | undefined {
  const { group } = splitApiVersion(apiVersion);
  return !group.includes('.') || group.endsWith('.k8s.io') ? kind : undefined;
}

export function isNamespaceOf(object: KubeObject, candidate: KubeObject): boolean {
  return builtInKind(candidate) === 'Namespace' && candidate.metadata?.name === object.metadata?.namespace;
}

export function stageOf(object: KubeObject): number {
  const stage = (kind: string): number => STAGES.findIndex((kinds) => kinds.includes(kind));
  const known = stage(builtInKind(object) ?? CUSTOM);
  return known >= 0 ? known : stage(CUSTOM);
}

function sortedGroups<T>(items: readonly T[], keyOf: (item: T) => number): [number, T[]][] {
  const groups = new Map<number, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return [...groups].sort(([a], [b]) => a - b);
}
