// One release, from install to uninstall. Each test goes on from the one before.
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { crdPath, CRDS, pathOf } from '../../../kube/paths.ts';
import { hasHelm } from '../../sources/stand-ins/programs.ts';
import { CONFIGURATION_PATH, injectedInto, untilGuarded } from '../../webhook/installation.ts';
import { CHART } from '../support/chart.ts';
import { BOOTSTRAP_CRD, useRelease } from '../support/release.ts';
import { stateOf, tellStory } from '../support/story.ts';

const release = await useRelease();
const { plane, client, kubectl, running } = release;

const crdNames = async () => (await client.get(pathOf(CRDS))).items.map(({ metadata }) => metadata.name);
const certificates = async () =>
  (await client.get('/api/v1/namespaces/crd-guard/secrets/crd-guard-webhook-certs')).data;
const hasField = async (field) =>
  JSON.stringify((await client.get(crdPath(BOOTSTRAP_CRD))).spec).includes(`"${field}":`);

/** The chart as an earlier release might have had it: its Bootstrap CRD lacks a field. */
function earlierChart() {
  const chart = join(plane.folder, 'earlier');
  cpSync(CHART, chart, { recursive: true });
  const file = join(chart, 'crds/bootstraps.yaml');
  const text = readFileSync(file, 'utf8');
  writeFileSync(file, text.replace(/^( +)adopt:.*\n(\1 .*\n)*/m, '').replace(/(schema-revision:) .*/, "$1 '0'"));
  return chart;
}

describe.skipIf(!hasHelm())('a release', () => {
  test('installs, and states the trade-off of its permissions', async () => {
    expect(await release.install({}, { chart: earlierChart() })).toMatch(/Secrets included[^]*evidence\.apiGroups/);
    expect(await crdNames()).toEqual([BOOTSTRAP_CRD]);
    expect(await hasField('adopt')).toBe(false);
  });

  test('has pods that a restricted namespace admits', async () => {
    const deployments = await release.list('apps/v1', 'deployments');
    expect(deployments).toHaveLength(2);
    for (const { spec } of deployments) {
      const create = (changes) => {
        const pod = { metadata: { name: 'trial' }, spec: { ...spec.template.spec, ...changes } };
        return client.create('/api/v1/namespaces/crd-guard/pods', pod, { dryRun: true });
      };
      expect((await create({})).kind).toBe('Pod');
      await expect(create({ securityContext: {} })).rejects.toThrow('violates PodSecurity "restricted');
    }
  });

  test('upgrades while the webhook is down, and updates the Bootstrap CRD once it is up', async () => {
    await release.upgrade();
    await release.startPods('controller');
    expect(await hasField('adopt')).toBe(false);
    await release.startPods('webhook');
    await untilGuarded(client);
    await expect.poll(() => hasField('adopt')).toBe(true);
  });

  test("does its main job with only the chart's permissions", async () => {
    await tellStory(release);
    expect(running.webhook).toHaveLength(2);
    for (const pod of [...running.webhook, ...running.controller]) expect(pod.output()).not.toMatch(/forbidden/i);
  });

  test('keeps its certificates and secret path through an upgrade', async () => {
    const before = [await certificates(), await injectedInto(client)];
    const { generation } = (await client.get(CONFIGURATION_PATH)).metadata;
    await release.upgrade({ webhook: { timeoutSeconds: 20 } });
    expect([await certificates(), await injectedInto(client)]).toEqual(before);
    // One write, so nothing was wiped and then put back.
    expect((await client.get(CONFIGURATION_PATH)).metadata.generation).toBe(generation + 1);
  });

  test('is not changed by a forced server-side apply of the rendered chart', async () => {
    const rendered = await release.template({ webhook: { timeoutSeconds: 20 } });
    const before = await client.get(CONFIGURATION_PATH);
    await kubectl(['apply', '--server-side', '--force-conflicts', '--field-manager=gitops', '-f', '-'], rendered);
    const after = await client.get(CONFIGURATION_PATH);
    expect(after.webhooks).toEqual(before.webhooks);
    expect(after.metadata.generation).toBe(before.metadata.generation);
    expect(await kubectl(['diff', '--server-side', '--field-manager=gitops', '-f', '-'], rendered)).toBe('');
  });

  test('uninstalls while the webhook is down, and deletes no CRD', async () => {
    const crds = await crdNames();
    await release.stopPods('webhook');
    await release.uninstall();
    expect(await crdNames()).toEqual(crds);
    expect(await stateOf(client, 'shop', 'widgets')).toMatchObject({ revision: 'v2.0.0' });
    expect((await client.get('/apis/example.com/v1/widgets')).items).toHaveLength(3);
    expect(await client.find(CONFIGURATION_PATH)).toBeUndefined();
  });

  test('installs again over what it left', async () => {
    expect(await release.install()).toContain('STATUS: deployed');
  });
});
