import { gzipSync } from 'node:zlib';
import { afterAll, describe, expect, test } from 'vitest';
import { MAX_DOCUMENT_ENTRIES, MAX_ENTRIES, MAX_UNPACKED_BYTES } from '../../../sources/limits.ts';
import { startController } from '../../control-plane/product.ts';
import { useCluster } from '../../harness/cluster.ts';
import {
  chartFiles,
  crdYaml,
  repositoryFiles,
  tar,
  tgz,
  under,
  widgetsArchive,
} from '../../sources/stand-ins/content.ts';
import { patchReleases, serveGitHub, serveGitLab } from '../../sources/stand-ins/forges.ts';
import { largeIndex } from '../../sources/stand-ins/large-index.ts';
import { hasHelm, hasRegistry, LOGIN, startRegistry, useHelm } from '../../sources/stand-ins/programs.ts';
import { basic, endless, serveFiles, status } from '../../sources/stand-ins/server.ts';
import { conditionOf, scene } from '../support/scene.ts';
import { secretWith } from '../support/secrets.ts';

const plane = await useCluster();
const { client } = plane;
const helm = await useHelm();

// The heap is too small for a large index as objects, or for much of anything past a limit.
const env = { ...process.env, NODE_OPTIONS: '--max-old-space-size=160' };
const controller = await startController({ kubeconfig: plane.kubeconfig, env });
afterAll(() => controller.stop());

const bootstrap = (name) => scene(plane, name, { group: `${name}.test` });

/** Each sets up a private source with no releases, and gives its spec and the way to publish one. */
const SOURCES = {
  async github() {
    const releases = [];
    const { spec } = await serveGitHub(releases, { token: 'ghp' });
    const source = { github: { ...spec, ...(await secretWith(client, { token: 'ghp' })) } };
    return { source, publish: (tag, crd) => releases.unshift({ tag, files: { 'crds.yaml': crd } }) };
  },
  async gitlab() {
    const releases = [];
    const { spec } = await serveGitLab(releases, { token: 'glpat' });
    const source = { gitlab: { ...spec, ...(await secretWith(client, { token: 'glpat' })) } };
    return { source, publish: (tag, crd) => releases.unshift({ tag, files: { 'crds.yaml': crd } }) };
  },
  async folder() {
    const tags = [];
    const { spec } = await serveGitHub([], { token: 'ghp', tags });
    const github = {
      ...spec,
      manifest: undefined,
      path: 'config/crd',
      ...(await secretWith(client, { token: 'ghp' })),
    };
    return { source: { github }, publish: (tag, crd) => tags.unshift({ tag, tree: { 'config/crd/w.yaml': crd } }) };
  },
  async archive() {
    const releases = [];
    const { spec } = await serveGitLab(releases, { token: 'glpat' });
    const gitlab = {
      ...spec,
      manifest: 'widgets-*',
      path: ['crds'],
      ...(await secretWith(client, { token: 'glpat' })),
    };
    const publish = async (tag, crd) =>
      releases.unshift({ tag, files: { [`widgets-${tag}.tgz`]: await tgz({ [`widgets-${tag}/crds/w.yaml`]: crd }) } });
    return { source: { gitlab }, publish };
  },
  async repository() {
    const [files, archives] = [{}, {}];
    const { url } = await serveFiles(files, { authorization: basic(LOGIN.username, LOGIN.password) });
    async function publish(version, crd) {
      archives[version] = await widgetsArchive(version, crd);
      Object.assign(files, repositoryFiles(archives));
    }
    const source = { helm: { chartReference: url, chartName: 'widgets', ...(await secretWith(client, LOGIN)) } };
    return { source, publish };
  },
  async registry() {
    const registry = await startRegistry();
    const chartReference = `oci://${registry.host}/charts/widgets`;
    const source = { helm: { chartReference, chartName: 'widgets', ...(await secretWith(client, LOGIN)) } };
    const publish = (version, crd) => helm.push(chartFiles('widgets', { version }, { 'crds/w.yaml': crd }), registry);
    return { source, publish };
  },
};

test.for(Object.keys(SOURCES))('a private %s is installed, then followed within its range', async (name, { skip }) => {
  skip(name === 'registry' && !(hasHelm() && hasRegistry()));
  const it = bootstrap(name);
  const { source, publish } = await SOURCES[name]();
  await publish('v1.0.0', crdYaml(name));
  await it.create({ source, version: { semver: '>=1, <2' } });
  await it.ready('v1.0.0');

  await publish('v1.1.0', crdYaml(name, 'color'));
  await publish('v2.0.0', crdYaml(name, 'color', 'shape'));
  await it.reconcile();
  await it.ready('v1.1.0');
  expect((await it.fields()).sort()).toEqual(['color', 'size']);
});

test('another path is fetched under the same revision, and a bad one leaves the CRD as it was', async () => {
  const it = bootstrap('paths');
  const tree = {
    'standard/w.yaml': crdYaml('paths'),
    'standard/copy.yaml': crdYaml('paths'),
    'experimental/w.yaml': crdYaml('paths', 'color'),
  };
  const tags = [{ tag: 'v1.0.0', tree }];
  const { spec } = await serveGitHub([], { tags });
  const choose = (path) => it.edit({ source: { github: { path } } });
  await it.create({ source: { github: { ...spec, manifest: undefined, path: 'standard' } } });
  await it.ready('v1.0.0');
  const before = await it.live();

  for (const [path, reason, cause] of [
    [['standard', 'crds'], 'ReadingObjectsToApplyFailed', /"crds" matches no YAML or JSON file.* standard\/w\.yaml/],
    ['*/w.yaml', 'ReadingObjectsToApplyFailed', /standard\/w\.yaml:1: .* defined twice.*\/experimental\/w\.yaml/],
    ['../standard', 'InvalidSpec', /leaves the archive/],
  ]) {
    await choose(path);
    expect((await it.failed(reason)).message).toMatch(cause);
    expect(await it.live()).toEqual(before);
  }

  await choose('experimental');
  await it.ready('v1.0.0');
  expect((await it.fields()).sort()).toEqual(['color', 'size']);

  tags[0] = { tag: 'v1.0.0', tree: { 'experimental/w.yaml': crdYaml('paths', 'color', 'shape') } };
  await it.reconcile();
  expect(await it.fields()).toContain('shape');
});

test('a repository far larger than the heap gives up its few CRDs', async () => {
  const it = bootstrap('monorepo');
  const filler = gzipSync((await tar({ 'repo/vendor/big.yaml': Buffer.alloc(20 * 1024 * 1024) })).subarray(0, -1024));
  const archive = Buffer.concat([...Array(20).fill(filler), await tgz({ 'repo/crds/w.yaml': crdYaml('monorepo') })]);
  const { url } = await serveFiles({ '/repo.tar.gz': archive });
  await it.create({ source: { url: { url: `${url}/repo.tar.gz`, path: 'crds' } } });
  await it.ready();
  expect(await it.fields()).toEqual(['size']);
});

test('polling a source with nothing new only revalidates its listing', async () => {
  const it = bootstrap('idle');
  const github = await serveGitHub([{ tag: 'v1.0.0', files: { 'crds.yaml': crdYaml('idle') } }]);
  await it.create({ source: { github: github.spec } });
  await it.ready('v1.0.0');
  github.requests.length = 0;
  await it.reconcile();
  await it.reconcile();
  expect(new Set(github.requests.map((request) => request.status))).toEqual(new Set([304]));
  expect(github.storage.requests).toHaveLength(1);
});

test('polls after a failed pass read only the newest releases', async () => {
  const it = bootstrap('failing');
  const github = await serveGitHub([{ tag: 'v2.0.0', files: { 'crds.yaml': 'a: [' } }, ...patchReleases(250)]);
  await it.create({ source: { github: github.spec }, interval: '100ms' });
  await expect.poll(() => github.storage.requests.length).toBeGreaterThan(3);
  await it.delete();
  expect(github.requests.flatMap(({ query }) => query.get('page') ?? [])).toEqual(['2', '3']);
});

test.skipIf(!hasHelm())("a chart's templated CRD is reported, and installed once render is on", async () => {
  const [it, templated] = [bootstrap('plain'), bootstrap('templated')];
  const template = `{{- if .Values.crds.install }}\n${crdYaml('templated')}{{- end }}`;
  const files = { 'crds/a.yaml': crdYaml('plain'), 'templates/crd.yaml': template };
  const { bytes } = await helm.packaged(chartFiles('widgets', { values: { crds: { install: false } } }, files));
  const { url } = await serveFiles(repositoryFiles({ '1.0.0': bytes }));

  await it.create({ source: { helm: { chartReference: url, chartName: 'widgets' } } });
  expect(conditionOf(await it.ready('1.0.0')).message).toContain('widgets-1.0.0.tgz/templates/crd.yaml');
  expect(await templated.live()).toBeUndefined();

  await it.edit({ source: { helm: { render: true, values: { crds: { install: true } } } } });
  expect(conditionOf(await it.ready('1.0.0')).message).not.toContain('templates/');
  expect(await templated.fields()).toEqual(['size']);
});

test('a 50 MB index is read', async () => {
  const it = bootstrap('large');
  const archive = await widgetsArchive('1.0.0', crdYaml('large'));
  const index = largeIndex(archive, { size: 50_000_000, ownShare: 0.1 });
  const { url } = await serveFiles({ '/index.yaml': index, '/widgets.tgz': archive });
  await it.create({ source: { helm: { chartReference: url, chartName: 'widgets' } } });
  await it.ready('1.0.0');
  expect(await it.fields()).toEqual(['size']);
});

describe('bad input names its cause, shows no credential and leaves the CRD as it was:', () => {
  const PASSWORD = 'c0rrect-h0rse';
  const authorization = basic('me', PASSWORD);
  const echo = (code, headers?) => (request, response) =>
    response.writeHead(code, headers).end(request.headers.authorization);

  /** Installs 1.0.0 from a private Helm repository, lets `spoil` at it, and gives the failure that follows. */
  async function failureAfter(name, spoil, reason) {
    const it = bootstrap(name);
    const files = repositoryFiles({ '1.0.0': await widgetsArchive('1.0.0', crdYaml(name)) });
    const { url } = await serveFiles(files, { authorization });
    const login = await secretWith(client, { username: 'me', password: PASSWORD });
    await it.create({ source: { helm: { chartReference: `${url}?key=${PASSWORD}`, chartName: 'widgets', ...login } } });
    await it.ready('1.0.0');
    const before = await it.live();

    await spoil({ it, files, url, secret: `/api/v1/namespaces/default/secrets/${login.secretRef.name}` });
    await it.annotate({ 'reconcile.fluxcd.io/requestedAt': 'now' });
    const failure = await it.failed(reason);
    const shown = JSON.stringify([failure, await it.events()]) + controller.output();
    for (const credential of [PASSWORD, authorization.split(' ')[1]]) expect(shown).not.toContain(credential);
    expect(failure).toMatchObject({ status: 'False', lastAppliedRevision: '1.0.0' });
    expect(await it.live()).toEqual(before);
    await it.delete();
    return failure.message;
  }

  const index =
    (handle) =>
    ({ files }) =>
      (files['/index.yaml'] = handle);
  const release =
    (make) =>
    async ({ files }) =>
      Object.assign(files, repositoryFiles({ '1.1.0': await make() }));
  const chartServedBy = (handle) => async (setting) => {
    await release(() => 'unsent')(setting);
    setting.files['/widgets-1.1.0.tgz'] = handle;
  };
  const bomb = async () => {
    const zeros = gzipSync(Buffer.alloc(MAX_UNPACKED_BYTES / 100));
    return Buffer.concat([gzipSync(await tar({})), ...Array(101).fill(zeros)]);
  };
  /** The dearest YAML to parse, in one document of just under this many entries. */
  const dense = (entries) => `apiVersion: v1\nkind: ConfigMap\nx: [${'a: b,'.repeat(entries - 10)}]\n`;
  const crowded = (count) => () => {
    const files = Array.from({ length: count }, (_, index) => [`crds/${index}.yaml`, dense(MAX_DOCUMENT_ENTRIES)]);
    return tgz(under('widgets', chartFiles('widgets', { version: '1.1.0' }, Object.fromEntries(files))));
  };
  const UNREADABLE = 'ReadingObjectsToApplyFailed';
  const htmlAtUrl = ({ it, files, url }) => {
    files['/crds.yaml'] = status(200, {}, '<!DOCTYPE html><title>Sign in</title>');
    return it.edit({ source: { helm: null, url: { url: `${url.replace('//', `//me:${PASSWORD}@`)}/crds.yaml` } } });
  };

  test.each([
    ['missing-secret', ({ secret }) => client.delete(secret), /Secret default\/\S+ not found/],
    [
      'wrong-password',
      ({ secret }) => client.patch(secret, { stringData: { password: `not-${PASSWORD}` } }),
      /401 Unauthorized/,
    ],
    ['not-found', index(echo(404)), /index\.yaml answered 404 Not Found/],
    ['rate-limit', index(echo(429, { 'retry-after': '600' })), /rate limited until/],
    ['cut-download', chartServedBy((_, response) => response.write('a', () => response.destroy())), /cannot download/],
    ['endless-download', chartServedBy(endless(Buffer.alloc(65_536))), /widgets-1\.1\.0\.tgz is too large/],
    ['html-index', index('<!DOCTYPE html>'), /HTML page/],
    [
      'corrupt-archive',
      release(async () => (await tgz({ a: 'a' })).subarray(0, 40)),
      /widgets-1\.1\.0\.tgz is corrupt/,
    ],
    ['oversized-archive', release(bomb), /too large: the size limit is 100 MiB unpacked/],
    ['escaping-path', release(() => tgz({ 'widgets/../../a.yaml': '' })), /a path that leaves the archive/],
  ])('%s', async (name, spoil, cause) => {
    expect(await failureAfter(name, spoil, 'CRDFetchFailed')).toMatch(cause);
  });

  test.each([
    ['swapped-archive', chartServedBy('other'), 'DigestMismatch', /digest of widgets-1\.1\.0\.tgz/],
    ['broken-crd', release(() => widgetsArchive('1.1.0', 'a: [')), UNREADABLE, /crds\/widgets\.yaml:\d/],
    [
      'dense-document',
      release(() => widgetsArchive('1.1.0', dense(MAX_DOCUMENT_ENTRIES + 20))),
      UNREADABLE,
      /entries in one document/,
    ],
    [
      'dense-chart',
      release(crowded(Math.ceil(MAX_ENTRIES / MAX_DOCUMENT_ENTRIES) + 1)),
      UNREADABLE,
      /entries in one release/,
    ],
    ['html-manifest', htmlAtUrl, UNREADABLE, /HTML page, not YAML/],
  ])('%s', async (name, spoil, reason, cause) => {
    expect(await failureAfter(name, spoil, reason)).toMatch(cause);
  });

  // Last, since it takes the place of the controller with one that gives up sooner.
  test('stalled-download', async () => {
    async function stall(setting) {
      await chartServedBy((_request, response) => response.write('a'))(setting);
      await controller.stop();
      Object.assign(controller, await startController({ kubeconfig: plane.kubeconfig, args: ['--source-timeout=1s'] }));
    }
    expect(await failureAfter('stalled-download', stall, 'CRDFetchFailed')).toContain('timed out');
  });
});
