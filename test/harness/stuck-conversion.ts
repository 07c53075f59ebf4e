import { createServer } from 'node:https';
import { crdPath } from '../../kube/paths.ts';
import { listen } from '../../telemetry/address.ts';
import { loopbackCertificate } from './admission.ts';
import { installCrd, storeObject } from './cluster.ts';
import { versionWith } from './widgets.ts';

const OLD = 'v0alpha1';

/** A conversion webhook that takes each request and never answers. */
export async function startStuckConverter() {
  const certificate = await loopbackCertificate();
  const server = createServer(certificate, () => undefined);
  const url = `https://127.0.0.1:${await listen(server, { host: '127.0.0.1', port: 0 })}`;
  const webhook = { conversionReviewVersions: ['v1'], clientConfig: { url, caBundle: btoa(certificate.ca) } };

  /** The CRD with one more version, which converts through that webhook. */
  const converting = (crd) => {
    const versions = [...crd.spec.versions, versionWith(OLD, { type: 'object' }, { storage: false })];
    return { ...crd, spec: { ...crd.spec, versions, conversion: { strategy: 'Webhook', webhook } } };
  };
  return {
    converting,
    /** Installs `converting(crd)` with an object that is encoded in that version, so that a list in any other hangs. */
    async install(client, crd) {
      const first = { ...crd, spec: { ...crd.spec, versions: [versionWith(OLD, { type: 'object' })] } };
      await installCrd(client, first);
      const metadata = { name: 'old', namespace: crd.spec.scope === 'Cluster' ? undefined : 'default' };
      await storeObject(client, first, { apiVersion: `${crd.spec.group}/${OLD}`, kind: crd.spec.names.kind, metadata });
      await client.apply(crdPath(crd.metadata.name), converting(crd), { fieldManager: 'test', force: true });
    },
    stop: () => server.close().closeAllConnections(),
  };
}

/** A copy in another group. */
export function inGroup(crd, group) {
  const { apiVersion, kind, spec } = crd;
  return { apiVersion, kind, metadata: { name: `${spec.names.plural}.${group}` }, spec: { ...spec, group } };
}

/** The CRD with a bound that no object breaks, which only the stored objects can show. */
export function tightened(crd) {
  const copy = structuredClone(crd);
  const { properties } = copy.spec.versions.find(({ storage }) => storage).schema.openAPIV3Schema;
  properties.spec.maxProperties = 1;
  return copy;
}
