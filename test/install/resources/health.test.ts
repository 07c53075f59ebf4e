import { expect, test } from 'vitest';
import { healthOf } from '../../../install/resources/health.ts';

const API_VERSIONS = {
  Job: 'batch/v1',
  Pod: 'v1',
  Service: 'v1',
  PersistentVolumeClaim: 'v1',
  Widget: 'example.com/v1',
};

const is = (type, status = 'True', more = {}) => ({ conditions: [{ type, status, ...more }] });
const TWO = { replicas: 2 };
const ROLLED = { observedGeneration: 2, replicas: 2, updatedReplicas: 2, availableReplicas: 2, readyReplicas: 2 };
const ON_TWO_NODES = { observedGeneration: 2, desiredNumberScheduled: 2, updatedNumberScheduled: 2 };

test.each([
  ['Deployment', TWO, ROLLED, 'healthy'],
  ['Deployment', { replicas: 0 }, { observedGeneration: 2 }, 'healthy'],
  ['Deployment', TWO, {}, 'progressing: 0 of 2 replicas are updated'],
  ['Deployment', TWO, { ...ROLLED, observedGeneration: 1 }, 'progressing: its controller has not seen the change'],
  ['Deployment', TWO, { ...ROLLED, availableReplicas: 1 }, 'progressing: 1 of 2 replicas are available'],
  ['Deployment', TWO, { ...ROLLED, replicas: 3 }, 'progressing: old replicas are still running'],
  [
    'Deployment',
    TWO,
    is('Progressing', 'False', { reason: 'ProgressDeadlineExceeded' }),
    'failed: Progressing is False (ProgressDeadlineExceeded)',
  ],
  ['StatefulSet', TWO, { ...ROLLED, updatedReplicas: 1 }, 'progressing: 1 of 2 replicas are updated'],
  [
    'StatefulSet',
    { ...TWO, updateStrategy: { rollingUpdate: { partition: 1 } } },
    { ...ROLLED, updatedReplicas: 1 },
    'healthy',
  ],
  ['DaemonSet', {}, {}, 'progressing: its controller has not seen it'],
  ['DaemonSet', {}, { ...ON_TWO_NODES, numberAvailable: 1 }, 'progressing: 1 of 2 replicas are available'],
  ['DaemonSet', {}, { ...ON_TWO_NODES, numberAvailable: 2 }, 'healthy'],
  ['Job', {}, {}, 'progressing: it is not Complete yet'],
  ['Job', {}, is('Complete'), 'healthy'],
  ['Job', {}, is('Failed', 'True', { message: 'out of retries' }), 'failed: Failed is True (out of retries)'],
  ['Pod', {}, { phase: 'Succeeded' }, 'healthy'],
  ['Pod', {}, { phase: 'Failed' }, 'failed: its phase is Failed'],
  ['PersistentVolumeClaim', {}, { phase: 'Pending' }, 'progressing: it is not bound'],
  ['Service', { type: 'ClusterIP' }, {}, 'healthy'],
  ['Service', { type: 'LoadBalancer' }, {}, 'progressing: its load balancer has no address'],
  ['Widget', {}, undefined, 'healthy'],
  ['Widget', {}, { conditions: 'anything' }, 'healthy'],
  ['Widget', {}, is('Ready', 'False'), 'progressing: Ready is False'],
  ['Widget', {}, is('Ready', 'True', { observedGeneration: 1 }), 'progressing: its controller has not seen the change'],
  ['Widget', {}, is('Reconciling'), 'progressing: Reconciling is True'],
  ['Widget', {}, is('Stalled'), 'failed: Stalled is True'],
])('a %s with spec %j and status %j is %s', (kind, spec, status, expected) => {
  const apiVersion = API_VERSIONS[kind] ?? 'apps/v1';
  const { state, why } = healthOf({ apiVersion, kind, metadata: { generation: 2 }, spec, status });
  expect([state, why].filter(Boolean).join(': ')).toBe(expected);
});
