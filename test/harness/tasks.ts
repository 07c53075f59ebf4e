// There is no Job controller and no kubelet, so tests write the status that those would.

export function endPod(client, { metadata: { namespace, name } }, succeeded: boolean) {
  const status = { phase: succeeded ? 'Succeeded' : 'Failed' };
  return client.patch(`/api/v1/namespaces/${namespace}/pods/${name}/status`, { status });
}

export function endJob(client, { metadata: { namespace, name } }, succeeded: boolean) {
  const now = new Date().toISOString();
  const [types, outcome] = succeeded
    ? [['SuccessCriteriaMet', 'Complete'], { succeeded: 1, completionTime: now }]
    : [['FailureTarget', 'Failed'], { failed: 1 }];
  const conditions = types.map((type) => ({
    type,
    status: 'True',
    ...(!succeeded && { reason: 'BackoffLimitExceeded' }),
  }));
  return client.patch(`/apis/batch/v1/namespaces/${namespace}/jobs/${name}/status`, {
    status: { startTime: now, conditions, ...outcome },
  });
}
