import { afterEach, describe, expect, test } from 'vitest';
import { LEASE_NAME } from '../../../controller/api/bootstrap.ts';
import { crdPath } from '../../../kube/paths.ts';
import { RECORD_NAME } from '../../../records/dropped-fields/format.ts';
import { JOURNAL_NAME } from '../../../records/journal/format.ts';
import { POLICY_REPORT_CRD } from '../../controller/audit/policy-report-crd.ts';
import { createNamespace, installCrd, storeObject } from '../../harness/cluster.ts';
import { versionWith, widget, widgetCrd } from '../../harness/widgets.ts';
import { hasHelm } from '../../sources/stand-ins/programs.ts';
import { serve } from '../../sources/stand-ins/server.ts';
import { tryDelete } from '../../undo/support.ts';
import { installWidgets, SIZE, tryApply } from '../../webhook/installation.ts';
import { useRelease } from '../support/release.ts';
import { bootstrapPath, createBootstrap, publish, stateOf } from '../support/story.ts';

const release = await useRelease();
const { client, kubectl, running } = release;
await createNamespace(client, 'tenant');

/** Those of the requests, each `VERB RESOURCE[.GROUP] [NAMESPACE [NAME]]`, that a component's ServiceAccount may make. */
async function allowedTo(component, requests) {
  const user = `system:serviceaccount:crd-guard:crd-guard-${component}`;
  const reviews = requests.map((request) => {
    const [verb, qualified, namespace, name] = request.split(' ');
    const [resource, ...group] = qualified.split('.');
    const spec = { user, resourceAttributes: { verb, resource, group: group.join('.'), namespace, name } };
    return client.create('/apis/authorization.k8s.io/v1/subjectaccessreviews', { spec });
  });
  const answers = await Promise.all(reviews);
  return requests.filter((_, at) => answers[at].status.allowed);
}

/** A Bootstrap in `tenant`, with a ConfigMap source of the same name. */
async function bootstrapOf(name, crd, spec = {}) {
  const source = { namespace: 'tenant', name };
  const next = (version, text) => publish(client, source, version, JSON.stringify(text));
  await next('v1.0.0', crd);
  await createBootstrap(client, 'tenant', name, { source: { configMap: source }, version: { semver: '*' }, ...spec });
  return { next, state: () => stateOf(client, 'tenant', name) };
}

const crdIn = (group, options?) => widgetCrd({ size: SIZE }, { group, ...options });

describe.skipIf(!hasHelm())("the chart's permissions", () => {
  afterEach(() => release.uninstall());

  test('by default only list and watch, and write Secrets only in its own namespace', async () => {
    await release.install();
    const writes = ['create', 'update', 'patch', 'delete', 'deletecollection'];
    const requests = [
      ...['list', 'get', 'watch', ...writes].map((verb) => `${verb} widgets.example.com tenant`),
      ...['get', ...writes].map((verb) => `${verb} secrets tenant`),
      'create secrets crd-guard',
      'delete secrets crd-guard',
      'patch validatingwebhookconfigurations.admissionregistration.k8s.io',
      'patch customresourcedefinitions.apiextensions.k8s.io',
      'impersonate users',
    ];
    await expect
      .poll(() => allowedTo('webhook', requests))
      .toEqual([
        'list widgets.example.com tenant',
        'watch widgets.example.com tenant',
        'create secrets crd-guard',
        'delete secrets crd-guard',
      ]);
    await expect
      .poll(() => allowedTo('controller', requests))
      .toEqual([
        'list widgets.example.com tenant',
        'get secrets tenant',
        'create secrets crd-guard',
        'delete secrets crd-guard',
        'patch customresourcedefinitions.apiextensions.k8s.io',
      ]);
  });

  test('let both look up a Service, and the webhook write two ConfigMaps: the journal and the dropped fields', async () => {
    await release.install({ evidence: { apiGroups: [] } });
    const granted = [
      'get services tenant',
      ...['create', 'patch'].map((verb) => `${verb} configmaps crd-guard ${RECORD_NAME}`),
      ...['create', 'patch'].map((verb) => `${verb} configmaps crd-guard ${JOURNAL_NAME}`),
    ];
    const requests = [
      ...granted,
      ...['list', 'watch', 'create', 'patch'].map((verb) => `${verb} services tenant`),
      ...['create', 'update', 'patch', 'delete'].map((verb) => `${verb} configmaps crd-guard crd-guard-config`),
      `patch configmaps tenant ${RECORD_NAME}`,
    ];
    await expect.poll(() => allowedTo('webhook', requests)).toEqual(granted);
    await expect.poll(() => allowedTo('controller', requests)).toEqual(['get services tenant']);
  });

  test.each([
    [{}, ['list secrets crd-guard', 'delete secrets crd-guard'], []],
    [{ store: 'configmaps' }, ['delete configmaps crd-guard'], ['--store', 'configmaps']],
    [{ backups: { mode: false } }, [], undefined],
  ])('let the webhook keep backups with the configuration %j, and no more', async (config, granted, flags) => {
    const group = `kept-${granted.length}.example.com`;
    await release.install({ config, evidence: { apiGroups: [group, 'probe.example.com'] } });
    const requests = ['list secrets crd-guard', 'delete secrets crd-guard', 'delete configmaps crd-guard'];
    await expect.poll(() => allowedTo('webhook', requests)).toEqual(granted);
    await release.start();
    const { name } = await installWidgets(client, group, { 'default/small': { size: 1 } });
    const { warnings } = await tryDelete(client, name);
    const undo = /to undo this change: crd-guard restore (.*)/.exec(warnings)?.[1].split(' ');
    expect(undo).toEqual(flags && [name, expect.any(String), ...flags]);
    for (const pod of running.webhook) expect(pod.output()).not.toMatch(/forbidden/i);
  });

  test('can be narrowed to named groups and namespaces, or to none', async () => {
    const requests = [
      'list widgets.example.com',
      'list widgets.example.org',
      'list secrets default',
      'get secrets default',
      'get secrets tenant',
      'impersonate serviceaccounts default',
      'impersonate serviceaccounts tenant',
    ];
    const allowed = () => Promise.all(['webhook', 'controller'].map((component) => allowedTo(component, requests)));
    await release.install({
      evidence: { apiGroups: ['example.com'] },
      controller: { credentialNamespaces: ['tenant'] },
    });
    await expect
      .poll(allowed)
      .toEqual([
        ['list widgets.example.com'],
        ['list widgets.example.com', 'get secrets tenant', 'impersonate serviceaccounts tenant'],
      ]);
    await release.upgrade({ evidence: { apiGroups: [] }, controller: { impersonation: false } });
    await expect.poll(allowed).toEqual([[], ['get secrets default', 'get secrets tenant']]);
  });

  test('leave a tightening outside the named groups unchecked, until the value that the denial names is set', async () => {
    await release.install({ evidence: { apiGroups: ['probe.example.com'] } });
    await release.start();
    const widgets = await installWidgets(client, 'unnamed.example.com', { 'default/small': { size: 1 } });
    const tighten = () => tryApply(client, widgets.withMaximum(50));
    expect((await tighten()).error).toContain('add unnamed.example.com to evidence.apiGroups');
    await release.upgrade({ evidence: { apiGroups: ['unnamed.example.com'] } });
    await expect.poll(tighten).toMatchObject({ error: undefined });
  });

  test('let the controller audit the named groups, probe the webhook, look up an owner and write its report', async () => {
    const group = 'audited.example.com';
    await installCrd(client, POLICY_REPORT_CRD);
    const ownerReferences = [
      { apiVersion: 'rbac.authorization.k8s.io/v1', kind: 'ClusterRole', name: 'gone', uid: 'gone' },
    ];
    await installCrd(client, crdIn(group, { metadata: { ownerReferences } }));
    const apiGroups = [group, 'probe.example.com', 'rbac.authorization.k8s.io'];
    await release.install({ audit: { interval: '1s' }, evidence: { apiGroups } });
    await release.start();
    const failures = async () => {
      const { results } = await client.get('/apis/wgpolicyk8s.io/v1alpha2/clusterpolicyreports/crd-guard');
      return results.flatMap(({ result, policy }) => (result === 'pass' ? [] : policy));
    };
    await expect.poll(failures).toEqual(['deletion-pending']);
    await release.stopPods('webhook');
    await expect.poll(failures).toEqual(['guard-unreachable', 'deletion-pending']);
    for (const pod of running.controller) expect(pod.output()).not.toMatch(/forbidden/i);
  });

  test('let the controller use a Secret, keep history, repair drift, prune and hand over its Lease', async () => {
    await release.install({ replicaCount: 2 });
    await release.start();

    const text = JSON.stringify(crdIn('private.example.com'));
    const server = await serve(({ headers }, response) =>
      headers.authorization === 'Bearer letmein' ? response.end(text) : response.writeHead(401).end(),
    );
    await kubectl(['-n', 'tenant', 'create', 'secret', 'generic', 'login', '--from-literal=token=letmein']);
    await createBootstrap(client, 'tenant', 'private', {
      source: { url: { url: server.url, secretRef: { name: 'login' } } },
    });
    await expect.poll(() => stateOf(client, 'tenant', 'private')).toMatchObject({ status: 'True' });

    const crd = crdIn('pruned.example.com');
    const installed = () => client.find(crdPath(crd.metadata.name));
    const { state } = await bootstrapOf('pruned', crd, { prune: true });
    await expect.poll(state).toMatchObject({ status: 'True' });
    const { uid } = (await installed()).metadata;
    await kubectl(['delete', 'crd', crd.metadata.name, '--wait=false']);
    await expect.poll(async () => (await installed())?.metadata.uid ?? uid).not.toBe(uid);
    await client.delete(bootstrapPath('tenant', 'pruned'));
    await expect.poll(() => client.find(bootstrapPath('tenant', 'pruned'))).toBeUndefined();
    expect(await installed()).toBeUndefined();

    for (const pod of running.controller) expect(pod.output()).not.toMatch(/forbidden/i);
    expect((await release.stopPods('controller', 'SIGTERM')).map(({ code }) => code)).toEqual([0, 0]);
    const lease = await client.get(`/apis/coordination.k8s.io/v1/namespaces/crd-guard/leases/${LEASE_NAME}`);
    expect(lease.spec.holderIdentity).toBeFalsy();
  });

  test("let a tenant's Bootstrap do only what the default ServiceAccount may", async () => {
    const controller = {
      credentialNamespaces: ['tenant'],
      defaultServiceAccount: 'installer',
      crossNamespaceRefs: false,
      allowedSourceHosts: ['*.example.com', 'example.org'],
    };
    await release.install({ controller });
    await release.start();
    const { state } = await bootstrapOf('tenant', crdIn('tenant.example.com'));
    await expect.poll(async () => (await state()).message).toContain('"system:serviceaccount:tenant:installer" cannot');
    await kubectl([
      'create',
      'clusterrole',
      'installer',
      '--verb=get,create,patch',
      '--resource=customresourcedefinitions',
    ]);
    await kubectl([
      'create',
      'clusterrolebinding',
      'installer',
      '--clusterrole=installer',
      '--serviceaccount=tenant:installer',
    ]);
    await expect.poll(state).toMatchObject({ status: 'True' });

    const refused = [
      [{ configMap: { namespace: 'default', name: 'other' } }, '--no-cross-namespace-refs'],
      [{ url: { url: (await serve((_, response) => response.end())).url } }, '--allowed-source-hosts'],
    ];
    for (const [source, flag] of refused) {
      await createBootstrap(client, 'tenant', 'refused', { source });
      await expect.poll(async () => (await stateOf(client, 'tenant', 'refused')).message).toContain(flag);
    }
  });

  test('let the controller migrate storage once the value that it asks for is set', async () => {
    await release.install();
    await release.start();
    const group = 'moved.example.com';
    const crd = crdIn(group);
    const { next, state } = await bootstrapOf('moved', crd, {
      migrateStorage: true,
      ignoreBreakingChanges: true,
      interval: '2s',
    });
    await expect.poll(state).toMatchObject({ status: 'True' });
    await storeObject(client, crd, widget('one', { size: 1 }, { group }));
    const spec = { type: 'object', properties: { size: SIZE } };
    await next(
      'v2.0.0',
      crdIn(group, { versions: [versionWith('v1', spec, { storage: false }), versionWith('v2', spec)] }),
    );
    await expect.poll(async () => (await state()).message).toContain(`add ${group} to migration.apiGroups`);
    await release.upgrade({ migration: { apiGroups: [group] } });
    await expect.poll(async () => (await client.get(crdPath(crd.metadata.name))).status.storedVersions).toEqual(['v2']);
  });
});
