import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { dump, load } from 'js-yaml';
import { beforeAll, describe, expect, test } from 'vitest';
import { parseHelmCommand } from '../../../cli/helm/command-line.ts';
import { crdPath } from '../../../kube/paths.ts';
import { crdGuard } from '../../control-plane/product.ts';
import { loopbackCertificate } from '../../harness/admission.ts';
import { createNamespace, useCluster } from '../../harness/cluster.ts';
import { SIZE, SIZE_AND_COLOR, workbench } from '../../harness/workbench.ts';
import { writeFiles } from '../../sources/stand-ins/programs.ts';
import { documents } from '../workspace.ts';
import { hasBothHelms, HELMS, POST_RENDER, releaseBench, setUpHelm } from './releases.ts';

// No webhook runs here, so only the post-renderer stands between Helm and the CRDs.
const plane = await useCluster();

/** A kubeconfig whose current context cannot be used, and whose context `right` is the test's cluster. */
function twoContexts(namespace?) {
  const config = load(readFileSync(plane.kubeconfig, 'utf8'));
  const [{ context }] = config.contexts;
  const contexts = [
    { name: 'wrong', context: { ...context, cluster: 'absent' } },
    { name: 'right', context: { ...context, namespace } },
  ];
  const file = join(plane.folder, `two contexts ${namespace}`);
  writeFileSync(file, dump({ ...config, contexts, 'current-context': 'wrong' }));
  return file;
}

describe.skipIf(!hasBothHelms()).each(HELMS)('Helm $major', (version) => {
  let setUp;
  beforeAll(async () => {
    setUp = await setUpHelm(plane, version);
  });
  const bench = (topic) => releaseBench(plane, setUp, topic);

  test('a denied release changes nothing, and a conditional approval holds only while nothing is hurt', async () => {
    const shop = bench('denied');
    await shop.first([shop.crd(SIZE_AND_COLOR), shop.gadgets()], ...POST_RENDER);
    const next = [shop.crd(SIZE), shop.gadgets(SIZE_AND_COLOR)];
    const denial = await shop.upgrade(1, next, ...POST_RENDER);
    expect(denial).toContain('.spec.color');
    expect(await shop.paste(denial, 'crd-guard.dev/approve-if-unharmed')).toBe(1);

    await shop.store('red', { color: 'red' });
    const hurt = await shop.upgrade(1, next, ...POST_RENDER);
    expect(hurt).toContain('default/red');
    expect([await shop.fields(), await shop.fields(`gadgets.${shop.group}`)]).toEqual([['color', 'size'], ['size']]);
    expect([await shop.stage(), await shop.statuses()]).toEqual(['first', ['deployed']]);

    expect(await shop.paste(hurt, 'crd-guard.dev/approve')).toBe(1);
    await shop.upgrade(0, next, ...POST_RENDER);
    expect([await shop.stage(), await shop.fields()]).toEqual(['second', ['size']]);
  });

  test('a CRD that Helm would delete stops the release, even when another release has taken it over', async () => {
    const shop = bench('dropped');
    await shop.first([shop.crd()]);
    await shop.store('blue', { size: 1 });
    const annotations = { 'meta.helm.sh/release-name': 'other' };
    await plane.client.patch(crdPath(shop.crdName), { metadata: { annotations } });
    const moved = shop.chart([], 'second', { 'crds/widgets.yaml': dump(shop.crd()) });
    const denial = await shop.helm(1, ['upgrade', shop.name, moved, ...POST_RENDER]);
    expect(denial).toContain('would delete 1 object');

    expect(await shop.paste(denial, 'helm.sh/resource-policy')).toBe(1);
    await shop.helm(0, ['upgrade', shop.name, moved, ...POST_RENDER]);
    expect(await shop.read('blue')).toBeDefined();
  });

  test("it follows Helm's kubeconfig, context, namespace and driver, also through a wrapper", async () => {
    const shop = bench('elsewhere');
    await createNamespace(plane.client, 'shop');
    const driver = { HELM_DRIVER: 'configmap' };
    await shop.helm(0, ['install', '-n', 'shop', shop.name, shop.chart([shop.crd()])], driver);
    await shop.store('blue', { size: 1 });
    const wrapper = writeFiles(join(plane.folder, shop.name), { 'wrapper.sh': 'crd-guard post-render; exit $?' });
    const wrapped = ['--post-renderer=sh', `--post-renderer-args=${wrapper}/wrapper.sh`];
    const server = { HELM_KUBEAPISERVER: plane.url, HELM_KUBETOKEN: plane.token, KUBECONFIG: join(wrapper, 'none') };
    const ways = [
      { flags: ['--kubeconfig', twoContexts(), '--kube-context=right', '-n=shop', ...POST_RENDER], env: {} },
      {
        flags: version.major === 3 ? wrapped : POST_RENDER,
        env: { KUBECONFIG: twoContexts('shop'), HELM_KUBECONTEXT: 'right' },
      },
      { flags: ['--kube-insecure-skip-tls-verify', ...POST_RENDER], env: { ...server, HELM_NAMESPACE: 'shop' } },
    ];
    for (const { flags, env } of ways) {
      const printed = await shop.helm(1, ['upgrade', ...flags, shop.name, shop.chart([])], { ...driver, ...env });
      expect(printed).toContain('would delete 1 object');
    }
  });

  test('flags that name another cluster or release, or that it does not know, stop Helm and say why', async () => {
    const shop = bench('mistaken');
    await shop.first([shop.crd()]);
    const mistakes = {
      [`--kubeconfig=${plane.writeKubeconfig({ server: `${plane.url}/other` })}`]: 'Helm uses the cluster at',
      '--release-name=other': 'has no record of it',
      '--mod=warn': "unknown option '--mod=warn'",
    };
    for (const [flag, message] of Object.entries(mistakes)) {
      expect(await shop.upgrade(1, [], ...POST_RENDER, `--post-renderer-args=${flag}`)).toContain(message);
    }
  });

  test('an injected caBundle stays, unless Helm replaces the CRD', async () => {
    const shop = bench('injected');
    const webhook = { conversionReviewVersions: ['v1'], clientConfig: { url: `${plane.url}/convert` } };
    const crd = (fields) => shop.crd(fields, { conversion: { strategy: 'Webhook', webhook } });
    await shop.first([crd(SIZE)]);
    const clientConfig = { caBundle: btoa((await loopbackCertificate()).ca) };
    const patch = { spec: { conversion: { webhook: { clientConfig } } } };
    await plane.client.patch(crdPath(shop.crdName), patch, { fieldManager: 'injector' });
    const strict = [...POST_RENDER, '--post-renderer-args=--mode=strict'];
    const replace = version.major === 3 ? ['--force'] : ['--force-replace', '--server-side', 'false'];
    expect(await shop.upgrade(1, [crd(SIZE_AND_COLOR)], ...strict, ...replace)).toContain('ca-bundle-removed');
    await shop.upgrade(0, [crd(SIZE_AND_COLOR)], ...strict);
    expect((await shop.live()).spec.conversion.webhook.clientConfig).toMatchObject(clientConfig);
  });

  test('a CRD that the API server would refuse stops the release', async () => {
    const shop = bench('invalid');
    await shop.first([shop.crd()]);
    const invalid = shop.gadgets({ size: { type: 'integer', default: 'large' } });
    expect(await shop.upgrade(1, [shop.crd(), invalid], ...POST_RENDER)).toContain('The API server refuses');
    expect(await shop.stage()).toBe('first');
  });

  test('a chart that renders nothing is installed', async () => {
    const shop = bench('empty');
    const chart = shop.chart([], '', { 'templates/0.yaml': '', 'crds/widgets.yaml': dump(shop.crd()) });
    await shop.helm(0, ['upgrade', '--install', shop.name, chart, ...POST_RENDER]);
    expect(await shop.fields()).toEqual(['size']);
  });

  test('a hook is reviewed if Helm shows it and would run it, and a CRD that becomes one is deleted', async () => {
    const shop = bench('hook');
    await shop.first([shop.crd()]);
    await shop.install(shop.gadgets(SIZE_AND_COLOR));
    const withHook = (event) => [shop.crd(), shop.gadgets(SIZE, { annotations: { 'helm.sh/hook': event } })];
    if (version.major === 4) {
      expect(await shop.upgrade(1, withHook('pre-upgrade'), ...POST_RENDER)).toContain('.spec.color');
    }
    await shop.upgrade(0, withHook('pre-install'), ...POST_RENDER);

    await shop.store('blue', { size: 1 });
    const asHook = shop.crd(SIZE, { metadata: { annotations: { 'helm.sh/hook': 'pre-install' } } });
    expect(await shop.upgrade(1, [asHook], ...POST_RENDER)).toContain('would delete 1 object');
  });

  test('apply says what it does to the next upgrade, and its advice works', async () => {
    const shop = bench('applied');
    await shop.first([shop.crd()]);
    const printed = await shop.run(0, 'apply', shop.file(shop.crd(SIZE_AND_COLOR)));
    expect(printed).toContain(`${shop.crdName} belongs to Helm release default/${shop.name}`);
    // An upgrade to the very spec that was applied leaves it with two owners, so the conflict only comes later.
    await shop.upgrade(0, [shop.crd(SIZE_AND_COLOR)]);
    const next = [shop.crd({ ...SIZE_AND_COLOR, label: { type: 'string' } })];
    if (version.major === 4) {
      expect(printed).toContain('fails on a conflict unless it is given --force-conflicts');
      expect(await shop.upgrade(1, next)).toContain('conflict with "crd-guard"');
      await shop.upgrade(0, next, '--force-conflicts');
    }
    await shop.upgrade(0, [shop.crd()]);
    expect(await shop.fields()).toEqual(['size']);
  });

  test.each(['install', 'upgrade', 'template'])('no flag of helm %s is mistaken for the release', async (action) => {
    const help = await bench('flags').helm(0, [action, '--help']);
    const flags = [...help.matchAll(/^ +(?:(-\w), )?(--[\w-]+)( \w+(?= ))?/gm)].filter(([line]) =>
      /^ {2,6}-/.test(line),
    );
    expect(flags.length).toBeGreaterThan(40);
    const words = flags.flatMap(([, short, long, takes]) =>
      [short, long].filter(Boolean).flatMap((flag) => (takes ? [flag, 'value'] : [flag])),
    );
    expect(parseHelmCommand([action, ...words, 'shop', 'chart'])).toMatchObject({ release: 'shop' });
  });
});

describe('in a pipeline', () => {
  const pipe = (input, ...flags) => crdGuard(['post-render', '--kubeconfig', plane.kubeconfig, ...flags], { input });

  test('allowed input comes out byte for byte, and denied input not at all', async () => {
    const shop = workbench(plane, 'piped');
    await shop.install(shop.crd(SIZE_AND_COLOR));
    const input = `\ufeff# é 😀\n---\n${documents(shop.crd(SIZE_AND_COLOR))}\n\n`.replaceAll('\n', '\r\n');
    expect(await pipe(input)).toMatchObject({
      code: 0,
      stdout: input,
      stderr: expect.stringContaining('--release-name'),
    });
    const denied = await pipe(documents(shop.crd()));
    expect(denied).toMatchObject({ code: 1, stdout: '' });

    const [, key, value] = /(crd-guard.dev\/approve-if-unharmed)=(\S+)/.exec(denied.stderr);
    expect(await pipe(documents(shop.crd(SIZE, { metadata: { annotations: { [key]: value } } })))).toMatchObject({
      code: 0,
    });
  });

  test("with no record, a release's CRDs are those with its annotations", async () => {
    const shop = workbench(plane, 'annotated');
    const annotations = { 'meta.helm.sh/release-name': 'annotated', 'meta.helm.sh/release-namespace': 'default' };
    await shop.install([shop.crd(SIZE, { metadata: { annotations } }), shop.gadgets(SIZE, { annotations })]);
    await shop.store('blue', { size: 1 });
    const denied = { code: 1, stderr: expect.stringContaining('would delete 1 object') };
    expect(await pipe(documents(shop.gadgets()))).toMatchObject(denied);
    expect(await pipe('', '--release-name=annotated')).toMatchObject(denied);
    expect(await pipe('', '--release-name=annotated', '--release-namespace=other')).toMatchObject({ code: 0 });
  });

  test('a damaged record is an error that does not quote it', async () => {
    const metadata = { name: 'damaged', labels: { owner: 'helm', name: 'damaged', version: '1', status: 'deployed' } };
    await plane.client.create('/api/v1/namespaces/default/secrets', { metadata, stringData: { release: 'pa55word' } });
    expect(await pipe('', '--release-name=damaged')).toMatchObject({
      code: 2,
      stderr: "crd-guard: cannot read Helm's record of release default/damaged: it is not in Helm's format\n",
    });
  });
});
