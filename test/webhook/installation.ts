import { VALIDATE_PATH } from '../../certs/injection.ts';
import { crdPath, pathOf, WEBHOOK_CONFIGURATIONS } from '../../kube/paths.ts';
import { GUARD_NAMESPACE } from '../control-plane/product.ts';
import { waitFor } from '../control-plane/wait.ts';
import { installCrd, storeObject } from '../harness/cluster.ts';
import { widget, widgetCrd } from '../harness/widgets.ts';

export const CONFIGURATION_PATH = pathOf(WEBHOOK_CONFIGURATIONS, { name: 'crd-guard' });

export const SIZE = { type: 'integer', maximum: 100 };
export const COLOR = { type: 'string' };

/** A Widget CRD in a group of its own, stored with these objects (`namespace/name` to spec), and its next releases. */
export async function installWidgets(client, group: string, objects = {}) {
  const release = (properties, options?) => widgetCrd(properties, { group, ...options });
  const crd = release({ size: SIZE, color: COLOR });
  const { metadata } = await installCrd(client, crd);
  const entries = Object.entries(objects);
  for (let at = 0; at < entries.length; at += 20) {
    const writes = entries.slice(at, at + 20).map(([place, spec]) => {
      const [namespace, name] = place.split('/');
      return storeObject(client, crd, widget(name, spec, { group, namespace }));
    });
    await Promise.all(writes);
  }
  return {
    crd,
    name: crd.metadata.name,
    uid: metadata.uid,
    release,
    extended: release({ size: SIZE, color: COLOR, shape: COLOR }),
    withMaximum: (maximum) => release({ size: { ...SIZE, maximum }, color: COLOR }),
    withoutColor: release({ size: SIZE }),
  };
}

/** Applies a CRD through the API server. `error` is the text of its refusal, if any. */
export async function tryApply(client, crd, options = {}) {
  const warnings: string[] = [];
  const settings = { fieldManager: 'test', force: true, onWarning: (text) => warnings.push(text), ...options };
  const error = await client.apply(crdPath(crd.metadata.name), crd, settings).then(
    () => undefined,
    (failure) => failure.message,
  );
  return { error, warnings: warnings.join('\n') };
}

/** The API server learns of a configuration a moment after it is written: waits until it reaches a webhook that it trusts. */
export async function untilGuarded(client) {
  const group = 'probe.example.com';
  const withoutColor = widgetCrd({ size: SIZE }, { group });
  if (!(await client.find(crdPath(withoutColor.metadata.name)))) await installWidgets(client, group);
  await waitFor('the webhook to guard CRDs', async () => {
    const { error } = await tryApply(client, withoutColor, { dryRun: true });
    if (!error?.includes('no objects are stored')) throw new Error(error ?? 'it was allowed');
    return true;
  });
}

/** What the API server has been told: the CA bundle as PEM, and the secret path with its token. */
export async function injectedInto(client, path = CONFIGURATION_PATH) {
  const { caBundle = '', service, url } = (await client.get(path)).webhooks[0].clientConfig;
  const secretPath = service ? service.path : new URL(url).pathname;
  return { ca: atob(caBundle), path: secretPath, token: secretPath?.slice(VALIDATE_PATH.length + 1) };
}

/** The permissions that docs/webhook.md lists, without those for backups and late writes, for a new ServiceAccount. Resolves to its kubeconfig. */
export async function leastPrivilege(
  plane,
  name: string,
  { evidenceGroups, backups = false, secret = 'crd-guard-webhook-certs', configuration = 'crd-guard' },
) {
  const rule = (group, resource, verbs, resourceNames?) => ({
    apiGroups: [group],
    resources: [resource],
    verbs,
    resourceNames,
  });
  const grants = [
    [
      undefined,
      [
        rule(
          'admissionregistration.k8s.io',
          'validatingwebhookconfigurations',
          ['get', 'list', 'watch', 'patch'],
          [configuration],
        ),
        rule('delivery.crd-bootstrap', 'bootstraps', ['list']),
        rule('', 'services', ['get']),
        ...evidenceGroups.map((group) => rule(group, '*', ['list'])),
      ],
    ],
    [
      GUARD_NAMESPACE,
      [
        rule('', 'secrets', ['get', 'list', 'watch', 'update'], [secret]),
        rule('', 'secrets', backups ? ['list', 'create', 'delete'] : ['create']),
        rule('', 'configmaps', ['list']),
        rule('', 'configmaps', ['create', 'patch'], ['crd-guard-journal', 'crd-guard-dropped-fields']),
      ],
    ],
    ['default', [rule('', 'events', ['create'])]],
  ];
  const { client } = plane;
  const apiVersion = 'rbac.authorization.k8s.io/v1';
  const subjects = [{ kind: 'ServiceAccount', name, namespace: GUARD_NAMESPACE }];
  for (const [namespace, rules] of grants) {
    const kind = namespace ? 'Role' : 'ClusterRole';
    const create = (suffix, fields) =>
      client.create(pathOf({ apiVersion, plural: `${kind}${suffix}s`.toLowerCase() }, { namespace }), {
        metadata: { name },
        ...fields,
      });
    await create('', { rules });
    await create('Binding', { subjects, roleRef: { kind, name } });
  }
  const accounts = `/api/v1/namespaces/${GUARD_NAMESPACE}/serviceaccounts`;
  await client.create(accounts, { metadata: { name } });
  const { status } = await client.create(`${accounts}/${name}/token`, { spec: {} });
  return plane.writeKubeconfig({ token: status.token });
}
