import type { Condition, KubeObject, Metadata } from '../../analyzer/api/object.ts';
import { builtInKind } from './order.ts';

export type Health = { state: 'healthy' } | { state: 'progressing' | 'failed'; why: string };

type Counts = Partial<
  Record<
    | 'replicas'
    | 'updatedReplicas'
    | 'readyReplicas'
    | 'availableReplicas'
    | 'desiredNumberScheduled'
    | 'updatedNumberScheduled'
    | 'numberAvailable'
    | 'observedGeneration',
    number
  >
>;

/** The fields that the checks read, whichever kind has them. */
type Observed = {
  metadata?: Metadata;
  spec?: {
    replicas?: number;
    type?: string;
    suspend?: boolean;
    updateStrategy?: { type?: string; rollingUpdate?: { partition?: number } };
  };
  status?: Counts & { phase?: string; conditions?: Condition[]; loadBalancer?: { ingress?: unknown[] } };
};

const HEALTHY: Health = { state: 'healthy' };

const CHECKS = new Map<string | undefined, (object: Observed) => Health>([
  ['Deployment', deployment],
  ['StatefulSet', statefulSet],
  ['DaemonSet', daemonSet],
  ['ReplicaSet', ({ spec, status }) => enough('available', status?.availableReplicas, spec?.replicas ?? 1) ?? HEALTHY],
  ['Job', (job) => failedOn(job, 'Failed') ?? (job.spec?.suspend ? HEALTHY : requires(job, 'Complete'))],
  ['Pod', pod],
  ['PersistentVolumeClaim', ({ status }) => (status?.phase === 'Bound' ? HEALTHY : progressing('it is not bound'))],
  ['Service', service],
  ['APIService', (object) => requires(object, 'Available')],
]);

/** Workloads by their rollout, and any other kind by the kstatus conditions, if it has them. */
export function healthOf(live: KubeObject): Health {
  // Every field is optional, and is only compared.
  const object = live as Observed;
  const { generation = 0, deletionTimestamp } = object.metadata ?? {};
  if (deletionTimestamp) return progressing('it is being deleted');
  const observed = object.status?.observedGeneration ?? condition(object, 'Ready')?.observedGeneration ?? generation;
  if (observed < generation) return progressing('its controller has not seen the change');
  return (CHECKS.get(builtInKind(live)) ?? byConditions)(object);
}

/** How far a Job or a Pod has run. Here a suspended Job or a ready Pod has not ended. */
export function completionOf(live: KubeObject): Health {
  // As in `healthOf`.
  const object = live as Observed;
  if (live.kind === 'Job') return failedOn(object, 'Failed') ?? requires(object, 'Complete');
  return ['Succeeded', 'Failed'].includes(object.status?.phase ?? '') ? pod(object) : progressing('it has not ended');
}

function deployment(object: Observed): Health {
  const { spec, status } = object;
  const wanted = spec?.replicas ?? 1;
  const progress = condition(object, 'Progressing');
  if (progress?.reason === 'ProgressDeadlineExceeded') return { state: 'failed', why: explain(progress) };
  return (
    enough('updated', status?.updatedReplicas, wanted) ??
    enough('available', status?.availableReplicas, wanted) ??
    ((status?.replicas ?? 0) > wanted ? progressing('old replicas are still running') : HEALTHY)
  );
}

function statefulSet({ spec, status }: Observed): Health {
  const { replicas = 1, updateStrategy } = spec ?? {};
  const rolled = updateStrategy?.type === 'OnDelete' ? 0 : replicas - (updateStrategy?.rollingUpdate?.partition ?? 0);
  return (
    enough('updated', status?.updatedReplicas, rolled) ?? enough('ready', status?.readyReplicas, replicas) ?? HEALTHY
  );
}

function daemonSet({ spec, status }: Observed): Health {
  if (status?.observedGeneration === undefined) return progressing('its controller has not seen it');
  const wanted = status.desiredNumberScheduled ?? 0;
  return (
    enough('updated', status.updatedNumberScheduled, spec?.updateStrategy?.type === 'OnDelete' ? 0 : wanted) ??
    enough('available', status.numberAvailable, wanted) ??
    HEALTHY
  );
}

function pod(object: Observed): Health {
  const phase = object.status?.phase;
  if (phase === 'Failed') return { state: 'failed', why: 'its phase is Failed' };
  return phase === 'Succeeded' ? HEALTHY : requires(object, 'Ready');
}

function service({ spec, status }: Observed): Health {
  const waiting = spec?.type === 'LoadBalancer' && !status?.loadBalancer?.ingress?.length;
  return waiting ? progressing('its load balancer has no address') : HEALTHY;
}

function byConditions(object: Observed): Health {
  const reconciling = condition(object, 'Reconciling');
  const busy = reconciling?.status === 'True' ? progressing(explain(reconciling)) : undefined;
  return failedOn(object, 'Stalled') ?? busy ?? (condition(object, 'Ready') ? requires(object, 'Ready') : HEALTHY);
}

function requires(object: Observed, type: string): Health {
  const found = condition(object, type);
  return found?.status === 'True' ? HEALTHY : progressing(found ? explain(found) : `it is not ${type} yet`);
}

function failedOn(object: Observed, type: string): Health | undefined {
  const found = condition(object, type);
  return found?.status === 'True' ? { state: 'failed', why: explain(found) } : undefined;
}

function enough(what: string, count: number | undefined, wanted: number): Health | undefined {
  return (count ?? 0) < wanted ? progressing(`${count ?? 0} of ${wanted} replicas are ${what}`) : undefined;
}

function condition({ status }: Observed, type: string): Condition | undefined {
  // A custom resource may keep anything under that name.
  return Array.isArray(status?.conditions) ? status.conditions.find((each) => each?.type === type) : undefined;
}

function explain({ type, status, reason, message }: Condition): string {
  const detail = message || reason;
  return `${type} is ${status}${detail ? ` (${detail})` : ''}`;
}

function progressing(why: string): Health {
  return { state: 'progressing', why };
}
