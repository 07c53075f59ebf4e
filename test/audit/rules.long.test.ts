// Each rule finds a planted fault, its advice is followed, and the finding goes. Commands are run as they are printed.
import { symlinkSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { afterAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { crdNames } from '../../kube/crd-names.ts';
import { crdPath } from '../../kube/paths.ts';
import { hasBothHelms, HELMS, releaseBench, setUpHelm } from '../cli/helm/releases.ts';
import { freePort } from '../control-plane/ports.ts';
import { mustRun } from '../control-plane/processes.ts';
import { COMMAND, startWebhook } from '../control-plane/product.ts';
import { waitFor } from '../control-plane/wait.ts';
import { installCrd, untilFinalized, useCluster } from '../harness/cluster.ts';
import { startConverter } from '../harness/converter.ts';
import { versionWith } from '../harness/widgets.ts';
import { SIZE, SIZE_AND_COLOR, workbench } from '../harness/workbench.ts';
import { CONFIGURATION_PATH, injectedInto, untilGuarded } from '../webhook/installation.ts';
import { runAudit } from './support.ts';

const plane = await useCluster();
const { client } = plane;
symlinkSync(COMMAND, join(plane.folder, 'crd-guard'));
const PATH = [plane.folder, plane.binaries, dirname(process.execPath), process.env.PATH].join(delimiter);
const converter = await startConverter(client, await freePort());
afterAll(converter.stop);

const AT_MOST_10 = { size: { type: 'integer', maximum: 10 } };
const FINALIZER = { metadata: { finalizers: ['example.com/keep'] } };

function scene(name) {
  const bench = workbench(plane, name);
  const audit = async () => {
    const { findings, unchecked } = await runAudit(plane, undefined, `*.${bench.group}`);
    expect(unchecked).toEqual([]);
    return findings;
  };
  return {
    ...bench,
    put: (crd) => installCrd(client, crd),
    applyAs: (manager, spec, version = 'v1') =>
      waitFor(`the apply of ${manager}`, () =>
        client.apply(bench.objectPath('red', version), bench.widget('red', spec, { version }), {
          fieldManager: manager,
        }),
      ),
    /** Waits for exactly these findings, since the server takes a moment to act on a CRD, and returns the first. */
    finds: (...expected) =>
      vi.waitFor(async () => {
        const findings = await audit();
        expect(findings).toMatchObject(expected);
        return findings[0];
      }, 60_000),
  };
}

/** Runs the command that ends a finding's advice. `kubectl edit` gets this `sed` script as its editor. */
function follow({ fix }, script?) {
  const env = { PATH, HOME: plane.folder, KUBECONFIG: plane.kubeconfig, KUBE_EDITOR: `sed -i -e '${script}'` };
  return mustRun('bash', ['-c', /(?<=: )(kubectl|crd-guard) .*$/.exec(fix)[0]], { env });
}

const withVersions = (here, versions, more = {}) =>
  here.crd(SIZE, {
    versions: Object.entries(versions).map(([name, { properties = SIZE, ...settings }]) =>
      versionWith(name, { type: 'object', properties }, { storage: false, ...settings }),
    ),
    ...more,
  });

describe.concurrent('object-invalid', () => {
  test('names the objects that a tighter schema rejects, and never their values', async () => {
    const here = scene('invalid');
    await here.put(here.crd());
    await Promise.all([here.store('small', { size: 1 }), here.store('large', { size: 987_654 })]);
    await here.finds();
    await here.put(here.crd(AT_MOST_10));
    const affected = { count: 1, names: ['default/large'] };
    const finding = await here.finds({
      rule: 'object-invalid',
      severity: 'dangerous',
      version: 'v1',
      path: '.spec.size',
      affected,
    });
    expect(JSON.stringify(finding)).not.toContain('987');
    await follow(finding, 's/size: 987654/size: 9/');
    await here.finds();
  });

  test('sends an edit of the status through its subresource', async () => {
    const here = scene('status');
    const withStatus = (properties) => {
      const crd = here.crd();
      const [version] = crd.spec.versions;
      version.subresources = { status: {} };
      version.schema.openAPIV3Schema.properties.status = { type: 'object', properties };
      return crd;
    };
    await here.put(withStatus(SIZE));
    await here.store('red', {});
    await client.patch(`${here.objectPath('red')}/status`, { status: { size: 50 } });
    await here.put(withStatus(AT_MOST_10));
    await follow(await here.finds({ rule: 'object-invalid', path: '.status.size' }), 's/size: 50/size: 5/');
    await here.finds();
  });

  test('leaves alone a stricter version that nobody writes through', async () => {
    const here = scene('stricter');
    await here.put(withVersions(here, { v1: { storage: true }, v1beta1: { properties: AT_MOST_10 } }));
    await here.store('large', { size: 50 });
    await here.finds();
  });
});

describe.concurrent('object-frozen', () => {
  test('puts the objects that are stuck terminating first, and lets them go', async () => {
    const here = scene('stuck');
    await here.put(here.crd());
    await Promise.all(['a', 'b', 'z'].map((name) => here.store(name, { size: 1 }, FINALIZER)));
    await client.delete(here.objectPath('z'));
    const frozen = here.crd();
    frozen.spec.versions[0].schema.openAPIV3Schema['x-kubernetes-validations'] = [{ rule: 'self == oldSelf' }];
    await here.put(frozen);
    const release = (dryRun) => client.patch(here.objectPath('z'), { metadata: { finalizers: null } }, { dryRun });
    await vi.waitFor(() => expect(release(true)).rejects.toMatchObject({ code: 422 }), 60_000);
    const names = ['default/z', 'default/a', 'default/b'];
    const finding = await here.finds({ rule: 'object-frozen', terminating: 1, affected: { count: 3, names } });
    await follow(finding, 's/rule: self == oldSelf/rule: self.spec == oldSelf.spec/');
    await here.finds();
    await waitFor('the finalizer to go', () => release(false));
  });

  test('advises an edit where one is accepted', async () => {
    const here = scene('erring');
    await here.put(here.crd());
    await here.store('red', { size: 0 });
    await here.put(here.crd(SIZE, { spec: { 'x-kubernetes-validations': [{ rule: '10 / self.size > 1' }] } }));
    await follow(await here.finds({ rule: 'object-frozen', path: '.spec' }), 's/size: 0/size: 2/');
    await here.finds();
  });

  test('names the manager that still applies a dropped field', async () => {
    const here = scene('dropped');
    await here.put(here.crd(SIZE_AND_COLOR));
    await here.applyAs('team', { size: 1, color: 'red' });
    await here.put(here.crd());
    const fix = expect.stringContaining('Take .spec.color out of the manifests of team');
    await here.finds({ rule: 'object-frozen', path: '.spec.color', managers: ['team'], fix });
    await here.applyAs('team', { size: 1 });
    await here.finds();
  });

  test("does not take another version's default for a field that a manager applies", async () => {
    const here = scene('defaulted');
    const parts = (properties) => ({ parts: { type: 'array', items: { type: 'object', properties } } });
    const color = { type: 'string', default: 'grey' };
    await here.put(
      withVersions(here, {
        v1: { properties: parts(SIZE) },
        v2: { storage: true, properties: parts({ ...SIZE, color }) },
      }),
    );
    await here.applyAs('team', { parts: [{ size: 1 }] });
    await here.finds({ rule: 'object-frozen', version: 'v2', message: expect.stringContaining('by any manager') });
    await here.applyAs('team', { parts: [{ size: 2 }] });
  });

  test('finds a list that no apply can read, and one that its managers fight over', async () => {
    const here = scene('lists');
    const items = { type: 'object', required: ['name'], properties: { name: { type: 'string' } } };
    const ports = (type, more, item) =>
      here.crd({ ports: { type: 'array', 'x-kubernetes-list-type': type, items: { ...items, ...item }, ...more } });
    await here.put(ports('map', { 'x-kubernetes-list-map-keys': ['name'] }));
    for (const manager of ['team', 'sidecar']) await here.applyAs(manager, { ports: [{ name: manager }] });
    await here.put(ports('set', {}, { 'x-kubernetes-map-type': 'atomic' }));
    const set = await here.finds({ rule: 'object-frozen', message: expect.stringContaining('by any manager') });
    await follow(set, 's/list-type: set/list-type: atomic/');
    await here.finds({
      rule: 'object-frozen',
      managers: ['sidecar', 'team'],
      fix: expect.stringContaining('--force-conflicts'),
    });
    const whole = here.widget('red', { ports: [{ name: 'sidecar' }, { name: 'team' }] });
    await client.apply(here.objectPath('red'), whole, { fieldManager: 'team', force: true });
    await here.applyAs('sidecar', {});
    await here.finds();
  });

  test('finds an object that its defaults take past what etcd holds', async () => {
    const here = scene('swollen');
    const notes = (text) => here.crd({ notes: { type: 'array', items: { type: 'object', properties: { text } } } });
    await here.put(notes({ type: 'string' }));
    await here.store('red', { notes: Array.from({ length: 2000 }, () => ({})) });
    await here.put(notes({ type: 'string', default: 'x'.repeat(1000) }));
    await here.finds({ rule: 'object-frozen', fix: expect.stringContaining('Take the large default out') });
    await expect(client.patch(here.objectPath('red'), { metadata: { labels: { a: 'b' } } })).rejects.toThrow(
      'too large',
    );
    await here.put(notes({ type: 'string' }));
    await here.finds();
  });
});

describe.concurrent('versions', () => {
  test('stale-stored-version goes with a migration', async () => {
    const here = scene('stored');
    await here.put(here.crd());
    await here.store('red', { size: 1 });
    await here.put(here.versioned({ v1: SIZE, v2: SIZE }));
    await follow(
      await here.finds({ rule: 'stale-stored-version', severity: 'warning', version: 'v1', affected: { count: 1 } }),
    );
    await here.finds();
  });

  test.each([
    ['removed', {}],
    ['unserved', { v1: { served: false } }],
  ])('stale-manager-version of a version that is %s goes with a migration', async (name, old) => {
    const here = scene(name);
    await here.put(here.versioned({ v1: SIZE, v2: SIZE }));
    await here.applyAs('team', { size: 1 });
    await here.put(withVersions(here, { ...old, v2: { storage: true } }));
    await follow(
      await here.finds({ rule: 'stale-manager-version', severity: 'dangerous', version: 'v1', managers: ['team'] }),
    );
    await here.finds();
    await here.applyAs('team', { size: 2 }, 'v2');
  });

  test('stale-manager-version is a warning for an old update through a version that is only unserved', async () => {
    const here = scene('updated');
    await here.put(here.versioned({ v1: SIZE, v2: SIZE }));
    await client.create(dirname(here.objectPath('red')), here.widget('red', { size: 1 }));
    await here.put(withVersions(here, { v1: { served: false }, v2: { storage: true } }));
    await follow(await here.finds({ rule: 'stale-manager-version', severity: 'warning' }));
    await here.finds();
  });

  test('deprecated-version-in-use goes once each manager has written through the other version', async () => {
    const here = scene('deprecated');
    const properties = SIZE_AND_COLOR;
    await here.put(withVersions(here, { v1: { deprecated: true, properties }, v2: { storage: true, properties } }));
    await here.applyAs('team', { size: 1 });
    const update = (version, body) => client.patch(here.objectPath('red', version), body, { fieldManager: 'operator' });
    await update('v1', { spec: { color: 'red' } });
    const fix = expect.stringContaining('Have operator, team write through v2');
    await here.finds({ rule: 'deprecated-version-in-use', severity: 'warning', managers: ['operator', 'team'], fix });
    await here.applyAs('team', { size: 1 }, 'v2');
    await here.finds({ managers: ['operator'] });
    await update('v2', { metadata: { labels: { seen: 'yes' } } });
    await here.finds();
  });

  test('conversion-broken gives the cause, and goes once the webhook is reached', async () => {
    const here = scene('conversion');
    await here.put(here.versioned({ v1: SIZE, v2: SIZE }, converter.through({ name: 'nowhere' })));
    await here.store('red', { size: 1 }, { version: 'v2' });
    const message = expect.stringMatching(/service "nowhere" not found.*Service default\/nowhere/);
    const finding = await here.finds({
      rule: 'conversion-broken',
      version: 'v1',
      message,
      affected: { names: ['default/red'] },
    });
    await follow(finding, 's/name: nowhere/name: convert/');
    await here.finds();
  });

  test('conversion-broken finds objects in a version that was dropped by hand, and gets them back', async () => {
    const here = scene('trimmed');
    await here.put(here.crd());
    await here.store('red', { size: 1 });
    const both = here.versioned({ v1: SIZE, v2: SIZE });
    await here.put(both);
    await client.patch(crdPath(here.crdName, 'status'), { status: { storedVersions: ['v2'] } });
    await client.patch(crdPath(here.crdName), { spec: { versions: both.spec.versions.slice(1) } });
    const finding = await here.finds({ rule: 'conversion-broken', fix: expect.stringContaining('Put v1 back') });
    await here.put(both);
    await follow(finding);
    await here.finds();
    await here.put(withVersions(here, { v2: { storage: true } }));
    await here.finds();
    expect((await here.read('red', 'v2')).spec).toEqual({ size: 1 });
  });
});

describe.concurrent('not-established', () => {
  const gadgets = (here, shortNames) => {
    const crd = here.gadgets();
    return { ...crd, spec: { ...crd.spec, names: { ...crd.spec.names, shortNames } } };
  };

  test.each([
    ['new', 'dangerous'],
    ['established', 'warning'],
  ])('names the clash of a CRD that is %s', async (state, severity) => {
    const here = scene(`clash-${state}`);
    await here.put(here.crd(SIZE, { names: { plural: 'widgets', kind: 'Widget', shortNames: ['taken'] } }));
    if (state === 'established') await here.put(gadgets(here));
    await client.apply(crdPath(`gadgets.${here.group}`), gadgets(here, ['taken']), { fieldManager: 'test' });
    const message = expect.stringContaining('"taken" is already in use');
    await follow(
      await here.finds({ rule: 'not-established', severity, crd: `gadgets.${here.group}`, message }),
      's/- taken/- free/',
    );
    await here.finds();
  });

  test('finds a CRD that serves no version', async () => {
    const here = scene('unserving');
    await here.put(withVersions(here, { v1: { storage: true, served: false } }));
    await follow(await here.finds({ rule: 'not-established', severity: 'dangerous' }), 's/served: false/served: true/');
    await here.finds();
  });
});

describe.concurrent('deletion-pending', () => {
  test('names what a terminating CRD waits for', async () => {
    const here = scene('terminating');
    await here.put(here.crd());
    await here.store('red', { size: 1 }, FINALIZER);
    await client.delete(crdPath(here.crdName));
    await waitFor('the deletion to reach the object', async () => (await here.read('red')).metadata.deletionTimestamp);
    const message = expect.stringContaining('waits for example.com/keep on 1 object (default/red)');
    const finding = await here.finds({ rule: 'deletion-pending', message });
    expect(await follow({ fix: `: ${/crd-guard backup \S+(?=\.)/.exec(finding.fix)[0]}` })).toContain('1 object');
    await follow(finding);
    await untilFinalized(client, [here.crdName]);
    await here.put(here.gadgets());
    await here.finds();
  });

  test('finds a CRD whose owner has gone, and keeps it', async () => {
    const here = scene('owned');
    const roles = '/apis/rbac.authorization.k8s.io/v1/clusterroles';
    const { apiVersion, kind, metadata } = await client.create(roles, { metadata: { name: 'owner' } });
    await here.put(
      here.crd(SIZE, { metadata: { ownerReferences: [{ apiVersion, kind, name: 'owner', uid: metadata.uid }] } }),
    );
    await here.store('red', { size: 1 });
    await here.finds();
    await client.delete(`${roles}/owner`);
    await follow(
      await here.finds({
        rule: 'deletion-pending',
        message: expect.stringContaining('owner ClusterRole owner is gone'),
      }),
    );
    await here.finds();
  });
});

describe.skipIf(!hasBothHelms()).each(HELMS)('deleted-on-uninstall, with Helm $major', (helm) => {
  const KEEP = { metadata: { annotations: { 'helm.sh/resource-policy': 'keep' } } };

  async function installed(topic) {
    const release = releaseBench(plane, await setUpHelm(plane, helm), topic);
    const here = scene(release.name);
    await release.first([here.crd()]);
    await here.finds();
    await here.store('red', { size: 1 });
    await here.finds({ rule: 'deleted-on-uninstall', severity: 'warning', affected: { names: ['default/red'] } });
    return { release, here, uninstall: () => release.helm(0, ['uninstall', release.name]) };
  }

  test('goes once the chart keeps the CRD, and Helm then does', async () => {
    const { release, here, uninstall } = await installed('kept');
    await release.upgrade(0, [here.crd(SIZE, KEEP)]);
    await here.finds();
    await uninstall();
    await here.finds();
    expect((await here.live()).metadata.deletionTimestamp).toBeUndefined();
  });

  test('stays while only the live CRD is annotated, which does not stop Helm', async () => {
    const { here, uninstall } = await installed('annotated');
    await client.patch(crdPath(here.crdName), KEEP);
    await here.finds({ message: expect.stringContaining('only the live CRD says to keep it') });
    await uninstall();
    await untilFinalized(client, [here.crdName]);
    expect(await here.live()).toBeUndefined();
  });
});

test('deleted-on-uninstall goes by the live annotations where Helm keeps its records elsewhere', async () => {
  const here = scene('unrecorded');
  const annotations = { 'meta.helm.sh/release-name': 'shop', 'meta.helm.sh/release-namespace': 'default' };
  await here.put(here.crd(SIZE, { metadata: { annotations } }));
  await here.store('red', { size: 1 });
  await here.finds({ rule: 'deleted-on-uninstall', message: expect.stringContaining('release default/shop') });
  await client.patch(crdPath(here.crdName), { metadata: { annotations: { 'helm.sh/resource-policy': 'keep' } } });
  await here.finds();
});

// A registered webhook concerns every CRD, so these come last.
describe('guard-unreachable', () => {
  const here = scene('guard');
  const UNREACHABLE = { rule: 'guard-unreachable', severity: 'dangerous', crd: '*' };

  async function guard(...args) {
    await here.put(here.crd());
    const setting = { kubeconfig: plane.kubeconfig, port: await freePort(), args: ['--shutdown-delay=0', ...args] };
    const webhook = await startWebhook(setting);
    onTestFinished(async () => {
      await webhook.stop();
      if (await client.find(CONFIGURATION_PATH)) await client.delete(CONFIGURATION_PATH);
    });
    await here.finds();
    return { ...webhook, restart: () => startWebhook(setting) };
  }

  test('gives the cause where the webhook fails closed, and goes with its registration', async () => {
    await (await guard()).stop();
    const finding = await here.finds({
      ...UNREACHABLE,
      message: expect.stringMatching(/no CRD can be changed.*connection refused/),
    });
    expect(JSON.stringify(finding)).not.toContain((await injectedInto(client)).path);
    await follow(finding);
    await here.finds();
  });

  test('finds one that fails open, and goes once it is back', async () => {
    const webhook = await guard('--mode=warn');
    await webhook.stop();
    await here.finds({ ...UNREACHABLE, message: expect.stringContaining('go through unreviewed') });
    const again = await webhook.restart();
    onTestFinished(() => again.stop());
    await here.finds();
  });

  test('finds one whose registration was edited to select nothing', async () => {
    await guard();
    const value = { matchLabels: { guarded: 'never' } };
    await client.patch(CONFIGURATION_PATH, [{ op: 'add', path: '/webhooks/0/objectSelector', value }]);
    const finding = await here.finds({ ...UNREACHABLE, fix: expect.stringContaining('selectors') });
    await follow(finding, '/guarded: never/d');
    await here.finds();
  });

  test('is answered in strict mode without a denial, which would raise an alert', async () => {
    const webhook = await guard('--mode=strict');
    await untilGuarded(client);
    const reviews = async (verdict) =>
      Number(new RegExp(`operation="UPDATE",verdict="${verdict}"} (\\d+)`).exec(await webhook.metrics())[1]);
    const [allowed, denied] = [await reviews('allowed'), await reviews('denied')];
    expect(await runAudit(plane, 0, here.crdName)).toMatchObject({ notes: [] });
    expect([await reviews('allowed'), await reviews('denied')]).toEqual([allowed + 1, denied]);
  });

  test('is not reported for a user or a group that is exempt', async () => {
    await guard();
    const exempt = (expression) =>
      client.patch(CONFIGURATION_PATH, [
        { op: 'add', path: '/webhooks/0/matchConditions/-', value: { name: `n${expression.length}`, expression } },
      ]);
    const [first] = await crdNames(client);
    await exempt(`!(oldObject.spec.group in ["${first.slice(first.indexOf('.') + 1)}"])`);
    const notes = async () => (await runAudit(plane, 0, here.crdName)).notes;
    expect(await notes()).toEqual([]);
    await exempt('!(request.userInfo.username in ["admin"])');
    await expect.poll(notes).toEqual([expect.stringContaining('this user is exempt')]);
  });
});
