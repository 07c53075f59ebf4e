import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { readObjects } from '../../analyzer/manifest/read.ts';
import { DEFAULT_POLICY } from '../../analyzer/review/policy.ts';
import { stringifyJson } from '../../base/json.ts';
import { planBundle } from '../../install/crds/plan.ts';
import { install } from '../../install/install.ts';
import { KubeClient } from '../../kube/client.ts';
import { clusterWitnesses } from '../../kube/cluster-witnesses.ts';
import { connectionFromFiles } from '../../kube/connection/kubeconfig.ts';
import { Transport } from '../../kube/connection/transport.ts';
import { crdPath } from '../../kube/paths.ts';
import { start } from '../control-plane/processes.ts';
import { COMMAND, GUARD_NAMESPACE } from '../control-plane/product.ts';
import { onceServed } from './cluster.ts';
import { crdsOfGroup, SIZE, widget } from './widgets.ts';

export { SIZE };
export const SIZE_AND_COLOR = { ...SIZE, color: { type: 'string' } };

export const clientFor = (kubeconfig) => new KubeClient(new Transport(connectionFromFiles([kubeconfig])));

export const configMap = (name, metadata = {}, data = { key: 'value' }) => ({
  apiVersion: 'v1',
  kind: 'ConfigMap',
  metadata: { name, namespace: 'default', ...metadata },
  data,
});

/** The API version of each stored object of a CRD, read from etcd: the API server never shows it. */
export async function encodedVersions(plane, crdName): Promise<string[]> {
  const [plural, ...group] = crdName.split('.');
  const prefix = `/registry/${group.join('.')}/${plural}`;
  const body = JSON.stringify({ key: btoa(`${prefix}/`), range_end: btoa(`${prefix}0`) });
  const { kvs = [] } = await (await fetch(`${plane.etcdUrl}/v3/kv/range`, { method: 'POST', body })).json();
  return kvs.map(({ value }) => JSON.parse(atob(value)).apiVersion.split('/')[1]);
}

/**
 * Widgets in an API group of their own, for tests of the applier and the commands on it. What is under test goes
 * through `via`, such as a fault proxy; the test's own reads and writes go straight to `plane`.
 */
export function workbench(plane, name, via = plane) {
  const group = `${name}.example.com`;
  const crdName = `widgets.${group}`;
  const client = via.client ?? clientFor(via.kubeconfig);
  const { crd, gadgets, versioned } = crdsOfGroup(group);
  const objectPath = (objectName, version = 'v1', namespace = 'default') =>
    `/apis/${group}/${version}/namespaces/${namespace}/widgets/${objectName}`;
  const optionsFor = (to, more) => ({
    client: to,
    witnesses: clusterWitnesses(to, { namespace: GUARD_NAMESPACE, readObjects }),
    policy: DEFAULT_POLICY,
    fieldManager: 'ours',
    ...more,
  });
  const applyWith = async (crds, options) => {
    const result = await install(
      { crds: [crds].flat() },
      { target: options, timeoutMs: 60_000, onSchemaUnpublished() {} },
    );
    if ('error' in result) throw result.error;
    return result.applied;
  };
  const self = {
    group,
    crdName,
    client,
    crd,
    objectPath,
    gadgets,
    versioned,
    widget: (objectName, spec, more = {}) => widget(objectName, spec, { group, ...more }),
    options: (more = {}) => optionsFor(client, more),
    plan: (crds, more = {}) => planBundle([crds].flat(), optionsFor(client, more)),
    apply: (crds, more = {}) => applyWith(crds, optionsFor(client, more)),
    /** Puts CRDs in place as another installer would, whatever the change. */
    install: (crds) => applyWith(crds, optionsFor(plane.client, { fieldManager: 'installer', approveAll: true })),
    store: (objectName, spec, { version = 'v1', namespace = 'default', metadata = {} } = {}) => {
      const object = self.widget(objectName, spec, { version, namespace });
      const body = { ...object, metadata: { ...object.metadata, ...metadata } };
      const path = objectPath(objectName, version, namespace);
      return onceServed(() => plane.client.apply(path, body, { fieldManager: 'test' }));
    },
    read: (objectName, version = 'v1') => plane.client.find(objectPath(objectName, version)),
    live: (which = crdName) => plane.client.find(crdPath(which)),
    fields: async (which = crdName) =>
      Object.keys((await self.live(which)).spec.versions.at(-1).schema.openAPIV3Schema.properties.spec.properties),
    /** Saves the objects as one manifest, and returns its path. */
    file: (...objects) => {
      const path = join(plane.folder, `${randomUUID()}.yaml`);
      writeFileSync(path, objects.map((object) => stringifyJson(object)).join('\n---\n'));
      return path;
    },
    start: (...args) => start(process.execPath, [COMMAND, args[0], '--kubeconfig', via.kubeconfig, ...args.slice(1)]),
    /** Runs the command, which must exit with `code`, and returns what it printed. */
    run: async (code, ...args) => {
      const command = self.start(...args);
      const finished = await command.finished;
      expect(finished.code, command.output()).toBe(code);
      return command.output();
    },
  };
  return self;
}
