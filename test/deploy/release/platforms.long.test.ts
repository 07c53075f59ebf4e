import { readFileSync } from 'node:fs';
import { load } from 'js-yaml';
import { afterAll, afterEach, describe, expect, onTestFinished, test } from 'vitest';
import { readObjects } from '../../../analyzer/manifest/read.ts';
import { crdPath } from '../../../kube/paths.ts';
import { helm3Available, helm3Binary } from '../../control-plane/long-test-binaries.ts';
import { start } from '../../control-plane/processes.ts';
import { GUARD_NAMESPACE as namespace, PROJECT_ROOT } from '../../control-plane/product.ts';
import { available } from '../../harness/available.ts';
import { widgetCrd } from '../../harness/widgets.ts';
import { selfSigned } from '../../sources/stand-ins/certificates.ts';
import { hasHelm } from '../../sources/stand-ins/programs.ts';
import { serveFiles } from '../../sources/stand-ins/server.ts';
import { CONFIGURATION_PATH, installWidgets, SIZE, tryApply, untilGuarded } from '../../webhook/installation.ts';
import { startKubelet } from '../hooks/kubelet.ts';
import { INSTALL_YAML, ofKind } from '../support/chart.ts';
import { createPod, flagsFor, NETWORKS, refuseFixedUsers } from '../support/platforms.ts';
import { BOOTSTRAP_CRD, useRelease } from '../support/release.ts';
import { createBootstrap, stateOf } from '../support/story.ts';

const release = await useRelease();
const { plane, client, kubectl } = release;
const kubelet = await startKubelet(plane);
afterAll(() => kubelet.stop());
// Every pod here must also be one that OpenShift admits.
await refuseFixedUsers(client);

/** One webhook pod, and short waits for a review that will not come. */
const quick = ({ webhook, test: settings, ...values } = {}) => ({
  ...values,
  controller: { enabled: false },
  webhook: { replicaCount: 1, timeoutSeconds: 3, ...webhook },
  test: { wait: '1s', ...settings },
});
const PATIENT = { test: { wait: '1m' } };

async function helmTest({ helm = 'helm', flags = ['--logs'] } = {}) {
  const running = start(helm, ['test', 'crd-guard', '--namespace', namespace, ...flags]);
  const pods = await kubelet.runPodsOf(running);
  const { code } = await running.finished;
  return { code, podCodes: pods.map((pod) => pod.code), output: running.output() };
}

const PASSED = { code: 0, podCodes: [0], output: expect.stringContaining('Reviews arrive') };
const failed = (words, podCode = 1) => ({ code: 1, podCodes: [podCode], output: expect.stringMatching(words) });

const leftByTest = () =>
  kubectl(['get', 'sa,clusterroles,clusterrolebindings', '-A', '-oname', '-l', 'app.kubernetes.io/component=test']);

describe.skipIf(!hasHelm())('the chart', () => {
  afterEach(() => release.uninstall());

  test('passes helm test once its pods are up, with nothing changed and no permission left', async () => {
    await release.install(quick(PATIENT));
    const testing = helmTest();
    await release.start();
    expect(await testing).toMatchObject(PASSED);

    const state = async () => [
      await client.get(crdPath(BOOTSTRAP_CRD)),
      await client.get(CONFIGURATION_PATH),
      await release.list('v1', 'configmaps'),
      (await client.get('/api/v1/namespaces/default/events')).items,
    ];
    const before = await state();
    expect(await helmTest()).toMatchObject(PASSED);
    expect(await state()).toEqual(before);
    expect(await leftByTest()).toBe('');
  });

  test.each([
    ['Private GKE', 'Fail', /no CRD can be changed.*(deadline|timeout)[^]*set webhook.port=10250/i],
    ['EKS with another network plugin', 'Ignore', /go through unreviewed[^]*set webhook.hostNetwork=true/],
  ])(
    'on %s fails helm test under %s, and passes with the values in the manual',
    async (platform, failurePolicy, words) => {
      const [webhook, reaches] = [{ failurePolicy }, NETWORKS[platform]];
      await release.install(quick({ webhook }));
      await release.startPods('webhook', { reaches });
      expect(await helmTest()).toMatchObject(failed(words));
      expect(await leftByTest()).toBe('');

      await release.stopPods('webhook');
      await release.upgrade(quick({ webhook, ...PATIENT }), { flags: flagsFor(platform) });
      await release.startPods('webhook', { reaches });
      expect(await helmTest()).toMatchObject(PASSED);
    },
  );

  test('fails helm test where the configuration no longer covers CRDs, and does not blame the network', async () => {
    await release.install(quick());
    const value = { matchLabels: { reviewed: 'only-these' } };
    await client.patch(CONFIGURATION_PATH, [{ op: 'add', path: '/webhooks/0/objectSelector', value }]);
    const result = await helmTest();
    expect(result).toMatchObject(failed(/go through unreviewed[^]*kubectl edit/));
    expect(result.output).not.toContain('hostNetwork');
  });

  test('fails helm test after the emergency exit, and says why even without --logs', async () => {
    await release.install(quick());
    await client.delete(CONFIGURATION_PATH);
    expect(await helmTest({ flags: [] })).toMatchObject(failed(/not registered as crd-guard.*helm upgrade/s));
  });

  test.each([
    ['is missing', { test: { crd: 'absent.example.com' } }, /not found[^]*set test.crd/],
    ['is exempt', { exempt: { apiGroups: ['delivery.crd-bootstrap'] } }, /no guarded CRD[^]*set test.crd/],
  ])('fails helm test where its CRD %s, and passes with another', async (_, values, words) => {
    await release.install(quick(values));
    await release.start();
    expect(await helmTest()).toMatchObject(failed(words, 2));
    await release.upgrade(quick({ ...values, test: { ...PATIENT.test, crd: 'widgets.probe.example.com' } }));
    expect(await helmTest()).toMatchObject(PASSED);
  });

  test.skipIf(!available(helm3Available(), 'Helm 3'))('fails and then passes the helm test of Helm 3', async () => {
    const helm = await helm3Binary();
    await release.install(quick(), { flags: ['--server-side=false'] });
    const widgets = await installWidgets(client, 'three.example.com');
    await expect.poll(async () => (await tryApply(client, widgets.extended, { dryRun: true })).error).toBeDefined();
    expect(await helmTest({ helm })).toMatchObject(failed(/no CRD can be changed/));
    expect(await leftByTest()).toBe('');
    await release.startPods('webhook');
    await untilGuarded(client);
    expect(await helmTest({ helm })).toMatchObject(PASSED);
  });

  test('on the host network has pods that claim their ports, once the command in its notes is run', async () => {
    const notes = await release.install({}, { flags: flagsFor('EKS with another network plugin') });
    const { spec } = await client.get(`/apis/apps/v1/namespaces/${namespace}/deployments/crd-guard-webhook`);
    const create = () => createPod(client, namespace, spec.template.spec);
    await expect(create()).rejects.toThrow('host namespaces');
    const [, label] = /kubectl (label .*)/.exec(notes);
    onTestFinished(() => kubectl(label.replace('privileged', 'restricted').split(' ')));
    await kubectl(label.split(' '));
    const hostPorts = async () => (await create()).spec.containers[0].ports.map(({ hostPort }) => hostPort);
    await expect.poll(hostPorts).toEqual([9443, 9444, 9445]);
  });

  test('as install.yaml has pods that OpenShift admits', async () => {
    await release.install();
    const deployments = ofKind(readObjects(readFileSync(INSTALL_YAML), 'install.yaml'), 'Deployment');
    const created = await Promise.all(deployments.map(({ spec }) => createPod(client, namespace, spec.template.spec)));
    expect(created.map(({ spec }) => spec.securityContext.runAsNonRoot)).toEqual([true, true]);
  });

  test('fetches from a server under a private CA, with the values in the manual', async () => {
    const tls = selfSigned('private');
    const crd = JSON.stringify(widgetCrd({ size: SIZE }, { group: 'private.example.com' }));
    const { url } = await serveFiles({ '/crds.yaml': crd }, { tls });
    const state = () => stateOf(client, 'default', 'private');
    await release.install({ webhook: { enabled: false } });
    await release.startPods('controller');
    await createBootstrap(client, 'default', 'private', { source: { url: { url: `${url}/crds.yaml` } } });
    await expect.poll(state).toMatchObject({ status: 'False', message: expect.stringContaining('not trusted') });

    const page = readFileSync(`${PROJECT_ROOT}docs/install.md`, 'utf8');
    const [, values] = /## A private CA[^]*?```yaml\n([^]*?)```/.exec(page);
    await kubectl(['-n', namespace, 'create', 'configmap', 'private-ca', `--from-literal=ca.crt=${tls.cert}`]);
    await release.stopPods('controller', 'SIGTERM');
    await release.upgrade({ ...load(values), webhook: { enabled: false } });
    await release.startPods('controller');
    await expect.poll(state).toMatchObject({ status: 'True' });
  });
});
