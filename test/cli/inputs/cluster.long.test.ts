import { load } from 'js-yaml';
import { describe, expect, test } from 'vitest';
import { freePort } from '../../control-plane/ports.ts';
import { GUARD_NAMESPACE } from '../../control-plane/product.ts';
import { installCrd, storeObject, useCluster } from '../../harness/cluster.ts';
import { widget } from '../../harness/widgets.ts';
import { documents, hasTerminal, widgetReleases, workspace } from '../workspace.ts';

const { client, kubeconfig, kubectl, writeKubeconfig } = await useCluster();
const LIVE = { env: { KUBECONFIG: kubeconfig } };

async function mustKubectl(args, input?) {
  const { code, stdout, stderr } = await kubectl(args, input);
  if (code !== 0) throw new Error(stderr);
  return stdout;
}

/** A workspace whose releases are in `group`. */
function workspaceIn(group) {
  const releases = widgetReleases({ group });
  const files = Object.fromEntries(Object.entries(releases).map(([name, text]) => [`${name}.yaml`, text]));
  return { ...workspace(files), releases };
}

/** The same, with the old release installed and a Widget stored for each of `specs`. */
async function installed(group, specs = {}) {
  const here = workspaceIn(group);
  const crd = load(here.releases.old);
  await installCrd(client, crd);
  for (const [name, spec] of Object.entries(specs)) await storeObject(client, crd, widget(name, spec, { group }));
  return here;
}

test('check cluster judges a change on the stored objects, and leaves other groups alone', async () => {
  await installed('bystander.test');
  const here = await installed('stored.test', { red: { color: 'red', size: 40 }, blue: { size: 5 } });
  expect(await here.check(['cluster', 'old.yaml'], LIVE)).toMatchObject({ code: 0, findings: [], notes: [] });
  expect(await here.check(['cluster', 'tight.yaml'], LIVE)).toMatchObject({
    code: 0,
    findings: [{ evidence: 'cleared', message: expect.stringContaining('2 checked') }],
  });
  expect(await here.check(['cluster', 'dropped.yaml', '--kubeconfig', kubeconfig])).toMatchObject({
    code: 1,
    findings: [{ affected: { count: 1, names: ['default/red'] } }],
  });
});

test('what kubectl get prints, and --objects cluster, give the report of the cluster itself', async () => {
  const here = await installed('saved.test', { red: { color: 'red', size: 70 } });
  here.write({
    'crd.yaml': await mustKubectl(['get', 'crd', 'widgets.saved.test', '-o', 'yaml', '--show-managed-fields']),
    'objects.yaml': await mustKubectl(['get', 'widgets.saved.test', '--all-namespaces', '-o', 'yaml']),
  });
  const live = await here.check(['cluster', 'tight.yaml'], LIVE);
  expect(live.findings).toMatchObject([{ evidence: 'hurt' }]);
  expect(await here.check(['crd.yaml', 'tight.yaml', '--objects', 'objects.yaml'])).toEqual(live);
  expect(await here.check(['old.yaml', 'tight.yaml', '--objects', 'cluster'], LIVE)).toEqual(live);
});

test("the cluster's templates count", async () => {
  const here = await installed('templates.test');
  const configMap = {
    apiVersion: 'v1',
    kind: 'ConfigMap',
    metadata: { name: 'samples', namespace: GUARD_NAMESPACE, labels: { 'crd-guard.dev/templates': 'true' } },
    data: { 'a.yaml': documents(widget('nightly', { size: 70 }, { group: 'templates.test' })) },
  };
  await mustKubectl(['create', '-f', '-'], documents(configMap));
  const { findings } = await here.check(['cluster', 'tight.yaml'], LIVE);
  expect(findings).toMatchObject([{ message: expect.stringContaining('1 template would be rejected: nightly') }]);
});

test('a list that is forbidden leaves a tightening unchecked, with advice that fits a kubeconfig', async () => {
  const here = await installed('forbidden.test');
  await mustKubectl(['create', 'serviceaccount', 'reader']);
  await mustKubectl(['create', 'clusterrole', 'reader', '--verb=get,list', '--resource=crd,configmaps']);
  await mustKubectl([
    'create',
    'clusterrolebinding',
    'reader',
    '--clusterrole=reader',
    '--serviceaccount=default:reader',
  ]);
  const reader = writeKubeconfig({ token: (await mustKubectl(['create', 'token', 'reader'])).trim() });
  const advised = expect.stringContaining(
    'listing widgets.forbidden.test is forbidden: grant list on it to your user, or connect as another with --context',
  );
  expect(await here.check(['cluster', 'tight.yaml', '--kubeconfig', reader])).toMatchObject({
    code: 1,
    findings: [{ evidence: 'unchecked', message: advised }],
  });
  for (const command of [
    ['validate', 'tight.yaml', 'cluster'],
    ['impact', 'widgets.forbidden.test'],
  ]) {
    expect(await here.run([...command, '--kubeconfig', reader])).toMatchObject({ code: 2, stderr: advised });
  }
});

describe('an edit since the last apply is noted', () => {
  const MAXIMUM = '/spec/versions/0/schema/openAPIV3Schema/properties/spec/properties/size/maximum';
  const edit = JSON.stringify([{ op: 'replace', path: MAXIMUM, value: 80 }]);

  test.each([
    ['client', [], 'spec.versions[0].schema.openAPIV3Schema.properties.spec.properties.size.maximum'],
    ['server', ['--server-side', '--force-conflicts'], 'spec.versions'],
  ])('after a %s-side apply', async (side, flags, field) => {
    const here = workspaceIn(`${side}.test`);
    const crd = `widgets.${side}.test`;
    const notes = async () => (await here.check(['cluster', 'safe.yaml'], LIVE)).notes;
    await mustKubectl(['apply', ...flags, '-f', here.path('old.yaml')]);
    await mustKubectl(['annotate', 'crd', crd, 'team=shop']);
    expect(await notes()).toEqual([]);

    await mustKubectl(['patch', 'crd', crd, '--type=json', '--field-manager=alice', '--patch', edit]);
    const { stdout } = await here.run(['check', 'cluster', 'safe.yaml'], LIVE);
    expect(stdout.replace(/\(\S+Z\)/, '(TIME)')).toContain(
      `note: ${crd}: alice (TIME) changed ${field} since the last apply`,
    );

    await mustKubectl(['apply', ...flags, '-f', here.path('safe.yaml')]);
    expect(await notes()).toEqual([]);
  });
});

test.skipIf(!hasTerminal())('progress shows only on a terminal, and is erased before the report', async () => {
  const here = await installed('progress.test', { blue: { size: 5 } });
  const args = ['check', 'cluster', 'tight.yaml'];
  const { stdout } = await here.inTerminal(args, { env: { ...LIVE.env, NO_COLOR: '1' } });
  expect(stdout).toContain('1 of 1 stored objects\r\u001b[Kwidgets.progress.test: 1 warning');
  expect(await here.run(args, LIVE)).toMatchObject({ code: 0, stderr: '' });
});

test('validate takes the cluster for the CRDs, or for the objects', async () => {
  const here = await installed('validate.test', { red: { size: 70 } });
  here.write({ 'huge.yaml': documents(widget('huge', { size: 101 }, { group: 'validate.test' })) });
  for (const [crds, objects, line] of [
    ['cluster', 'huge.yaml', 'Widget default/huge: would be rejected'],
    ['tight.yaml', 'cluster', 'Widget default/red: would be rejected'],
  ]) {
    expect(await here.run(['validate', crds, objects], LIVE)).toMatchObject({
      code: 1,
      stdout: expect.stringContaining(line),
    });
  }
});

test.each([
  ['no kubeconfig at', () => ({ env: { KUBECONFIG: 'absent', KUBERNETES_SERVICE_HOST: '' } })],
  ['staging', () => ({ ...LIVE, flags: ['--context', 'staging'] })],
  ['Unauthorized', () => ({ flags: ['--kubeconfig', writeKubeconfig({ token: 'wrong' })] })],
  [
    'cannot reach the API server',
    async () => ({ flags: ['--kubeconfig', writeKubeconfig({ server: `https://127.0.0.1:${await freePort()}` })] }),
  ],
])('a connection error exits 2: %s', async (cause, arrange) => {
  const { flags = [], env } = await arrange();
  const result = await workspace().run(['check', 'cluster', 'old.yaml', ...flags], { env });
  expect(result).toMatchObject({ code: 2, stdout: '', stderr: expect.stringContaining(cause) });
});
