import { InputError, type Origin } from '../../analyzer/api/errors.ts';
import { splitApiVersion, type KubeObject } from '../../analyzer/api/object.ts';

const WAVE_ANNOTATIONS = ['sherpack.io/sync-wave', 'argocd.argoproj.io/sync-wave'];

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
  const annotations = object.metadata?.annotations ?? {};
  const key = WAVE_ANNOTATIONS.find((name) => annotations[name] !== undefined);
  if (key === undefined) return 0;
  const value: unknown = annotations[key];
  if (typeof value === 'string' && /^\s*[+-]?\d{1,9}\s*$/.test(value)) return Number(value);
  throw new InputError(`${key} must be a whole number in quotes, such as "1"`, origin);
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

function stageOf(object: KubeObject): number {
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
