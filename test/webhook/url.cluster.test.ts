import { expect, onTestFinished, test } from 'vitest';
import { pathOf, SECRETS, WEBHOOK_CONFIGURATIONS } from '../../kube/paths.ts';
import { webhookConfiguration } from '../../webhook/configuration.ts';
import { workspace } from '../cli/workspace.ts';
import { freePort } from '../control-plane/ports.ts';
import { start } from '../control-plane/processes.ts';
import { COMMAND, crdGuard, GUARD_NAMESPACE as namespace, startWebhook } from '../control-plane/product.ts';
import { waitFor } from '../control-plane/wait.ts';
import { useCluster } from '../harness/cluster.ts';
import { serve } from '../sources/stand-ins/server.ts';
import { CONFIGURATION_PATH, installWidgets, untilGuarded } from './installation.ts';

const plane = await useCluster();
const { client, kubeconfig } = plane;

/** What the chart registers. It fails open, since no pod is behind it here. */
function applyChart() {
  const chart = webhookConfiguration('crd-guard', { service: { namespace, name: 'crd-guard-webhook' } }, 'Ignore');
  return client.apply(CONFIGURATION_PATH, chart, { fieldManager: 'helm' });
}

async function launch(...args) {
  const address = `127.0.0.1:${await freePort()}`;
  const where = [`--listen=${address}`, `--url=https://${address}`, `--kubeconfig=${kubeconfig}`];
  const telemetry = ['--metrics-bind-address=0', '--health-probe-bind-address=0'];
  const webhook = start(process.execPath, [
    COMMAND,
    'webhook',
    ...where,
    ...telemetry,
    `--namespace=${namespace}`,
    ...args,
  ]);
  onTestFinished(() => webhook.stop());
  return webhook;
}

const runToItsEnd = async (...args) => (await launch(...args)).finished;
const secrets = async () => (await client.get(pathOf(SECRETS, { namespace }))).items;

async function expectToGuard(configuration, ...args) {
  const webhook = await startWebhook({ kubeconfig, args: ['--shutdown-delay=0', ...args] });
  onTestFinished(async () => {
    await client.delete(pathOf(WEBHOOK_CONFIGURATIONS, { name: configuration }));
    await webhook.stop();
  });
  await untilGuarded(client);
}

test("--url leaves the chart's configuration and Secret alone, and its advice lets it take their place", async () => {
  const before = await applyChart();
  const { code, stderr } = await runToItsEnd();
  expect({ code, stderr }).toEqual({
    code: 2,
    stderr: expect.stringContaining('sends reviews to the Service crd-guard/crd-guard-webhook, and --url does not'),
  });
  expect(await client.get(CONFIGURATION_PATH)).toEqual(before);
  expect(await secrets()).toEqual([]);

  await plane.kubectl(/kubectl (.*)/.exec(stderr)[1].split(' '));
  await expectToGuard('crd-guard');
});

test("--url reviews beside the chart's configuration under other names", async () => {
  const before = await applyChart();
  await expectToGuard('mine', '--webhook-configuration=mine', '--namespace=mine');
  expect(await client.get(CONFIGURATION_PATH)).toEqual(before);
});

test('no backup expires before the first sync, which may show that it belongs to another installation', async () => {
  const { name } = await installWidgets(client, 'kept.example.com', { 'default/small': { size: 1 } });
  await client.create(pathOf(SECRETS, { namespace }), { metadata: { name: 'foreign' }, stringData: { a: 'b' } });
  expect(await crdGuard(['backup', name, `--kubeconfig=${kubeconfig}`])).toMatchObject({ code: 0 });
  const [before, savedBy] = [await secrets(), Date.now()];
  await waitFor('the backup to outlive a second', () => Date.now() - savedBy > 1000);

  const config = workspace({ 'brief.yaml': 'backups: { retention: 1s }' }).path('brief.yaml');
  const webhook = await launch(`--config=${config}`, '--secret=foreign', '--webhook-configuration=unsynced');
  await waitFor('three failed syncs', () => webhook.output().split('could not sync').length > 3);
  expect(await secrets()).toEqual(before);
});

test('a port that is taken, as on a node, is an error that names the flags and the values', async () => {
  const { host } = await serve((_, response) => response.end());
  expect(await runToItsEnd(`--metrics-bind-address=${host}`)).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(RegExp(`in use ${host}\n.*--metrics-bind-address.*\n.*webhook.metricsPort`)),
  });
});
