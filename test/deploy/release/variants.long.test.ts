import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, test } from 'vitest';
import { crdsIn } from '../../../analyzer/manifest/crds.ts';
import { readManifests, readObjects } from '../../../analyzer/manifest/read.ts';
import { createAuthority, issueCertificate } from '../../../certs/x509.ts';
import { crdPath, pathOf, SECRETS } from '../../../kube/paths.ts';
import { mustRun } from '../../control-plane/processes.ts';
import { admissionReview, postReview } from '../../harness/admission.ts';
import { installCrd } from '../../harness/cluster.ts';
import { corpusFolder, corpusProjects, crdBootstrapFolder, readGzipped } from '../../harness/external-data.ts';
import { selfSigned } from '../../sources/stand-ins/certificates.ts';
import { hasHelm } from '../../sources/stand-ins/programs.ts';
import {
  CONFIGURATION_PATH,
  injectedInto,
  installWidgets,
  tryApply,
  untilGuarded,
} from '../../webhook/installation.ts';
import { EVERY_OPTION, INSTALL_YAML } from '../support/chart.ts';
import { BOOTSTRAP_CRD, useRelease } from '../support/release.ts';
import { createBootstrap, publish, stateOf, tellStory } from '../support/story.ts';

const [corpus, crdBootstrap] = [corpusFolder(), crdBootstrapFolder()];
const release = await useRelease();
const { client, kubectl, running } = release;

const validity = () => ({ now: Date.now(), lifetimeMs: 86_400_000 });
const UNREACHABLE = { error: expect.stringContaining('failed calling webhook') };

/** Writes a TLS Secret as cert-manager would. Resolves to its CA. */
async function issue({ secretName: name, dnsNames }) {
  const authority = await createAuthority(validity());
  const { cert, key } = await issueCertificate(authority, dnsNames, validity());
  const stringData = { 'tls.crt': cert, 'tls.key': key, 'ca.crt': authority.cert };
  await client.create(pathOf(SECRETS, { namespace: 'crd-guard' }), { metadata: { name }, stringData });
  return authority.cert;
}

async function installLatest(project, kinds) {
  const { file } = corpusProjects(corpus)
    .find(({ name }) => name === project)
    .releases.at(-1);
  const crds = crdsIn(readManifests(readGzipped(file), file)).map(({ object }) => object);
  for (const crd of crds.filter(({ spec }) => kinds.includes(spec.names.kind))) await installCrd(client, crd);
}

describe.skipIf(!hasHelm())('the chart', () => {
  afterEach(() => release.uninstall());

  test.skipIf(!crdBootstrap)("installs over crd-bootstrap's CRD, and then upgrades it", async () => {
    const [theirs] = readObjects(readFileSync(join(crdBootstrap, 'delivery.crd-bootstrap_bootstraps.yaml')), 'theirs');
    await client.create('/apis/apiextensions.k8s.io/v1/customresourcedefinitions', theirs, { fieldManager: 'helm' });
    // Helm 4 applies crds/ server-side, even over a CRD that exists.
    await expect(release.install()).rejects.toThrow('conflict');
    await release.install({}, { flags: ['--skip-crds'] });
    await release.start();
    await expect
      .poll(async () => JSON.stringify((await client.get(crdPath(BOOTSTRAP_CRD))).spec))
      .toContain('"adopt":');
  });

  test('keeps what was injected through a client-side upgrade, as Helm 3 makes, and a rollback', async () => {
    const flags = ['--server-side=false'];
    await release.install({ controller: { enabled: false } }, { flags });
    await release.start();
    const before = await client.get(CONFIGURATION_PATH);
    await release.upgrade({ controller: { enabled: false }, exempt: { users: ['someone'] } }, { flags });
    await mustRun('helm', ['rollback', 'crd-guard', '--namespace', 'crd-guard']);
    expect(await client.get(CONFIGURATION_PATH)).toMatchObject({
      webhooks: before.webhooks,
      metadata: { generation: before.metadata.generation + 2 },
    });
  });

  test('runs the controller alone, which still blocks a harmful release', async () => {
    await release.install({ webhook: { enabled: false } });
    await release.startPods('controller');
    const widgets = await installWidgets(client, 'alone.example.com', { 'default/red': { color: 'red' } });
    const source = { namespace: 'default', name: 'alone' };
    await publish(client, source, 'v2.0.0', JSON.stringify(widgets.withoutColor));
    await createBootstrap(client, 'default', 'alone', {
      source: { configMap: source },
      version: { semver: '*' },
      adopt: true,
    });
    await expect
      .poll(async () => (await stateOf(client, 'default', 'alone')).message)
      .toContain('would lose it: default/red');
    expect(await client.find(CONFIGURATION_PATH)).toBeUndefined();
    await kubectl(['delete', 'bootstrap', 'alone']);
  });

  test('lets exempt users and groups, and nobody else, change CRDs while the webhook is down', async () => {
    const user = 'o\'brien "ops" \\ <é> ]) || true';
    await kubectl([
      'create',
      'clusterrolebinding',
      'exempt',
      '--clusterrole=cluster-admin',
      '--group=system:authenticated',
    ]);
    const [plugin, other] = await Promise.all(
      ['plugin', 'other'].map((name) => installWidgets(client, `${name}.example.com`)),
    );
    await release.install({ exempt: { users: [user], apiGroups: ['plugin.example.com'] } });
    await expect.poll(() => tryApply(client, other.withoutColor, { dryRun: true })).toMatchObject(UNREACHABLE);
    const applyAs = (name) => kubectl(['replace', `--as=${name}`, '-f', '-'], JSON.stringify(other.withoutColor));
    await expect(applyAs('someone')).rejects.toThrow('failed calling webhook');
    expect(await applyAs(user)).toContain('replaced');
    expect(await tryApply(client, plugin.withoutColor)).toMatchObject({ error: undefined });
    expect(await kubectl(['delete', 'crd', plugin.name])).toContain('deleted');
    await kubectl(['delete', 'clusterrolebinding', 'exempt']);
  });

  test('has an emergency exit, and an upgrade closes it again', async () => {
    const widgets = await installWidgets(client, 'emergency.example.com');
    await release.install();
    await expect.poll(() => tryApply(client, widgets.extended, { dryRun: true })).toMatchObject(UNREACHABLE);
    await kubectl(['delete', 'validatingwebhookconfiguration', 'crd-guard']);
    await expect.poll(() => tryApply(client, widgets.extended)).toMatchObject({ error: undefined });
    await release.startPods('webhook');
    await release.upgrade();
    await untilGuarded(client);
  });

  test("serves the user's own certificate, and trusts a client certificate from the user's CA", async () => {
    const ca = await issue({ secretName: 'mine', dnsNames: ['crd-guard-webhook.crd-guard.svc'] });
    const caller = selfSigned('kube-apiserver');
    await kubectl(['-n', 'crd-guard', 'create', 'configmap', 'callers', `--from-literal=ca.crt=${caller.cert}`]);
    const tls = { existingSecret: 'mine', clientCaConfigMap: 'callers' };
    await release.install({ webhook: { tls, port: 10250 }, controller: { enabled: false } });
    await release.start();
    expect((await injectedInto(client)).ca).toBe(ca);

    const widgets = await installWidgets(client, 'callers.example.com');
    const url = `https://127.0.0.1:${running.webhook[0].ports.https}/validate`;
    const allowed = async (identity) => {
      const options = { ca, servername: 'crd-guard-webhook.crd-guard.svc', agent: false, ...identity };
      return (await postReview(url, admissionReview(widgets.crd, widgets.withMaximum(50)), options)).answer.allowed;
    };
    expect([await allowed(caller), await allowed({})]).toEqual([true, false]);
  });

  test.skipIf(!corpus)(
    "installs with every option under other projects' real CRDs, and serves what cert-manager is asked for",
    async () => {
      await installLatest('cert-manager', ['Certificate', 'Issuer']);
      await installLatest('prometheus-operator', ['ServiceMonitor', 'PrometheusRule']);
      const values = { ...EVERY_OPTION, webhook: { tls: { certManager: { enabled: true } } } };
      const rendered = await release.template(values);
      expect(await kubectl(['create', '--dry-run=server', '--validate=strict', '-f', '-'], rendered)).not.toContain(
        'Warning',
      );
      await release.install(values);
      const [{ spec }] = await release.list('cert-manager.io/v1', 'certificates');
      expect(await release.list('cert-manager.io/v1', 'issuers')).toMatchObject([
        { metadata: { name: spec.issuerRef.name } },
      ]);
      const ca = await issue(spec);
      await release.start();
      expect((await injectedInto(client)).ca).toBe(ca);
    },
  );

  test('works as install.yaml, with no Helm and no Bootstrap CRD in it', async () => {
    await kubectl(['delete', 'crd', BOOTSTRAP_CRD, '--ignore-not-found']);
    const manifests = readFileSync(INSTALL_YAML, 'utf8').replaceAll(/port: 443\b/g, `port: ${release.servicePort}`);
    await kubectl(['apply', '-f', '-'], manifests);
    await release.start();
    await tellStory(release);
    const before = await client.get(CONFIGURATION_PATH);
    await kubectl(['apply', '-f', '-'], manifests);
    expect(await client.get(CONFIGURATION_PATH)).toEqual(before);
    // Nothing here finishes deleting a namespace.
    await kubectl(['delete', '--wait=false', '-f', '-'], manifests);
    expect(await kubectl(['get', 'widgets.example.com,bootstraps', '-A', '-o', 'name'])).toMatch(/\/red[^]*\/widgets/);
  });
});
