import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, afterEach, describe, expect, test } from 'vitest';
import { specHash } from '../../analyzer/review/fingerprint.ts';
import { review } from '../../analyzer/review/review.ts';
import { targetWitnesses } from '../../controller/target/target-witnesses.ts';
import { CONFIG_MAPS, crdPath, EVENTS, pathOf } from '../../kube/paths.ts';
import { encodeJournal, JOURNAL_KEY, JOURNAL_NAME } from '../../records/journal/format.ts';
import { Journal } from '../../records/journal/journal.ts';
import { reviewStore } from '../../records/with-records.ts';
import { freePort } from '../control-plane/ports.ts';
import { scratchFolder } from '../control-plane/processes.ts';
import { crdGuard, GUARD_NAMESPACE, startServer, startWebhook } from '../control-plane/product.ts';
import { admissionReview, postReview } from '../harness/admission.ts';
import { installCrd, storeObject, untilFinalized, useCluster } from '../harness/cluster.ts';
import { startFaultProxy } from '../harness/fault-proxy.ts';
import { widget, widgetCrd } from '../harness/widgets.ts';
import { injectedInto, installWidgets, SIZE, tryApply, untilGuarded } from './installation.ts';

const plane = await useCluster();
const { client } = plane;
const proxy = await startFaultProxy(plane);
const scratch = scratchFolder();

function configured(name, policy) {
  const file = join(scratch.path, name);
  writeFileSync(file, JSON.stringify(policy));
  return ['--config', file, '--shutdown-delay', '0'];
}

const crds = [
  { match: '*.strict.example.com', mode: 'strict' },
  { match: '*.warn.example.com', mode: 'warn' },
];
const webhook = await startWebhook({ kubeconfig: proxy.kubeconfig, args: configured('first', { crds }) });
const servers = [webhook];
afterAll(async () => {
  await Promise.all(servers.map((server) => server.stop()));
  proxy.stop();
  scratch.remove();
});
afterEach(proxy.heal);
await untilGuarded(client);

/** Sends reviews to one replica, as the API server would. */
async function callerOf(url) {
  const { ca, path } = await injectedInto(client);
  const servername = `crd-guard-webhook.${GUARD_NAMESPACE}.svc`;
  return async (...change) => (await postReview(url + path, admissionReview(...change), { ca, servername })).answer;
}

async function startReplica(name, policy) {
  const address = `127.0.0.1:${await freePort()}`;
  const args = ['--listen', address, ...configured(name, policy)];
  servers.push(await startServer('webhook', { kubeconfig: plane.kubeconfig, args }));
  return callerOf(`https://${address}`);
}

const askFirst = await callerOf(webhook.url);
const askSecond = await startReplica('second', {});

const JOURNAL_PATH = pathOf(CONFIG_MAPS, { namespace: GUARD_NAMESPACE, name: JOURNAL_NAME });
const AS_REVERT = expect.stringContaining('allowed as a return to the spec it had');
const DENIED = { error: expect.stringContaining('field removed') };

const allEntries = async () => (await new Journal(reviewStore(client, GUARD_NAMESPACE)).stored()).entries;
const entriesOf = async ({ name }) => (await allEntries()).filter(({ crd }) => crd === name);
const overwriteJournal = (text) => client.patch(JOURNAL_PATH, { data: { [JOURNAL_KEY]: text } });
const command = (args, crd?) => crdGuard([...args, '--kubeconfig', plane.kubeconfig], { input: JSON.stringify(crd) });
const failures = async (operation) =>
  Number((await webhook.metrics()).match(`journal_failures_total{operation="${operation}"} (\\d+)`)[1]);

async function eventsOf({ name }) {
  const query = { fieldSelector: `involvedObject.name=${name}` };
  const { items } = await client.get(pathOf(EVENTS, { namespace: 'default' }), { query });
  return items.map(({ reason }) => reason);
}

/** A CRD with one object, just upgraded to a release that adds a field. */
async function upgraded(group) {
  const widgets = await installWidgets(client, `${group}.example.com`, { 'default/red': { color: 'red' } });
  expect(await tryApply(client, widgets.extended)).toEqual({ warnings: '' });
  return widgets;
}

describe('a return to the spec before an upgrade', () => {
  test('is allowed with a warning, and leaves an entry, an Event and a count', async () => {
    const widgets = await upgraded('back');
    const [old, next] = [specHash(widgets.crd), specHash(widgets.extended)];
    expect(await tryApply(client, widgets.crd, { dryRun: true })).toEqual({ warnings: AS_REVERT });
    expect(await tryApply(client, widgets.crd)).toEqual({ warnings: AS_REVERT });
    expect(await entriesOf(widgets)).toMatchObject([
      { uid: widgets.uid, user: 'admin', operation: 'update', verdict: 'allowed', from: old, to: next, findings: [] },
      { verdict: 'reverted', allowedBy: 'revert', from: next, to: old, findings: [{ path: '.spec.shape' }] },
    ]);
    await expect.poll(() => eventsOf(widgets)).toEqual(['ChangeReverted']);
    expect(await webhook.metrics()).toContain('reviews_total{operation="UPDATE",verdict="reverted"} 2');
  });

  test('is allowed by another replica, the command line and the controller alike', async () => {
    const { crd, name } = await upgraded('agree');
    const before = await client.get(crdPath(name));
    expect((await askSecond(before, crd, { dryRun: true })).warnings).toContainEqual(AS_REVERT);
    const checked = await command(['check', 'cluster', '-', '--output', 'json'], crd);
    expect(checked).toMatchObject({ code: 0, stdout: expect.stringContaining('"allowedBy": "revert"') });
    const bootstrap = { metadata: { namespace: 'default', name: 'widgets' } };
    const witnesses = targetWitnesses(bootstrap, { client }, { client, namespace: GUARD_NAMESPACE });
    expect(await review({ before, after: crd }, witnesses, { mode: 'enforce' })).toMatchObject({ allowedBy: 'revert' });
  });

  test('is denied once an object uses the new field', async () => {
    const { crd, extended } = await upgraded('used');
    const round = widget('round', { shape: 'round' }, { group: crd.spec.group });
    await expect.poll(async () => (await storeObject(client, extended, round)).spec).toEqual(round.spec);
    expect((await tryApply(client, crd)).error).toContain('default/round');
  });

  test('is denied in strict mode', async () => {
    expect(await tryApply(client, (await upgraded('strict')).crd)).toMatchObject(DENIED);
  });

  test('is denied with a revertWindow of 0', async () => {
    const { crd, name } = await upgraded('off');
    const ask = await startReplica('off', { revertWindow: 0 });
    expect((await ask(await client.get(crdPath(name)), crd)).status.message).toEqual(DENIED.error);
  });

  test('is denied after the window', async () => {
    const widgets = await upgraded('late');
    const [entry] = await entriesOf(widgets);
    const age = (minutes) =>
      overwriteJournal(encodeJournal([{ ...entry, time: new Date(Date.now() - minutes * 6e4) }]));
    await age(55);
    expect(await tryApply(client, widgets.crd, { dryRun: true })).toEqual({ warnings: AS_REVERT });
    await age(61);
    expect(await tryApply(client, widgets.crd)).toMatchObject(DENIED);
  });

  test('is denied for a CRD that was deleted and created again', async () => {
    const widgets = await installWidgets(client, 'again.example.com');
    await tryApply(client, widgets.extended);
    await client.delete(crdPath(widgets.name));
    await untilFinalized(client, [widgets.name]);
    expect((await entriesOf(widgets)).map(({ operation }) => operation)).toEqual(['update', 'delete']);
    await installCrd(client, widgets.extended);
    expect(await tryApply(client, widgets.crd)).toMatchObject(DENIED);
  });
});

test('a spec that was only asked for is not one to return to, and retries share an entry', async () => {
  const widgets = await installWidgets(client, 'retry.example.com');
  for (let tries = 0; tries < 3; tries++) expect(await tryApply(client, widgets.withoutColor)).toMatchObject(DENIED);
  await expect.poll(() => entriesOf(widgets)).toMatchObject([{ verdict: 'denied', allowed: false, count: 3 }]);
});

test('a dry run and an untrusted caller leave no entry', async () => {
  const widgets = await installWidgets(client, 'unreal.example.com');
  const { ca } = await injectedInto(client);
  const forged = admissionReview(await client.get(crdPath(widgets.name)), widgets.extended);
  expect((await postReview(`${webhook.url}/validate`, forged, { ca })).answer.allowed).toBe(true);
  await tryApply(client, widgets.extended, { dryRun: true });
  await tryApply(client, widgets.withMaximum(200));
  expect(await entriesOf(widgets)).toMatchObject([{ to: specHash(widgets.withMaximum(200)) }]);
});

test('a release of 100 CRDs that two replicas review at once is recorded whole', async () => {
  const groups = Array.from({ length: 100 }, (_, index) => `g${index}.release.example.com`);
  const reviews = groups.map((group, index) => {
    const release = (maximum) => widgetCrd({ size: { ...SIZE, maximum } }, { group, metadata: { uid: group } });
    return (index % 2 === 0 ? askFirst : askSecond)(release(1), release(2));
  });
  expect((await Promise.all(reviews)).filter(({ allowed }) => allowed)).toHaveLength(100);
  const recorded = async () => (await allEntries()).filter(({ uid }) => groups.includes(uid));
  await expect.poll(recorded).toHaveLength(100);
  expect((await recorded()).filter(({ count }) => count)).toEqual([]);
});

describe('crd-guard log', () => {
  const listed = async (...args) => JSON.parse((await command(['log', ...args, '--output', 'json'])).stdout).entries;

  test('lists what was denied, and what enforce would have denied', async () => {
    const [enforced, tried] = [await upgraded('log'), await upgraded('log.warn')];
    for (const { withoutColor } of [enforced, tried]) await tryApply(client, withoutColor);
    expect(await listed('widgets.log.*', '--denied', '--since', '10m')).toMatchObject([
      { crd: enforced.name, allowed: false, verdict: 'denied' },
      { crd: tried.name, allowed: true, wouldDeny: true, mode: 'warn' },
    ]);
    expect((await command(['log', tried.name])).stdout.split('\n')).toEqual([
      expect.stringMatching(/^TIME +CRD +CHANGE +VERDICT +USER$/),
      expect.stringMatching(/^\S+Z {2}widgets.log.warn.example.com {2}\w{12} -> \w{12} {2}allowed +admin$/),
      expect.stringMatching(/ would be denied {2}admin$/),
      expect.stringMatching(/^ {2}dangerous: v1 .spec.color: field removed.*default\/red.* \[field-removed]$/),
      expect.stringContaining('.spec.shape'),
      expect.stringMatching(/^ {2}backup \S+; to undo: crd-guard restore widgets.log.warn.example.com \S+$/),
      '',
    ]);
    await expect.poll(() => eventsOf(tried)).toEqual(['ChangeWouldBeDenied']);
  });

  test('says when there is no journal, or it may not be read', async () => {
    const none = await command(['log', '--namespace', 'default']);
    expect(none).toMatchObject({ code: 0, stderr: expect.stringContaining('namespace default has no journal') });
    proxy.inject(({ query }) => query.fieldSelector?.endsWith(JOURNAL_NAME), { status: 403 });
    const refused = await crdGuard(['log', '--kubeconfig', proxy.kubeconfig]);
    expect(refused).toMatchObject({ code: 2, stderr: expect.stringContaining('list on ConfigMap crd-guard/') });
  });
});

describe('no review fails for a journal', () => {
  const journalWrite = ({ path, write }) => write && path.endsWith(JOURNAL_NAME);

  test('that cannot be written', async () => {
    const earlier = await failures('write');
    proxy.inject(journalWrite, { status: 403, times: Infinity });
    const widgets = await upgraded('forbidden');
    await expect.poll(() => failures('write')).toBe(earlier + 1);
    expect(await tryApply(client, widgets.crd, { dryRun: true })).toMatchObject(DENIED);
  });

  test('that is slow, and the entry still arrives', async () => {
    const earlier = await failures('wait');
    let release;
    const released = new Promise((resolve) => (release = resolve));
    proxy.inject(journalWrite, { before: () => released });
    const widgets = await upgraded('slow');
    expect([await entriesOf(widgets), await failures('wait')]).toEqual([[], earlier + 1]);
    expect(await tryApply(client, widgets.crd)).toEqual({ warnings: AS_REVERT });
    release();
    await expect.poll(() => entriesOf(widgets)).toMatchObject([{ verdict: 'allowed' }, { verdict: 'reverted' }]);
  });

  test('of a later format, which is left as it is', async () => {
    await overwriteJournal('{"format":2}');
    const earlier = await failures('read');
    expect(await tryApply(client, (await upgraded('later')).crd, { dryRun: true })).toMatchObject(DENIED);
    expect(await failures('read')).toBe(earlier + 1);
    expect((await client.get(JOURNAL_PATH)).data).toEqual({ [JOURNAL_KEY]: '{"format":2}' });
  });

  test('that is damaged, which starts again', async () => {
    await overwriteJournal('{"format":1,"entr');
    const earlier = await failures('write');
    expect(await tryApply(client, (await upgraded('damaged')).crd)).toEqual({ warnings: AS_REVERT });
    await expect.poll(() => failures('write')).toBe(earlier + 1);
  });
});

test('a webhook that enforces nothing holds up no change while it is down', async () => {
  const widgets = await installWidgets(client, 'trial.example.com');
  await webhook.stop();
  expect((await tryApply(client, widgets.withoutColor)).error).toContain('failed calling webhook');
  await (await startWebhook({ kubeconfig: plane.kubeconfig, args: configured('trial', { mode: 'warn' }) })).stop();
  await expect.poll(() => tryApply(client, widgets.withoutColor)).toEqual({ warnings: '' });
});
