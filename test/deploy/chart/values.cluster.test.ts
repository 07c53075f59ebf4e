import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { load } from 'js-yaml';
import { describe, expect, test } from 'vitest';
import { parseConfig } from '../../../analyzer/review/config.ts';
import { defaultFailurePolicy, webhookConfiguration } from '../../../webhook/configuration.ts';
import { crdGuard, PROJECT_ROOT } from '../../control-plane/product.ts';
import { hasHelm, useHelm } from '../../sources/stand-ins/programs.ts';
import { CHART, EVERY_OPTION, ofKind, partOf, render } from '../support/chart.ts';
import { selects } from '../support/release.ts';

const helm = await useHelm();

const podOf = (objects, component) => partOf(objects, component, 'Deployment').spec.template;
const containerOf = (objects, component) => podOf(objects, component).spec.containers[0];
const policyOf = (objects) => parseConfig(ofKind(objects, 'ConfigMap')[0].data['config.yaml'], 'config.yaml');
const failurePolicyOf = (objects) => ofKind(objects, 'ValidatingWebhookConfiguration')[0].webhooks[0].failurePolicy;

const OTHER_PORTS = {
  webhook: { port: 10250, metricsPort: 8081, probePort: 8080 },
  controller: { metricsPort: 9090, probePort: 9091 },
};

describe.skipIf(!hasHelm())('the chart', () => {
  test("passes Helm's lint and our own", async () => {
    expect(await helm.run('lint', '--strict', CHART)).toContain('0 chart(s) failed');
    const { code, stdout } = await crdGuard(['lint', CHART]);
    expect({ code, stdout }).toEqual({ code: 0, stdout: expect.not.stringContaining('warning:') });
  });

  test('registers what the webhook itself would, with no caBundle and no path', async () => {
    const service = { namespace: 'crd-guard', name: 'crd-guard-webhook', port: 443 };
    const [{ webhooks }] = ofKind(await render(), 'ValidatingWebhookConfiguration');
    expect(webhooks).toEqual(webhookConfiguration('crd-guard', { service }).webhooks);
  });

  test.each([
    [{ mode: 'warn' }, 'Ignore'],
    [{ mode: 'warn', crds: [{ match: 'a.*', mode: 'warn' }, { match: 'b.*' }] }, 'Ignore'],
    [{ mode: 'warn', crds: [{ match: 'a.*', mode: 'evidence' }] }, 'Fail'],
    [{ crds: [{ match: 'a.*', mode: 'warn' }] }, 'Fail'],
    [null, 'Fail'],
  ])('with the policy %j has the failurePolicy %s, as the webhook itself would', async (config, expected) => {
    const objects = await render({ config });
    expect([failurePolicyOf(objects), defaultFailurePolicy(policyOf(objects))]).toEqual([expected, expected]);
  });

  test.each([
    ['warn', 'Fail'],
    ['enforce', 'Ignore'],
  ])('in %s mode can be given the failurePolicy %s', async (mode, failurePolicy) => {
    expect(failurePolicyOf(await render({ config: { mode }, webhook: { failurePolicy } }))).toBe(failurePolicy);
  });

  test.each([
    [0, 0],
    ['1h30m', 5_400_000],
  ])('passes on accepted findings, and a revertWindow of %j', async (revertWindow, revertWindowMs) => {
    const accept = [
      { crd: '*.io', rule: 'field-*', version: 'v1', path: '.spec.*', reason: 'no', until: '2027-01-31' },
    ];
    expect(policyOf(await render({ config: { accept, revertWindow } }))).toMatchObject({ accept, revertWindowMs });
  });

  test.each([
    [{}, ['--audit-interval=1h', '--audit-crds=*']],
    [{ evidence: { apiGroups: ['a.io', 'b.io'] } }, ['--audit-interval=1h', '--audit-crds=*.a.io,*.b.io']],
    [{ audit: { interval: '30m', crds: ['widgets.*'] } }, ['--audit-interval=30m', '--audit-crds=widgets.*']],
    [{ evidence: { apiGroups: [] } }, []],
    [{ audit: { interval: 0 } }, []],
    [{ audit: null }, []],
  ])('with %j has the controller audit as %j, and grants that only then', async (values, flags) => {
    const objects = await render(values);
    expect(containerOf(objects, 'controller').args.filter((flag) => flag.startsWith('--audit'))).toEqual(flags);
    expect(JSON.stringify(objects).includes('clusterpolicyreports')).toBe(flags.length > 0);
  });

  test('renders the same twice, with no Secret, CRD or hook', async () => {
    const [objects, again] = await Promise.all([render(EVERY_OPTION), render(EVERY_OPTION)]);
    expect(again).toEqual(objects);
    expect(ofKind(objects, 'Secret', 'CustomResourceDefinition')).toEqual([]);
    expect(JSON.stringify(objects)).not.toContain('helm.sh/hook');
  });

  test('has hooks only for helm test, which may do no more than its dry run needs, and which no Service selects', async () => {
    const all = (values?) => render(values, { flags: [] });
    const [objects, installed] = await Promise.all([all({ test: { crd: 'widgets.example.com' } }), render()]);
    const hooks = objects.filter(({ metadata }) => metadata.annotations?.['helm.sh/hook'] === 'test');
    expect(hooks).toHaveLength(objects.length - installed.length);
    expect(ofKind(hooks, 'ClusterRole', 'Role').flatMap(({ rules }) => rules)).toMatchObject([
      { resources: ['validatingwebhookconfigurations'], resourceNames: ['crd-guard'], verbs: ['get'] },
      { resources: ['customresourcedefinitions'], resourceNames: ['widgets.example.com'], verbs: ['get', 'patch'] },
    ]);
    const [{ metadata }] = ofKind(hooks, 'Pod');
    expect(ofKind(objects, 'Service').map(({ spec }) => selects(spec.selector, metadata.labels))).toEqual([
      false,
      false,
    ]);
    expect(await all({ test: { enabled: false } })).toEqual(installed);
    expect(ofKind(await all({ webhook: { enabled: false } }), 'Pod')).toEqual([]);
  });

  test('renders the same from the values of an earlier release, which --reuse-values keeps', async () => {
    const keys = ['metricsPort', 'probePort', 'dnsPolicy', 'extraVolumes', 'extraVolumeMounts'];
    const absent = Object.fromEntries(keys.map((key) => [key, null]));
    const earlier = { test: null, controller: absent, webhook: { ...absent, hostNetwork: null } };
    expect(await render(earlier, { flags: [] })).toEqual(await render({}, { flags: [] }));
  });

  test.each([
    [{}, [undefined, undefined]],
    [{ dnsPolicy: 'Default' }, [undefined, 'Default']],
    [{ hostNetwork: true }, [true, 'ClusterFirstWithHostNet']],
    [{ hostNetwork: true, dnsPolicy: 'Default' }, [true, 'Default']],
  ])("with %j gives the webhook's pods, and no other, the network and DNS %j", async (webhook, expected) => {
    const objects = await render({ webhook }, { flags: [] });
    const networkOf = ({ spec }) => [spec.hostNetwork, spec.dnsPolicy];
    expect(networkOf(podOf(objects, 'webhook'))).toEqual(expected);
    const others = [podOf(objects, 'controller'), ...ofKind(objects, 'Pod')];
    expect(others.flatMap(networkOf)).toEqual([undefined, undefined, undefined, undefined]);
  });

  test('listens on the ports that it is given, and declares each', async () => {
    const objects = await render(OTHER_PORTS);
    for (const component of ['webhook', 'controller']) {
      const { args, ports } = containerOf(objects, component);
      const given = Object.values(OTHER_PORTS[component]);
      expect(ports.map(({ containerPort }) => containerPort)).toEqual(given);
      expect(new Set(args.flatMap((flag) => /=:(\d+)$/.exec(flag)?.[1] ?? []).map(Number))).toEqual(new Set(given));
    }
  });

  test('runs two webhook replicas, spread and with a budget, and bounds every pod', async () => {
    const objects = await render(EVERY_OPTION);
    const { replicas, template } = partOf(objects, 'webhook', 'Deployment').spec;
    expect(replicas).toBe(2);
    const selectors = [
      ...template.spec.topologySpreadConstraints.map(({ labelSelector }) => labelSelector),
      partOf(objects, 'webhook', 'PodDisruptionBudget').spec.selector,
      partOf(objects, 'webhook', 'NetworkPolicy').spec.podSelector,
    ];
    const selected = (pod) => selectors.map(({ matchLabels }) => selects(matchLabels, pod.metadata.labels));
    expect(selected(template)).toEqual([true, true, true, true]);
    expect(selected(podOf(objects, 'controller'))).not.toContain(true);
    for (const component of ['webhook', 'controller']) {
      expect(containerOf(objects, component)).toMatchObject({
        securityContext: { readOnlyRootFilesystem: true },
        resources: {
          requests: { cpu: expect.any(String), memory: expect.any(String) },
          limits: { memory: expect.any(String) },
        },
      });
    }
  });

  test('opens only the review and metrics ports in its NetworkPolicies', async () => {
    const objects = await render({ ...EVERY_OPTION, ...OTHER_PORTS });
    const { metricsFrom, reviewsFrom, webhookEgress } = EVERY_OPTION.networkPolicy;
    const opened = (component, name, from) => {
      const { containerPort } = containerOf(objects, component).ports.find((port) => port.name === name);
      return { from, ports: [{ protocol: 'TCP', port: containerPort }] };
    };
    expect(partOf(objects, 'webhook', 'NetworkPolicy').spec).toMatchObject({
      policyTypes: ['Ingress', 'Egress'],
      ingress: [opened('webhook', 'metrics', metricsFrom), opened('webhook', 'https', reviewsFrom)],
      egress: webhookEgress,
    });
    expect(partOf(objects, 'controller', 'NetworkPolicy').spec).toMatchObject({
      policyTypes: ['Ingress'],
      ingress: [opened('controller', 'metrics', metricsFrom)],
    });
  });

  test.each([
    ['webhook', 'controller'],
    ['controller', 'webhook'],
  ])('leaves nothing of the %s when it is off', async (off, on) => {
    const objects = await render({ ...EVERY_OPTION, [off]: { ...EVERY_OPTION[off], enabled: false } });
    const components = objects.map(({ metadata }) => metadata.labels['app.kubernetes.io/component']);
    expect(new Set(components)).toEqual(new Set([on, undefined]));
    expect(ofKind(objects, 'PrometheusRule')[0].spec.groups.map(({ name }) => name)).toEqual([
      'crd-guard-backups',
      `crd-guard-${on}`,
      ...(on === 'controller' ? ['crd-guard-audit'] : []),
    ]);
  });

  test("gives crd-bootstrap's values to the controller, and places the webhook with it", async () => {
    const placement = {
      nodeSelector: { pool: 'system' },
      tolerations: [{ key: 'system', operator: 'Exists' }],
      affinity: { nodeAffinity: { preferredDuringSchedulingIgnoredDuringExecution: [] } },
    };
    const resources = { requests: { cpu: '1', memory: '1Gi' }, limits: { memory: '2Gi' } };
    const image = { repository: 'example.com/guard', tag: 'v9', pullPolicy: 'Always' };
    const objects = await render({
      replicaCount: 3,
      image,
      resources,
      ...placement,
      webhook: { nodeSelector: { pool: 'edge' } },
    });
    const container = { image: 'example.com/guard:v9', imagePullPolicy: 'Always' };
    expect(partOf(objects, 'controller', 'Deployment').spec).toMatchObject({
      replicas: 3,
      template: { spec: { ...placement, containers: [{ ...container, resources }] } },
    });
    expect(partOf(objects, 'webhook', 'Deployment').spec).toMatchObject({
      replicas: 2,
      template: { spec: { ...placement, nodeSelector: { pool: 'edge' }, containers: [container] } },
    });
    expect(containerOf(objects, 'webhook').resources).not.toEqual(resources);
  });

  test.each([
    [{ tag: 20261221 }, 'crd-guard:20261221'],
    [{ tag: 'v1', digest: `sha256:${'a'.repeat(64)}` }, `crd-guard@sha256:${'a'.repeat(64)}`],
  ])('names the image for %j', async (image, expected) => {
    expect(containerOf(await render({ image }), 'webhook').image).toBe(expected);
  });

  test('restarts both for a new policy', async () => {
    const config = {
      mode: 'strict',
      rules: { 'default-changed': { severity: 'safe' } },
      crds: [{ match: '*.io', mode: 'warn' }],
    };
    const [before, after] = await Promise.all([render(), render({ config })]);
    expect(policyOf(after)).toMatchObject(config);
    for (const component of ['webhook', 'controller'])
      expect(podOf(after, component)).not.toEqual(podOf(before, component));
  });

  test('keeps every name valid and distinct under the longest release name', async () => {
    const objects = await render(EVERY_OPTION, { release: `1.${'a'.repeat(51)}` });
    for (const { metadata } of ofKind(objects, 'Service')) expect(metadata.name).toMatch(/^[a-z][a-z\d-]{0,62}$/);
    expect(new Set(objects.map(({ kind, metadata }) => `${kind}/${metadata.name}`)).size).toBe(objects.length);
  });

  test.each([
    ['monitoring', '"kind":"ServiceMonitor"'],
    ['recovery', 'cilium-operator'],
    ['security', '--default-service-account=crd-installer'],
  ])('takes the values that docs/%s.md shows', async (page, effect) => {
    const [, values] = /```yaml\n([^]*?)```/.exec(readFileSync(join(PROJECT_ROOT, `docs/${page}.md`), 'utf8'));
    expect(JSON.stringify(await render(load(values)))).toContain(effect);
  });

  test.each([
    [{ evidence: { apigroups: [] } }, 'apigroups'],
    // This is what `--set evidence.apiGroups={}` gives, and it is the group of Secrets.
    [{ evidence: { apiGroups: [''] } }, '/evidence/apiGroups/0'],
    [{ evidence: { apiGroups: ['*.example.com'] } }, '/evidence/apiGroups/0'],
    [{ migration: { apiGroups: ['*'] } }, '/migration/apiGroups/0'],
    [{ config: { mode: 'audit' } }, '/config/mode'],
    [{ config: { revertWindow: 60 } }, '/config/revertWindow'],
    [{ config: { revertWindow: '1d' } }, '/config/revertWindow'],
    [{ config: { accept: [{ crd: '*', rule: '*' }] } }, 'reason'],
    [{ webhook: { failurePolicy: 'ignore' } }, '/webhook/failurePolicy'],
    [{ image: { tag: 1.1 } }, '/image/tag'],
    [{ webhook: { replicaCount: 0 } }, '/webhook/replicaCount'],
    [{ webhook: { port: 8080 } }, 'webhook.port is 8080, which is taken by webhook.metricsPort'],
    [{ webhook: { port: 8081 } }, 'webhook.probePort is 8081, which is taken by webhook.port'],
    [{ controller: { probePort: 8080 } }, 'controller.probePort is 8080, which is taken by controller.metricsPort'],
    [{ webhook: { hostNetwork: true, port: 10250 } }, 'webhook.port is 10250, which is taken by the kubelet'],
    [{ webhook: { hostNetwork: true, probePort: 10256 } }, 'webhook.probePort is 10256, which is taken by kube-proxy'],
    [{ webhook: { metricsPort: 80 } }, '/webhook/metricsPort'],
    [{ webhook: { dnsPolicy: 'None' } }, '/webhook/dnsPolicy'],
    [{ test: { crd: 'widgets' } }, '/test/crd'],
    [{ webhook: { timeoutSeconds: 31 } }, '/webhook/timeoutSeconds'],
    [{ webhook: { tls: { existingSecret: 'mine', certManager: { enabled: true } } } }, 'not both'],
    [{ controller: { defaultServiceAccount: 'tenant', impersonation: false } }, 'needs controller.impersonation'],
  ])('refuses %j', async (values, cause) => {
    await expect(render(values)).rejects.toThrow(cause);
  });
});
