import { join } from 'node:path';
import { readObjects } from '../../../analyzer/manifest/read.ts';
import { mustRun } from '../../control-plane/processes.ts';
import { GUARD_NAMESPACE, PROJECT_ROOT } from '../../control-plane/product.ts';

export const CHART = join(PROJECT_ROOT, 'deploy/charts/crd-guard');
export const INSTALL_YAML = join(PROJECT_ROOT, 'deploy/install.yaml');

/** Runs `helm VERB RELEASE CHART` with these values. The test file must call `useHelm`. */
export function helmOnChart(verb: string, values = {}, options = {}) {
  // What an install creates leaves out the objects of `helm test`.
  const { release = 'crd-guard', chart = CHART, flags = verb === 'template' ? ['--skip-tests'] : [] } = options;
  const args = [verb, release, chart, '--namespace', GUARD_NAMESPACE, '--values', '-', ...flags];
  return mustRun('helm', args, { input: JSON.stringify(values) });
}

export async function render(values?, options?) {
  return readObjects(await helmOnChart('template', values, options), 'the rendered chart');
}

export const ofKind = (objects, ...kinds) => objects.filter(({ kind }) => kinds.includes(kind));

/** The object of this kind that belongs to the webhook or to the controller. */
export const partOf = (objects, component, kind) =>
  ofKind(objects, kind).find(({ metadata }) => metadata.labels['app.kubernetes.io/component'] === component);

/** Turns on all that the chart offers. */
export const EVERY_OPTION = {
  exempt: { users: ['someone'], apiGroups: ['cilium.io'] },
  migration: { apiGroups: ['example.com'] },
  controller: { credentialNamespaces: ['default'] },
  webhook: { tls: { certManager: { enabled: true }, clientCaConfigMap: 'client-ca' } },
  networkPolicy: {
    enabled: true,
    reviewsFrom: [{ ipBlock: { cidr: '127.0.0.0/8' } }],
    metricsFrom: [{ namespaceSelector: { matchLabels: { team: 'monitoring' } } }],
    webhookEgress: [{ ports: [{ port: 6443 }] }],
  },
  monitoring: { serviceMonitor: { enabled: true }, alerts: { enabled: true }, dashboard: { enabled: true } },
};
