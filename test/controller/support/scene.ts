import { createHash } from 'node:crypto';
import { createServer } from 'node:http';
import { stringifyJson } from '../../../base/json.ts';
import { bootstrapPath } from '../../../controller/api/bootstrap.ts';
import { BOOTSTRAPS, CONFIG_MAPS, crdPath, EVENTS, pathOf } from '../../../kube/paths.ts';
import { listen } from '../../../telemetry/address.ts';
import { waitFor } from '../../control-plane/wait.ts';
import { storeObject } from '../../harness/cluster.ts';
import { crdsOfGroup, SIZE, widget } from '../../harness/widgets.ts';

export { SIZE };
export const BOUNDED = { size: { type: 'integer', maximum: 10 } };
export const COLOR = { color: { type: 'string' } };
export const SHAPE = { shape: { type: 'string' } };

export const conditionOf = (bootstrap, type = 'Ready') => bootstrap.status?.conditions?.find((c) => c.type === type);
export const fieldsOf = (crd) => Object.keys(crd.spec.versions[0].schema.openAPIV3Schema.properties.spec.properties);
export const documents = (objects) =>
  [objects]
    .flat()
    .map((object) => stringifyJson(object))
    .join('\n---\n');

/** One Bootstrap in `plane`, with a ConfigMap and an API group of the same name, and a `target` for its CRDs. */
export function scene(plane, name, { namespace = 'default', group = `${name}.example.com`, target = plane } = {}) {
  const { client } = plane;
  const path = bootstrapPath(`${namespace}/${name}`);
  const crdName = `widgets.${group}`;
  const { crd, gadgets, versioned } = crdsOfGroup(group);
  const read = () => client.get(path);

  /** The Bootstrap, once its status is about its present spec and passes `test`. */
  const until = (what, test) =>
    waitFor(`${name} to be ${what}`, async () => {
      const bootstrap = await read();
      if (bootstrap.status?.observedGeneration === bootstrap.metadata.generation && test(bootstrap)) return bootstrap;
      throw new Error(JSON.stringify(bootstrap.status));
    });

  const self = {
    name,
    group,
    path,
    crdName,
    crd,
    read,
    until,
    gadgets,
    versioned,
    publish: (version, objects) =>
      client.apply(
        pathOf(CONFIG_MAPS, { namespace, name }),
        { apiVersion: 'v1', kind: 'ConfigMap', metadata: { name }, data: { version, 'crd.yaml': documents(objects) } },
        {},
      ),
    create: (spec = {}, more = {}) =>
      client.create(pathOf(BOOTSTRAPS, { namespace }), {
        apiVersion: BOOTSTRAPS.apiVersion,
        kind: 'Bootstrap',
        metadata: { name, ...more },
        spec: { source: { configMap: { name, namespace } }, ...spec },
      }),
    async install(objects = crd(), spec = {}) {
      await self.publish('v1.0.0', objects);
      await self.create(spec);
      return self.ready('v1.0.0');
    },
    edit: (spec) => client.patch(path, { spec }),
    annotate: (annotations) => client.patch(path, { metadata: { annotations } }),
    /** Asks for a pass, and waits for its end. */
    async reconcile() {
      const token = `${performance.now()}`;
      await self.annotate({ 'reconcile.fluxcd.io/requestedAt': token });
      return until('reconciled', ({ status }) => status.lastHandledReconcileAt === token);
    },
    ready: (revision?) =>
      until(
        `Ready at ${revision}`,
        (each) => conditionOf(each).status === 'True' && (!revision || each.status.lastAppliedRevision === revision),
      ),
    async failed(reason) {
      const bootstrap = await until(reason, (each) => conditionOf(each).reason === reason);
      const stalled = conditionOf(bootstrap, 'Stalled')?.status === 'True';
      return { ...conditionOf(bootstrap), ...bootstrap.status, stalled };
    },
    delete: () => client.delete(path),
    gone: () => waitFor(`${name} to go`, async () => !(await client.find(path))),
    live: (which = crdName) => target.client.find(crdPath(which)),
    fields: async () => fieldsOf(await self.live()),
    store: (objectName, spec, version = 'v1') =>
      waitFor('the object to be stored', () =>
        storeObject(target.client, crd(), widget(objectName, spec, { group, version })),
      ),
    objectPath: (objectName, version = 'v1') => `/apis/${group}/${version}/namespaces/default/widgets/${objectName}`,
    async events() {
      const query = { fieldSelector: `involvedObject.name=${name}` };
      const { items } = await client.get(pathOf(EVENTS, { namespace }), { query });
      return items.toSorted((a, b) => a.metadata.resourceVersion - b.metadata.resourceVersion);
    },
    event: (reason) => waitFor(`a ${reason} Event`, async () => (await self.events()).find((e) => e.reason === reason)),
  };
  return self;
}

/** Serves `file.body` with an ETag. With no body it answers 404, and with `stall` never. */
export async function serveFile(body) {
  const file = { body, url: '', stall: false, requests: 0, downloads: 0 };
  const server = createServer((request, response) => {
    file.requests++;
    if (file.stall) return;
    if (file.body === undefined) return void response.writeHead(404).end();
    const etag = `"${createHash('sha1').update(file.body).digest('hex')}"`;
    if (request.headers['if-none-match'] === etag) return void response.writeHead(304).end();
    file.downloads++;
    response.writeHead(200, { etag }).end(file.body);
  });
  file.url = `http://127.0.0.1:${await listen(server, { host: '127.0.0.1', port: 0 })}/crds.yaml`;
  server.unref();
  return file;
}
