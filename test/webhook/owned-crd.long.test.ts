// The garbage collector of a real controller manager against the webhook. The commands are those of docs/recovery.md.
import { readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { crdPath, EVENTS, pathOf } from '../../kube/paths.ts';
import { startGarbageCollector } from '../control-plane/garbage-collector.ts';
import { controllerManagerAvailable } from '../control-plane/long-test-binaries.ts';
import { mustRun } from '../control-plane/processes.ts';
import { crdGuard, PROJECT_ROOT, startWebhook } from '../control-plane/product.ts';
import { waitFor } from '../control-plane/wait.ts';
import { available } from '../harness/available.ts';
import { untilFinalized, useCluster } from '../harness/cluster.ts';
import { configMap, workbench } from '../harness/workbench.ts';
import { installWidgets, untilGuarded } from './installation.ts';

const plane = await useCluster();
const { client } = plane;

const ROLES = '/apis/rbac.authorization.k8s.io/v1/clusterroles';
const HELD = { finalizers: ['example.com/cleanup'] };

/** The shell blocks of one section of the recovery page. */
function commandsUnder(heading) {
  const page = readFileSync(join(PROJECT_ROOT, 'docs/recovery.md'), 'utf8');
  const section = page.split(/^## /m).find((text) => text.startsWith(heading));
  return [...section.matchAll(/```sh\n(.*?)```/gs)].map((match) => match[1]);
}

const [RELEASE_ALL, REMOVE_WEBHOOK] = commandsUnder('The emergency exit');
const [LIST_OWNED, RELEASE_ONE] = commandsUnder('Owned CRDs');

function paste(command) {
  const PATH = plane.binaries + delimiter + process.env.PATH;
  return mustRun('sh', ['-ec', command], { env: { PATH, HOME: plane.folder, KUBECONFIG: plane.kubeconfig } });
}

const keepAdvice = (text) => /^To keep it: (.*)$/m.exec(text)[1];
const referenceTo = ({ apiVersion, kind, metadata: { name, uid } }) => ({ apiVersion, kind, name, uid });
const newOwner = async (name, metadata = {}) =>
  referenceTo(await client.create(ROLES, { metadata: { name, ...metadata } }));
const deleteOwner = ({ name }, propagationPolicy = 'Background') =>
  client.delete(`${ROLES}/${name}`, { body: { propagationPolicy } });

/** A CRD with one object and these owners. */
async function ownedCrd(label, ...owners) {
  const group = `${label}.example.com`;
  const { name, crd } = await installWidgets(client, group, { 'default/red': { size: 1 } });
  const ownerReferences = owners.map((owner) => ({ ...owner, blockOwnerDeletion: true }));
  await client.patch(crdPath(name), { metadata: { ownerReferences } });
  const denials = async () => {
    const query = { fieldSelector: `involvedObject.name=${name},reason=DeletionDenied` };
    return (await client.get(pathOf(EVENTS, { namespace: 'default' }), { query })).items.map(({ message }) => message);
  };
  const isIntact = async () => {
    const live = await client.find(crdPath(name));
    const object = await client.find(`/apis/${group}/v1/namespaces/default/widgets/red`);
    return Boolean(live && !live.metadata.deletionTimestamp && object);
  };
  return { name, crd, denials, isIntact };
}

async function impact({ name }, { kubeconfig = plane.kubeconfig, json = false, code = 0 } = {}) {
  const finished = await crdGuard(['impact', name, '--kubeconfig', kubeconfig, ...(json ? ['-o', 'json'] : [])]);
  expect(finished.code, finished.stderr).toBe(code);
  return json ? JSON.parse(finished.stdout) : finished.stdout;
}

async function untilCollected({ name, isIntact }) {
  await waitFor(`${name} to be collected`, async () => !(await isIntact()));
  await untilFinalized(client, [name]);
  expect(await client.find(crdPath(name))).toBeUndefined();
}

async function guard() {
  const webhook = await startWebhook({ kubeconfig: plane.kubeconfig });
  onTestFinished(() => webhook.stop());
  await untilGuarded(client);
  return webhook;
}

async function collect(options?) {
  const collector = await startGarbageCollector(plane, options);
  onTestFinished(() => collector.stop());
  return collector;
}

/** A new collector tries every pending deletion at once, where an old one may be minutes into its back-off. */
async function collectAfresh(collector) {
  await collector.stop();
  await collect();
}

const untilRetried = ({ denials }, collector) =>
  waitFor('a retry', async () => (await denials())[2], { processes: [collector] });

describe.skipIf(!available(controllerManagerAvailable(), 'kube-controller-manager'))('with a garbage collector', () => {
  test('a denied deletion stays pending, and only a CRD that was released survives the end of the webhook', async () => {
    const [webhook, collector] = await Promise.all([guard(), collect()]);
    const owner = await newOwner('operator');
    const labels = ['by-denial', 'by-impact', 'by-page', 'control'];
    const crds = await Promise.all(labels.map((label) => ownedCrd(label, owner)));
    const [byDenial, byImpact, byPage, control] = crds;
    expect(await impact(control)).toContain("The CRD's owner ClusterRole operator exists.");

    await deleteOwner(owner);
    const [denial] = await Promise.all(crds.map((crd) => untilRetried(crd, collector)));
    expect(denial).toContain('Deletion by system:serviceaccount:kube-system:generic-garbage-collector denied');
    expect(denial).toMatch(/1 object.*\nNote: a deletion is pending, as its owner ClusterRole operator is deleted/);
    await paste(keepAdvice(denial));

    await webhook.stop();
    const report = await impact(byImpact);
    expect(report).toMatch(/ClusterRole operator is gone\.\nA deletion is pending/);
    await paste(keepAdvice(report));
    const listed = async () => (await paste(LIST_OWNED)).match(/^\S+/gm);
    expect(await listed()).toEqual([byPage.name, control.name]);
    await paste(RELEASE_ONE.replace('CRD', byPage.name));
    expect([await listed(), await control.isIntact()]).toEqual([[control.name], true]);

    await paste(REMOVE_WEBHOOK);
    await untilCollected(control);
    expect(await Promise.all([byDenial, byImpact, byPage].map((crd) => crd.isIntact()))).toEqual([true, true, true]);
  });

  test("the emergency exit keeps every CRD from a collector that acts as the controller manager's user", async () => {
    const webhook = await guard();
    const [first, second] = [await newOwner('first'), await newOwner('second')];
    const crds = [await ownedCrd('one-owner', first), await ownedCrd('two-owners', first, second)];
    await deleteOwner(second, 'Foreground');
    await deleteOwner(first, 'Foreground');
    const collector = await collect({ serviceAccount: false });
    for (const crd of crds) {
      expect(await untilRetried(crd, collector)).toMatch(/by system:kube-controller-manager.*a deletion is pending/s);
    }
    expect(await impact(crds[0])).toMatch(/is being deleted in the foreground\.\nA deletion is pending/);

    await webhook.stop();
    await paste(RELEASE_ALL + REMOVE_WEBHOOK);
    await waitFor('the owner to go', async () => !(await client.find(`${ROLES}/${first.name}`)));
    await collectAfresh(collector);
    await untilCollected(await ownedCrd('later', first));
    expect(await Promise.all(crds.map((crd) => crd.isIntact()))).toEqual([true, true]);
    expect(await paste(LIST_OWNED + RELEASE_ALL)).toBe('');
  });

  test('impact tells which CRDs the collector takes', async () => {
    const owner = async (name, policy?, metadata?) => {
      const reference = await newOwner(name, metadata);
      if (policy) await deleteOwner(reference, policy);
      return reference;
    };
    const [alive, gone] = [await owner('alive'), await owner('gone', 'Background')];
    const local = referenceTo(await client.create('/api/v1/namespaces/default/configmaps', configMap('local')));
    await client.delete('/api/v1/namespaces/default/configmaps/local');
    const cases: [string, string[], object[]][] = [
      ['none', ['gone', 'alive'], [gone, alive]],
      ['none', ['gone', 'namespaced'], [gone, local]],
      ['none', ['orphaning'], [await owner('orphaning', 'Orphan')]],
      ['coming', ['gone', 'terminating'], [gone, await owner('terminating', 'Background', HELD)]],
      [
        'unknown',
        ['kind-not-served'],
        [{ apiVersion: 'absent.example.com/v1', kind: 'Absent', name: 'a', uid: 'u-1' }],
      ],
      ['pending', ['replaced'], [{ ...alive, uid: 'u-2' }]],
      ['pending', ['gone', 'foreground-deletion'], [gone, await owner('waiting', 'Foreground')]],
    ];
    const crds = await Promise.all(cases.map(([, , owners], at) => ownedCrd(`case-${at}`, ...owners)));
    const reports = await Promise.all(crds.map((crd) => impact(crd, { json: true })));
    expect(reports.map(({ deletion, crdOwners }) => [deletion, crdOwners.map(({ state }) => state)])).toEqual(
      cases.map(([deletion, states]) => [deletion, states]),
    );

    await collect();
    await Promise.all(crds.filter((_crd, at) => cases[at][0] === 'pending').map(untilCollected));
    await untilCollected(await ownedCrd('last', gone));
    expect(await Promise.all(crds.map((crd) => crd.isIntact()))).toEqual(cases.map(([state]) => state !== 'pending'));

    await client.patch(`${ROLES}/terminating`, { metadata: { finalizers: null } });
    await untilCollected(crds[3]);
  });
});

test('impact warns a user who may read neither the owner nor the objects', async () => {
  const crd = await ownedCrd('unreadable', await newOwner('hidden'));
  await paste('kubectl create clusterrole crd-reader --verb=get --resource=customresourcedefinitions');
  await paste('kubectl create clusterrolebinding crd-reader --clusterrole=crd-reader --user=reader');
  const kubeconfig = plane.writeKubeconfig({ impersonate: { user: 'reader' } });
  await waitFor('the role', () => paste('kubectl auth can-i get crds --as=reader'));
  expect(await impact(crd, { kubeconfig, code: 2 })).toMatch(
    /ClusterRole hidden could not be read: .*forbidden.*\nA deletion may be pending.*\nTo keep it: kubectl patch/,
  );
});

test('delete refuses to take the last owner of a CRD that it would keep', async () => {
  const { run, file } = workbench(plane, 'bundled');
  const [first, second] = [await newOwner('bundled-1'), await newOwner('bundled-2')];
  const { crd, name } = await ownedCrd('bundled', first, second);
  const bundleWith = ({ apiVersion, kind, name: role }) => file(crd, { apiVersion, kind, metadata: { name: role } });
  expect(await run(0, 'delete', bundleWith(first))).toContain('Kept 1 CRD');

  const refusal = await run(1, 'delete', bundleWith(second));
  expect(refusal).toContain(`${name} is owned by ClusterRole bundled-2, so the garbage collector would delete it too`);
  await run(0, 'delete', bundleWith(second), '--delete-crds', '--confirm-crd-deletion', '--dry-run');
  await paste(keepAdvice(refusal));
  expect(await run(0, 'delete', bundleWith(second))).toContain('ClusterRole bundled-2 deleted');
});
