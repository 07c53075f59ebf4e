import { afterAll, afterEach, expect, test } from 'vitest';
import { CONDITIONAL_ANNOTATION } from '../../../analyzer/api/annotations.ts';
import { bundleSpecHash } from '../../../install/crds/approvals.ts';
import { packCrd } from '../../../install/crds/packed-crd.ts';
import { crdPath } from '../../../kube/paths.ts';
import { freePort } from '../../control-plane/ports.ts';
import { startController, startWebhook } from '../../control-plane/product.ts';
import { useCluster } from '../../harness/cluster.ts';
import { startFaultProxy } from '../../harness/fault-proxy.ts';
import { guardIsActive } from '../support/guard.ts';
import { BOUNDED, COLOR, conditionOf, scene, SHAPE, SIZE } from '../support/scene.ts';

const plane = await useCluster();
const { client } = plane;
const [forWebhook, forController] = await Promise.all([startFaultProxy(plane), startFaultProxy(plane)]);
const setting = { kubeconfig: forWebhook.kubeconfig, port: await freePort(), args: ['--evidence-timeout=3s'] };
let webhook = await startWebhook(setting);
const controller = await startController({ kubeconfig: forController.kubeconfig });
await guardIsActive(plane);
afterAll(() => Promise.all([webhook.stop(), controller.stop()]).then(() => [forWebhook.stop(), forController.stop()]));
afterEach(() => forWebhook.heal());

const listsObjectsOf = (it) => (request) => request.path === `/apis/${it.group}/v1/widgets`;
const approvalsWritten = (it) =>
  forController
    .writes()
    .filter(({ path, body }) => path === crdPath(it.crdName) && /\.dev\/(approve|checked)"/.test(body));

async function withOneObject(name) {
  const it = scene(plane, name);
  await it.install();
  await it.store('small', { size: 1 });
  return it;
}

test('a tightening that the webhook has no time for goes through on the complete check of the controller', async () => {
  const it = await withOneObject('slow');
  forWebhook.inject(listsObjectsOf(it), { stall: true, times: Infinity });
  await it.publish('v1.1.0', it.crd(BOUNDED));
  await it.ready('v1.1.0');
  expect(approvalsWritten(it).map(({ body }) => body.includes('.dev/approve"'))).toEqual([false]);
  expect(Object.keys((await it.live()).metadata.annotations)).toEqual(['crd-guard.dev/owner']);
});

test('so does a map that turns atomic, which blocks only until its objects are checked', async () => {
  const it = await withOneObject('atomic');
  forWebhook.inject(listsObjectsOf(it), { stall: true, times: Infinity });
  await it.publish('v1.1.0', it.crd(SIZE, { spec: { 'x-kubernetes-map-type': 'atomic' } }));
  await it.ready('v1.1.0');
  expect(approvalsWritten(it)).not.toEqual([]);
});

test('a conditional approval of a bundle holds from any revision, until an object is in the way', async () => {
  const [first, second] = [scene(plane, 'fleet-one'), scene(plane, 'fleet-two')];
  const hashOf = async (it, from) => {
    await it.install([it.crd(from), it.gadgets()]);
    await it.publish('v2.0.0', [it.crd(), it.gadgets()]);
    return /approve-if-unharmed=(\w+)[^]*approve=/.exec((await it.failed('BreakingChangeDetected')).message)[1];
  };
  const hash = await hashOf(first, { ...SIZE, ...COLOR });
  await first.store('late', { color: 'red' });
  await first.annotate({ [CONDITIONAL_ANNOTATION]: hash });
  await first.until('blocked by the object', (each) => conditionOf(each).message.includes('default/late'));
  await client.delete(first.objectPath('late'));
  await first.reconcile();
  await first.ready('v2.0.0');
  expect((await first.event('BreakingChangeApproved')).message).toContain(CONDITIONAL_ANNOTATION);
  expect(Object.keys((await first.live()).metadata.annotations)).toEqual(['crd-guard.dev/owner']);
  await hashOf(second, { ...SIZE, ...SHAPE });
  await second.annotate({
    [CONDITIONAL_ANNOTATION]: await bundleSpecHash([second.crd(), second.gadgets()].map((crd) => packCrd(crd))),
  });
  await second.ready('v2.0.0');
});

test('approveIfUnharmed lets through every revision but one that hurts', async () => {
  const it = scene(plane, 'standing');
  await it.install(it.crd({ ...SIZE, ...COLOR, ...SHAPE }), { approveIfUnharmed: true });
  await it.store('red', { color: 'red' });
  await it.publish('v2.0.0', it.crd({ ...SIZE, ...COLOR }));
  await it.ready('v2.0.0');
  expect((await it.event('BreakingChangeApproved')).message).toContain('spec.approveIfUnharmed');
  await it.publish('v3.0.0', it.crd());
  expect((await it.failed('BreakingChangeDetected')).message).toContain('default/red');
  expect(await it.fields()).toContain('color');
});

test('a denial on any other ground stands until that ground is gone', async () => {
  const it = await withOneObject('forbidden');
  const refusal = forWebhook.inject(listsObjectsOf(it), { status: 403, times: Infinity });
  await it.publish('v1.1.0', it.crd(BOUNDED));
  expect((await it.failed('AdmissionDenied')).message).toContain('forbidden');
  refusal.remove();
  await it.ready('v1.1.0');
  expect(approvalsWritten(it)).toEqual([]);
});

test('an upgrade waits for a webhook that is killed during its review, and shows no secret path', async () => {
  const it = await withOneObject('killed');
  forWebhook.inject(listsObjectsOf(it), { before: () => webhook.stop() });
  await it.publish('v1.1.0', it.crd(BOUNDED));
  const failure = await it.failed('ApplyingCRDSFailed');
  expect(failure).toMatchObject({ stalled: false, message: expect.stringContaining('Bring that webhook back up') });
  const { webhooks } = await client.get(
    '/apis/admissionregistration.k8s.io/v1/validatingwebhookconfigurations/crd-guard',
  );
  const [token] = /(?<=\/validate\/).+/.exec(webhooks[0].clientConfig.url);
  expect(JSON.stringify([failure, await it.events(), controller.output()])).not.toContain(token);
  webhook = await startWebhook(setting);
  await it.ready('v1.1.0');
});

test('a revision that repairs a conversion webhook that is down goes through', async () => {
  const it = scene(plane, 'converted');
  const convertedAt = async (properties) => {
    const crd = it.versioned({ v2: properties, v1: properties });
    const clientConfig = { url: `https://127.0.0.1:${await freePort()}/convert` };
    crd.spec.conversion = { strategy: 'Webhook', webhook: { conversionReviewVersions: ['v1'], clientConfig } };
    return crd;
  };
  await it.install(await convertedAt(SIZE));
  await it.store('kept', { size: 1 });
  await expect(client.get(it.objectPath('kept', 'v2'))).rejects.toThrow('conversion webhook');
  await it.publish('v1.1.0', await convertedAt({ ...SIZE, ...COLOR }));
  await it.ready('v1.1.0');
  expect((await client.get(it.objectPath('kept'))).spec).toEqual({ size: 1 });
});
