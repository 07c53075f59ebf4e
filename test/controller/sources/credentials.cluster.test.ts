import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { sha256 } from '../../../base/sha256.ts';
import { useCluster } from '../../harness/cluster.ts';
import { tree } from '../../sources/charts/subchart-cases.ts';
import { selfSigned } from '../../sources/stand-ins/certificates.ts';
import { crdNames, crdYaml, failureOf, repositoryFiles, widgetsArchive, tgz } from '../../sources/stand-ins/content.ts';
import { serveGitHub, serveGitLab } from '../../sources/stand-ins/forges.ts';
import { hasHelm, hasRegistry, LOGIN, startRegistry, useHelm } from '../../sources/stand-ins/programs.ts';
import { authorizations, basic, serveFiles } from '../../sources/stand-ins/server.ts';
import { poller } from '../support/poller.ts';
import { secretWith } from '../support/secrets.ts';

const { client } = await useCluster();
const helm = await useHelm();
const identity = selfSigned('tests');
const releases = [{ tag: 'v1.0.0', files: { 'crds.yaml': crdYaml('a') } }];

async function fetchWith(kind, spec, secret) {
  const source = { [kind]: { ...spec, ...(await secretWith(client, secret)) } };
  return crdNames(await poller(source, {}, { client }).fetch());
}

describe('a Secret', () => {
  test.each([
    [{ token: 'abc\n' }, 'Bearer abc'],
    [{ username: 'me', password: 'p:w\n' }, basic('me', 'p:w')],
    [{ password: 'abc' }, 'Bearer abc'],
  ])('with %j is sent as %s', async (secret, authorization) => {
    const files = {
      '/crds.yaml': crdYaml('a'),
      ...repositoryFiles({ '1.0.0': await widgetsArchive('1.0.0', crdYaml('a')) }),
    };
    const { url } = await serveFiles(files, { authorization });
    expect(await fetchWith('url', { url: `${url}/crds.yaml` }, secret)).toEqual(['a']);
    expect(await fetchWith('helm', { chartReference: url, chartName: 'widgets' }, secret)).toEqual(['a']);
  });

  test.each([
    { caFile: identity.cert, certFile: identity.cert, keyFile: identity.key },
    { 'ca.crt': identity.cert, 'tls.crt': identity.cert, 'tls.key': identity.key },
  ])('gives the CA and the client certificate (%#)', async (secret) => {
    const tls = { ...identity, ca: identity.cert, requestCert: true };
    const { url } = await serveFiles({ '/': crdYaml('a') }, { tls });
    expect(await fetchWith('url', { url }, secret)).toEqual(['a']);
    await expect(fetchWith('url', { url }, { caFile: identity.cert })).rejects.toThrow('cannot download');
  });

  test.each([
    [{ Token: 'hidden' }, 'has none of the keys token, username'],
    [{ username: 'hidden' }, 'has a username but no password'],
    [{ token: 'hidden\nhidden' }, 'has a token with characters'],
    [{ caFile: 'hidden' }, 'that is not PEM'],
    [{ keyFile: 'hidden' }, 'needs both certFile and keyFile'],
    [{ certFile: 'hidden', keyFile: 'hidden' }, 'certificate and key that cannot be used'],
    [{ '.dockerconfigjson': '{"auths": hidden' }, 'is not valid JSON'],
  ])('with %j is refused by name, and not quoted', async (secret, cause) => {
    const server = await serveFiles({});
    const { message } = await failureOf(fetchWith('helm', { chartReference: `oci://${server.host}/widgets` }, secret));
    expect(message).toMatch(new RegExp(`Secret default/\\S+ .*${cause}`));
    expect(message).not.toContain('hidden');
    expect(server.requests).toEqual([]);
  });

  test('with an empty name is no Secret', async () => {
    const { url } = await serveFiles({ '/': crdYaml('a') });
    expect(crdNames(await poller({ url: { url, secretRef: { name: '' } } }, {}, { client }).fetch())).toEqual(['a']);
  });
});

test("a private GitHub repository's asset comes through the API, and its storage sees no token", async () => {
  const github = await serveGitHub(releases, { token: 'ghp' });
  expect(await fetchWith('github', { ...github.spec, baseURL: github.url }, { token: 'ghp' })).toEqual(['a']);
  expect([github.storage.requests.length, authorizations(github.storage)]).toEqual([1, []]);
  await expect(poller({ github: github.spec }).resolve()).rejects.toThrow('give credentials if it is private');
});

test("a private GitLab project's token goes to its own asset links, and to no others", async () => {
  const other = await serveFiles({ '/b': crdYaml('b') });
  const linked = [{ ...releases[0], links: [{ name: 'outside.yaml', url: `${other.url}/b` }] }];
  const { spec } = await serveGitLab(linked, { token: 'glpat' });

  expect(await fetchWith('gitlab', spec, { token: 'glpat' })).toEqual(['a']);
  expect(await fetchWith('gitlab', { ...spec, manifest: 'outside.yaml' }, { token: 'glpat' })).toEqual(['b']);
  expect(authorizations(other)).toEqual([]);
});

test.skipIf(!hasHelm() || !hasRegistry()).each([
  ['a password over plain HTTP', undefined],
  ['a token over TLS', identity],
])('a real registry that wants %s takes either form of login', async (_name, tls) => {
  const registry = await startRegistry(tls);
  await helm.push(tree('widgets'), registry);
  const pull = (secret) =>
    fetchWith('helm', { chartReference: `oci://${registry.host}/charts/widgets` }, { caFile: tls?.cert, ...secret });
  const configFor = (host) => ({
    '.dockerconfigjson': JSON.stringify({ auths: { [host]: { auth: btoa(`${LOGIN.username}:${LOGIN.password}`) } } }),
  });

  expect(await pull(LOGIN)).toEqual(['widgets']);
  expect(await pull(configFor(`https://${registry.host}/v2/`))).toEqual(['widgets']);
  await expect(pull({ ...LOGIN, password: 'wrong' })).rejects.toThrow('401 Unauthorized: the credentials were refused');
  await expect(pull(configFor('other.test'))).rejects.toThrow('401 Unauthorized: no credentials were sent');
});

describe('a ConfigMap', () => {
  const source = poller({ configMap: { name: 'crds', namespace: 'default' } }, { semver: '^1' }, { client });
  const publish = (content) =>
    client.apply(
      '/api/v1/namespaces/default/configmaps/crds',
      { apiVersion: 'v1', kind: 'ConfigMap', metadata: { name: 'crds' }, ...content },
      {},
    );

  test('is read as text or gzipped, and its checksum follows its content', async () => {
    await publish({ data: { version: 'v1.2\n', 'crd.yaml': crdYaml('a') } });
    const plain = await source.resolve();
    await publish({
      data: { version: 'v1.2' },
      binaryData: { 'crd.yaml.gz': gzipSync(crdYaml('b')).toString('base64') },
    });
    const gzipped = await source.resolve();

    expect([plain.revision, crdNames(await plain.fetch())]).toEqual(['v1.2', ['a']]);
    expect((await gzipped.fetch()).manifests[0].origin.file).toBe('ConfigMap default/crds/crd.yaml.gz');
    expect(gzipped.checksum).not.toBe(plain.checksum);
  });

  test('may hold several files, of which any changes the checksum', async () => {
    const data = { version: '1.0.0', 'b.yml': crdYaml('b'), 'README.md': '# a: [', 'values.yaml': 'replicas: 1' };
    const binaryData = {
      'a.yaml.gz': gzipSync(crdYaml('a')).toString('base64'),
      'more.tgz': (await tgz({ 'crds/c.yaml': crdYaml('c') })).toString('base64'),
    };
    await publish({ data, binaryData });
    const first = await source.resolve();
    expect(crdNames(await first.fetch())).toEqual(['a', 'b', 'c']);

    await publish({ data: { ...data, 'README.md': 'edited' }, binaryData });
    expect((await source.resolve()).checksum).toBe(first.checksum);
    await publish({ data: { ...data, 'b.yml': crdYaml('b', 'color') }, binaryData });
    expect((await source.resolve()).checksum).not.toBe(first.checksum);
  });

  test('with crd.yaml is that file alone, as it always was, and says what it left out', async () => {
    await publish({ data: { version: '1.0.0', 'crd.yaml': crdYaml('a'), 'before.yaml': crdYaml('a', 'color') } });
    const release = await source.resolve();
    const contents = await release.fetch();
    expect([release.checksum, crdNames(contents)]).toEqual([sha256(crdYaml('a')), ['a']]);
    expect(contents.notes).toEqual([expect.stringContaining('Only crd.yaml was read, not before.yaml')]);
  });

  test.each([
    [{ 'crd.yaml': '' }, 'CRDFetchFailed', 'has no "version" key'],
    [{ version: '1.0.0' }, 'CRDFetchFailed', 'has neither "crd.yaml"'],
    [{ version: '2.0.0', 'crd.yaml': '' }, 'NoMatchingVersion', 'the newest on offer: 2.0.0'],
  ])('with %j is refused', async (data, reason, cause) => {
    await publish({ data });
    expect(await failureOf(source.resolve())).toMatchObject({ reason, message: expect.stringContaining(cause) });
  });
});
