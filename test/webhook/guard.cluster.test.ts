import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { readObjects } from '../../analyzer/manifest/read.ts';
import { readPackageFile } from '../../cli/package-files.ts';
import { BOOTSTRAPS, CONFIG_MAPS, crdPath, EVENTS, pathOf } from '../../kube/paths.ts';
import { freePort } from '../control-plane/ports.ts';
import { GUARD_NAMESPACE, startServer, startWebhook } from '../control-plane/product.ts';
import { admissionReview, postReview } from '../harness/admission.ts';
import { createNamespace, installCrd, objectPath, useCluster } from '../harness/cluster.ts';
import { versionWith, widget } from '../harness/widgets.ts';
import {
  COLOR,
  CONFIGURATION_PATH,
  injectedInto,
  installWidgets,
  leastPrivilege,
  SIZE,
  tryApply,
  untilGuarded,
} from './installation.ts';

const plane = await useCluster();
const { client, kubectl } = plane;
const config = join(plane.folder, 'config.json');
const crds = ['strict', 'evidence', 'warn'].map((mode) => ({ match: `*.${mode}.example.com`, mode }));
writeFileSync(config, JSON.stringify({ crds }));
const webhook = await startWebhook({
  kubeconfig: plane.kubeconfig,
  args: ['--config', config, '--shutdown-delay', '0'],
});
afterAll(() => webhook.stop());
await Promise.all([createNamespace(client, 'shop'), createNamespace(client, 'lab'), untilGuarded(client)]);

const STOCK = {
  'shop/red': { size: 50, color: 'crimson' },
  'shop/blue': { size: 5, color: 'navy' },
  'lab/plain': { size: 1 },
};
const install = (name, objects = STOCK) => installWidgets(client, `${name}.example.com`, objects);
const apply = (crd, ...flags) => kubectl(['apply', '-f', '-', ...flags], JSON.stringify(crd));
const generation = async ({ name }) => (await client.get(crdPath(name))).metadata.generation;
const runAdvice = (denial) => kubectl(/anyway: kubectl (.*)/.exec(denial)[1].split(' '));
const logOf = ({ name }) =>
  webhook
    .output()
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line))
    .filter(({ crd }) => crd === name);

async function eventsOf({ name }) {
  const query = { fieldSelector: `involvedObject.name=${name}` };
  const { items } = await client.get(pathOf(EVENTS), { query });
  return items.map(({ reason, message }) => `${reason}: ${message}`).toSorted();
}

describe('through kubectl', () => {
  test.each([
    ['client-side', []],
    ['server-side', ['--server-side', '--force-conflicts']],
  ])('%s apply passes a cleared tightening and a safe upgrade, and stops a dropped field', async (group, flags) => {
    const widgets = await install(group);
    const cleared = await apply(widgets.withMaximum(60), ...flags);
    expect(cleared).toMatchObject({ code: 0, stderr: expect.stringMatching(/Warning: .*\.spec\.size.*3 checked/) });
    expect(await apply(widgets.extended, ...flags)).toMatchObject({ code: 0, stderr: '' });

    const { code, stderr } = await apply(widgets.withoutColor, ...flags);
    expect([code, await generation(widgets)]).toEqual([1, 3]);
    expect(stderr).toMatch(/v1 \.spec\.color .*2 objects would lose it: shop\/blue, shop\/red\n/);
    expect(stderr).not.toMatch(/crimson|navy/);
  });

  test('a dry run gets the same verdict, and only the real one leaves an Event and a name in the log', async () => {
    const widgets = await install('dry-run');
    const denial = async (...flags) =>
      /denied the request.*/s.exec((await apply(widgets.withMaximum(10), ...flags)).stderr)[0];
    const dry = await denial('--dry-run=server');
    expect(dry).toContain('1 object would be rejected: shop/red');
    expect(await denial()).toBe(dry);
    await expect
      .poll(() => eventsOf(widgets))
      .toEqual([expect.stringMatching(/^ChangeDenied: Update by admin denied.*shop\/red/s)]);
    await expect.poll(() => logOf(widgets).map(({ user }) => user)).toEqual([undefined, 'admin']);
  });

  test('the command in a denial approves that change and no other', async () => {
    const widgets = await install('approval');
    expect((await runAdvice((await tryApply(client, widgets.withoutColor)).error)).code).toBe(0);
    expect((await tryApply(client, widgets.withMaximum(10), { dryRun: true })).error).toContain('shop/red');
    expect(await tryApply(client, widgets.withoutColor)).toEqual({ warnings: expect.stringContaining('approved') });
    await expect
      .poll(() => eventsOf(widgets))
      .toContainEqual(expect.stringMatching(/^ChangeApproved: Update by admin /));
    await expect.poll(() => logOf(widgets).at(-1)).toMatchObject({ verdict: 'approved', user: 'admin' });
  });

  test('a deletion is denied with the counts until it is confirmed', async () => {
    const widgets = await install('deletion');
    const held = objectPath(widgets.crd, widget('red', {}, { group: 'deletion.example.com', namespace: 'shop' }));
    await client.patch(held, { metadata: { finalizers: ['example.com/hold'] } });
    const { stderr } = await kubectl(['delete', 'crd', widgets.name]);
    expect(stderr).toContain('3 objects (2 in shop, 1 in lab; 1 with finalizers)');
    await runAdvice(stderr);
    await client.delete(crdPath(widgets.name));
    await client.patch(held, { metadata: { finalizers: null } });
    await expect.poll(() => client.find(crdPath(widgets.name))).toBeUndefined();
    const reasons = async () => (await eventsOf(widgets)).map((event) => event.split(':')[0]);
    await expect.poll(reasons).toEqual(['DeletionConfirmed', 'DeletionDenied']);
  });
});

describe.concurrent('a review', () => {
  test.each([
    ['strict', { cleared: false, unused: false, hurting: false }],
    ['enforce', { cleared: true, unused: false, hurting: false }],
    ['evidence', { cleared: true, unused: true, hurting: false }],
    ['warn', { cleared: true, unused: true, hurting: true }],
  ])('in %s mode allows %j', async (mode, expected) => {
    const widgets = await install(mode, { 'lab/plain': { size: 50 } });
    const allows = async (crd) => {
      const { error, warnings } = await tryApply(client, crd, { dryRun: true });
      expect(error ?? warnings).toMatch(/\.spec\.(size|color)/);
      return error === undefined;
    };
    expect({
      cleared: await allows(widgets.withMaximum(60)),
      unused: await allows(widgets.withoutColor),
      hurting: await allows(widgets.withMaximum(10)),
    }).toEqual(expected);
  });

  test('holds a tightening to the templates in ConfigMaps and Bootstraps that passed before', async () => {
    await installCrd(client, readObjects(readPackageFile('deploy/crds/bootstraps.yaml'), 'bootstraps.yaml')[0]);
    const widgets = await install('templates', {});
    const sample = (name, size) => widget(name, { size }, { group: 'templates.example.com' });
    await client.create(pathOf(CONFIG_MAPS, { namespace: GUARD_NAMESPACE }), {
      metadata: { name: 'samples', labels: { 'crd-guard.dev/templates': 'true' } },
      data: { 'good.yaml': JSON.stringify(sample('medium', 40)), 'bad.yaml': JSON.stringify(sample('huge', 999)) },
    });
    await client.create(pathOf(BOOTSTRAPS, { namespace: 'shop' }), {
      apiVersion: BOOTSTRAPS.apiVersion,
      kind: 'Bootstrap',
      metadata: { name: 'widgets' },
      spec: {
        interval: '1h',
        source: { configMap: { name: 'crds', namespace: 'shop' } },
        template: { Widget: sample('large', 70) },
      },
    });
    const errorAt = async (maximum) => (await tryApply(client, widgets.withMaximum(maximum), { dryRun: true })).error;
    expect(await errorAt(80)).toBeUndefined();
    expect(await errorAt(50)).toMatch(/1 template would be rejected: large \(Bootstrap shop\/widgets\)/);
    expect(await errorAt(30)).toMatch(/2 templates .*medium \(ConfigMap crd-guard\/samples\)/);
  });

  test('that is forged gets the same answer whatever is stored, and leaves no Event', async () => {
    const widgets = await install('forged');
    const { ca, path } = await injectedInto(client);
    const reviews = [widgets.withMaximum(10), undefined].map((after) => admissionReview(widgets.crd, after));
    const ask = (at, fields) =>
      Promise.all(
        reviews.map(async (review) => {
          const body = { ...review, request: { ...review.request, ...fields } };
          return (await postReview(webhook.url + at, body, { ca })).answer;
        }),
      );
    const answers = await ask('/validate');
    expect(answers.map(({ allowed }) => allowed)).toEqual([false, false]);
    expect(await ask(`/validate/${'0'.repeat(64)}`)).toEqual(answers);
    expect(JSON.stringify(await ask(path, { dryRun: true }))).toContain('shop/red');

    for (const namespace of ['shop', 'lab'])
      await client.delete(`/apis/forged.example.com/v1/namespaces/${namespace}/widgets`);
    expect(await ask('/validate')).toEqual(answers);
    expect(await eventsOf(widgets)).toEqual([]);
  });

  test('warns when storedVersions is trimmed by hand while objects exist', async () => {
    const widgets = await install('trim.warn');
    await installCrd(client, twoVersions(widgets, 'v2'));
    const warnings = [];
    const onWarning = (text) => warnings.push(text);
    await client.patch(crdPath(widgets.name, 'status'), { status: { storedVersions: ['v2'] } }, { onWarning });
    expect(warnings).toEqual([
      expect.stringContaining('v1 removed from status.storedVersions while objects exist'),
      expect.stringContaining('crd-guard migrate'),
    ]);
  });

  test('cannot clear a tightening while the conversion webhook is down, but lets its repair through', async () => {
    const widgets = await install('conversion');
    const converted = (port, size?) => {
      const webhook = { conversionReviewVersions: ['v1'], clientConfig: { url: `https://127.0.0.1:${port}/convert` } };
      return twoVersions(widgets, 'v1', { size, conversion: { strategy: 'Webhook', webhook } });
    };
    const [down, repaired] = [await freePort(), await freePort()];
    const { error } = await tryApply(client, converted(down));
    if (error) await runAdvice(error);
    await installCrd(client, converted(down));

    const tightening = () => tryApply(client, converted(down, { ...SIZE, maximum: 60 }), { dryRun: true });
    expect((await tightening()).error).toMatch(/v2 \.spec\.size .*unchecked/);
    expect((await tryApply(client, converted(repaired))).error).toBeUndefined();
  });
});

function twoVersions({ release }, storage, { size = SIZE, conversion } = {}) {
  const version = (name, schema) =>
    versionWith(name, { type: 'object', properties: { size: schema, color: COLOR } }, { storage: name === storage });
  return release({}, { versions: [version('v1', SIZE), version('v2', size)], conversion });
}

test('a second replica, with the least privilege and nothing else in common, gives the same verdict', async () => {
  const [granted, forbidden] = await Promise.all([install('granted'), install('forbidden')]);
  const kubeconfig = await leastPrivilege(plane, 'replica', { evidenceGroups: ['granted.example.com'], backups: true });
  const address = `127.0.0.1:${await freePort()}`;
  const replica = await startServer('webhook', { kubeconfig, args: ['--listen', address] });
  onTestFinished(() => replica.stop());
  const { ca, path } = await injectedInto(client);
  const ask = async (url, review) => (await postReview(url + path, review, { ca })).answer;

  const review = admissionReview(granted.crd, granted.withMaximum(10));
  const answer = await ask(`https://${address}`, review);
  expect(answer.status.message).toContain('shop/red');
  expect(await ask(webhook.url, review)).toEqual(answer);
  await expect.poll(() => eventsOf(granted)).toHaveLength(2);

  for (const after of [forbidden.withMaximum(60), undefined]) {
    const { status } = await ask(`https://${address}`, admissionReview(forbidden.crd, after));
    expect(status.message).toMatch(/is forbidden: .*add forbidden.example.com to evidence.apiGroups/);
  }
  expect(await replica.metrics()).toContain('crd_guard_evidence_scans_total{result="forbidden"} 2');
  expect(replica.output()).not.toMatch(/"level":"(warn|error)"/);
});

test('deleting every CRD at once takes only those that nothing depends on', async () => {
  const [used, empty, shared] = await Promise.all([install('used'), install('empty', {}), install('shared', {})]);
  await client.patch(crdPath(shared.name), { metadata: { annotations: { 'helm.sh/resource-policy': 'keep' } } });
  const collection = client.delete('/apis/apiextensions.k8s.io/v1/customresourcedefinitions', {
    query: { fieldSelector: `metadata.name=${used.name}` },
  });
  await expect(collection).rejects.toThrow(`${used.name}: 1 dangerous change`);

  expect((await kubectl(['delete', 'crd', '--all', '--wait=false'])).code).toBe(1);
  await expect.poll(() => client.find(crdPath(empty.name))).toBeUndefined();
  for (const { name } of [used, shared])
    expect((await client.get(crdPath(name))).metadata.deletionTimestamp).toBeUndefined();
});

test('the metrics count all this, and the token is in no metric, log line or Event', async () => {
  const metrics = await webhook.metrics();
  for (const series of [
    'admission_reviews_total{operation="UPDATE",verdict="allowed"}',
    'admission_reviews_total{operation="DELETE",verdict="denied"}',
    'admission_duration_seconds_count',
    'findings_total{rule="field-removed",severity="dangerous"}',
    'evidence_scans_total{result="complete"}',
    'evidence_objects_total',
    'certificate_expiry_timestamp_seconds',
  ]) {
    expect(metrics).toMatch(new RegExp(`^crd_guard_${series} [1-9]`, 'm'));
  }
  const events = JSON.stringify(await client.get(pathOf(EVENTS)));
  expect(metrics + webhook.output() + events).not.toContain((await injectedInto(client)).token);
});

test('once it has stopped, a schema update is refused until its configuration is deleted, and the rest works', async () => {
  const trimmed = await install('stopped.warn');
  await tryApply(client, twoVersions(trimmed, 'v2'));
  expect((await webhook.stop('SIGTERM')).code).toBe(0);

  const widgets = await install('stopped');
  expect((await apply(widgets.extended)).stderr).toContain('failed calling webhook');
  await expect(client.delete(crdPath(widgets.name))).rejects.toThrow('failed calling webhook');
  expect((await kubectl(['annotate', 'crd', widgets.name, 'crd-guard.dev/approve=0123456789ab'])).code).toBe(0);
  await client.patch(crdPath(trimmed.name, 'status'), { status: { storedVersions: ['v2'] } });

  await client.delete(CONFIGURATION_PATH);
  await expect.poll(async () => (await tryApply(client, widgets.extended)).error).toBeUndefined();
});
