import { gzipSync } from 'node:zlib';
import { afterAll, expect, test } from 'vitest';
import { fingerprint, specHash } from '../../analyzer/review/fingerprint.ts';
import { targetWitnesses } from '../../controller/target/target-witnesses.ts';
import { CONFIG_MAPS, crdPath, pathOf } from '../../kube/paths.ts';
import { crdGuard, GUARD_NAMESPACE, startWebhook } from '../control-plane/product.ts';
import { waitFor } from '../control-plane/wait.ts';
import { useCluster } from '../harness/cluster.ts';
import { installWidgets, SIZE, tryApply } from './installation.ts';

const plane = await useCluster();
const { client } = plane;
const webhook = await startWebhook({
  kubeconfig: plane.kubeconfig,
  args: ['--shutdown-delay', '0', '--mode', 'evidence'],
});
afterAll(() => webhook.stop());

const configMap = (name?) => pathOf(CONFIG_MAPS, { namespace: GUARD_NAMESPACE, name });
const publish = (name, content) =>
  client.create(configMap(), { metadata: { name, labels: { 'crd-guard.dev/contracts': '' } }, ...content });
const annotated = (crd, annotations) => ({ ...crd, metadata: { ...crd.metadata, annotations } });

test('a contract in a ConfigMap protects its consumer, though no object is stored', async () => {
  const { crd, name, release, withMaximum, withoutColor } = await installWidgets(client, 'contracts.example.com');
  const billing = JSON.stringify(release({ size: { ...SIZE, maximum: 80 } }));
  await publish('billing', { binaryData: { 'widgets.json.gz': gzipSync(billing).toString('base64') } });
  await publish('garbled', { data: { 'widgets.yaml': 'kind: [' } });
  const dryRun = (next) => tryApply(client, next, { dryRun: true });
  const narrow = withMaximum(50);
  const BROKEN = 'breaks 1 contract: ConfigMap crd-guard/billing';
  await waitFor('the webhook to guard CRDs', async () => (await dryRun(narrow)).error?.includes(BROKEN));

  for (const harmless of [withMaximum(80), withoutColor]) {
    expect(await dryRun(harmless)).toEqual({
      warnings: expect.stringContaining('contracts skipped: ConfigMap crd-guard/garbled'),
    });
  }
  const ifUnharmed = annotated(narrow, { 'crd-guard.dev/approve-if-unharmed': specHash(narrow) });
  expect((await dryRun(ifUnharmed)).error).toContain(BROKEN);
  for (const command of [
    ['check', 'cluster', '-'],
    ['apply', '-'],
  ]) {
    const result = await crdGuard([...command, '--kubeconfig', plane.kubeconfig], { input: JSON.stringify(narrow) });
    expect({ code: result.code, said: result.stdout + result.stderr }).toEqual({
      code: 1,
      said: expect.stringContaining(BROKEN),
    });
  }
  await expect(client.delete(crdPath(name))).rejects.toThrow(BROKEN);
  expect((await crdGuard(['impact', name, '--kubeconfig', plane.kubeconfig])).stdout).toContain(BROKEN);

  const approved = annotated(narrow, { 'crd-guard.dev/approve': fingerprint(crd, narrow) });
  expect((await tryApply(client, approved)).error).toBeUndefined();
  // The contract is no longer met in full, and still protects what is left.
  expect((await dryRun(withMaximum(40))).error).toContain(BROKEN);
  expect((await dryRun(release({ size: { ...SIZE, maximum: 50 } }))).error).toBeUndefined();
  await client.delete(configMap('billing'));
  expect((await dryRun(withMaximum(40))).error).toBeUndefined();
});

test('the controller reads contracts as the guard, and leaves those of a remote cluster that refuses it', async () => {
  const { crd } = await installWidgets(client, 'identities.example.com');
  await publish('audit', { data: { 'widgets.json': JSON.stringify(crd) } });
  const sourcesFor = async (identity) => {
    const target = { client: client.as('nobody'), ...identity };
    const bootstrap = { metadata: { namespace: 'default', name: 'widgets' } };
    const contracts = await targetWitnesses(bootstrap, target, { client, namespace: GUARD_NAMESPACE }).contracts(crd);
    return contracts.map(({ source }) => source);
  };
  expect(await sourcesFor({ serviceAccount: 'tenant' })).toContain('ConfigMap crd-guard/audit');
  expect(await sourcesFor({ server: client.server })).toEqual([]);
});
