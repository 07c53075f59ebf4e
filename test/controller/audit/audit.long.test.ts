import { afterAll, expect, test } from 'vitest';
import { POLICY_REPORTS, REPORT_NAME } from '../../../controller/audit/policy-report.ts';
import { crdPath, EVENTS, pathOf } from '../../../kube/paths.ts';
import { startController } from '../../control-plane/product.ts';
import { waitFor } from '../../control-plane/wait.ts';
import { installCrd, useCluster } from '../../harness/cluster.ts';
import { startFaultProxy } from '../../harness/fault-proxy.ts';
import { workbench } from '../../harness/workbench.ts';
import { createBootstrap } from '../../deploy/support/story.ts';
import { serve } from '../../sources/stand-ins/server.ts';
import { POLICY_REPORT_CRD } from './policy-report-crd.ts';

const plane = await useCluster();
const { client } = plane;
const proxy = await startFaultProxy(plane);
const start = () =>
  startController({
    kubeconfig: proxy.kubeconfig,
    args: ['--leader-elect', '--audit-interval=1s', '--audit-crds=*.example.com'],
  });
const leader = await start();
const standby = await start();
afterAll(() => Promise.all([leader.stop(), standby.stop()]).then(() => proxy.stop()));

const shop = workbench(plane, 'shop');
const LIST = `/apis/${shop.group}/v1/widgets`;
const FINDING = `crd_guard_audit_findings{rule="object-invalid",severity="dangerous",crd="${shop.crdName}"} 1`;
const samples = async (server = leader) => (await server.metrics()).match(/^crd_guard_audit_.*/gm) ?? [];
const report = () => client.find(pathOf(POLICY_REPORTS, { name: REPORT_NAME }));

async function events() {
  const { items } = await client.get(pathOf(EVENTS, { namespace: 'default' }));
  return items.filter(({ reason }) => reason === 'AuditFinding');
}

/** Waits until a whole audit has begun and ended. */
async function nextAudit() {
  const last = async () => (await samples()).find((line) => line.includes('last_complete'));
  for (let ends = 0; ends < 2; ends++) {
    const before = await last();
    await waitFor('an audit to end', async () => (await last()) !== before);
  }
}

// Each test goes on from the one before.
test('the leader exports a finding and writes one Event for it, and the standby says nothing', async () => {
  await installCrd(client, shop.crd());
  await shop.store('red', { size: 50 });
  const { metadata } = await installCrd(client, shop.crd({ size: { type: 'integer', maximum: 10 } }));
  await expect.poll(samples).toContain(FINDING);
  await shop.store('red', { size: 50 }, { metadata: { labels: { edited: 'yes' } } });
  await nextAudit();
  expect(await events()).toMatchObject([
    {
      type: 'Warning',
      involvedObject: { kind: 'CustomResourceDefinition', name: shop.crdName, uid: metadata.uid },
      message: expect.stringMatching(
        /^object-invalid v1 .spec.size: the schema rejects 1 object \(default\/red\).*kubectl edit/,
      ),
    },
  ]);
  expect(await samples(standby)).toEqual([]);
  expect(leader.output()).not.toContain('ClusterPolicyReport');
});

test('it writes a ClusterPolicyReport once that API is installed, and leaves it alone while nothing changes', async () => {
  await installCrd(client, POLICY_REPORT_CRD);
  await expect.poll(report).toMatchObject({
    summary: { fail: 1, warn: 0, error: 0, pass: 0, skip: 0 },
    results: [{ policy: 'object-invalid', result: 'fail', severity: 'high', resources: [{ name: shop.crdName }] }],
  });
  const written = await report();
  await nextAudit();
  expect(await report()).toEqual(written);
});

test('a CRD that cannot be listed is unchecked, and keeps its findings', async () => {
  const { remove } = proxy.inject(({ path }) => path === LIST, { status: 403, times: Infinity });
  await expect.poll(samples).toContain('crd_guard_audit_crds{state="unchecked"} 1');
  expect(await samples()).toContain(FINDING);
  expect((await report()).results[1]).toMatchObject({
    result: 'error',
    message: expect.stringContaining('evidence.apiGroups'),
  });
  remove();
  await expect.poll(samples).toContain('crd_guard_audit_crds{state="unchecked"} 0');
  expect(await events()).toHaveLength(1);
});

test('it lists nothing while a Bootstrap is being installed, and goes on afterwards', async () => {
  const held = [];
  let answer = (response) => held.push(response);
  const source = await serve((_request, response) => answer(response));
  await createBootstrap(client, 'default', 'slow', { source: { url: { url: source.url } } });
  await waitFor('the download to begin', () => held.length > 0);
  const renewals = () =>
    proxy.requests.filter(({ method, path }) => method === 'PUT' && path.includes('/leases/')).length;
  const afterRenewals = (count) => {
    const from = renewals();
    return waitFor('the Lease to be renewed', () => renewals() >= from + count);
  };
  // The Lease is the clock here: two renewals outlast several intervals of the audit.
  await afterRenewals(1);
  proxy.requests.length = 0;
  await afterRenewals(2);
  expect(proxy.requests.filter(({ path }) => path === LIST)).toEqual([]);
  answer = (response) => response.end(JSON.stringify(shop.gadgets()));
  held.forEach(answer);
  await expect.poll(samples).toContain('crd_guard_audit_crds{state="checked"} 2');
});

test('the standby takes the audit over, and a mended finding goes', async () => {
  await leader.stop('SIGTERM');
  await expect.poll(() => samples(standby)).toContain(FINDING);
  await client.patch(crdPath(shop.crdName), { spec: shop.crd().spec });
  await expect.poll(() => samples(standby)).not.toContain(FINDING);
  expect((await report()).summary).toMatchObject({ fail: 0, pass: 2 });
});
