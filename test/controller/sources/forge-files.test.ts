import { describe, expect, test } from 'vitest';
import { MAX_ASSETS } from '../../../sources/limits.ts';
import { crdNames, crdYaml, failureOf, tgz } from '../../sources/stand-ins/content.ts';
import { commitOf, patchReleases, serveGitHub, serveGitLab } from '../../sources/stand-ins/forges.ts';
import { serveFiles } from '../../sources/stand-ins/server.ts';
import { poller } from '../support/poller.ts';

const treeOf = (name) => ({ 'config/crd/w.yaml': crdYaml(name), 'hack/broken.yaml': 'a: [' });

describe.each([
  ['github', serveGitHub],
  ['gitlab', serveGitLab],
])('%s', (kind, serveForge) => {
  async function open({ releases = [], tags }, fields, version?) {
    const server = await serveForge(releases, { tags });
    return { server, source: poller({ [kind]: { ...server.spec, manifest: undefined, ...fields } }, version) };
  }
  const assets = async (files, fields) => (await open({ releases: [{ tag: 'v1.0.0', files }] }, fields)).source;

  test('a pattern takes each manifest that matches, and no checksum or signature', async () => {
    const files = {
      'crds-b.yaml': crdYaml('b'),
      'crds-a.yaml': crdYaml('a'),
      'crds-a.yaml.sha256': 'abc  crds-a.yaml: [',
      'crds-a.yaml.sig': '\0',
      'crds-a.yaml.sigstore.json': '[',
      'crds-metadata.yaml': 'releaseSeries: []',
      'install.yaml': crdYaml('c'),
    };
    for (const manifest of ['crds-*', 'crds-*.yaml', 'crds-?.yaml']) {
      expect(crdNames(await (await assets(files, { manifest })).fetch())).toEqual(['a', 'b']);
    }
  });

  test('an asset of the very name wins over the pattern, and has no checksum, as it never had', async () => {
    const source = await assets(
      { 'crds*.yaml': crdYaml('a'), 'crds-b.yaml': crdYaml('b') },
      { manifest: 'crds*.yaml' },
    );
    const release = await source.resolve();
    expect([crdNames(await release.fetch()), release.checksum]).toEqual([['a'], undefined]);
    expect(source.location).toMatch(/\/releases crds\*\.yaml$/);
  });

  test('an asset that is added later changes the checksum', async () => {
    const files = { 'a.yaml': crdYaml('a') };
    const source = await assets(files, { manifest: '*.yaml' });
    const { checksum } = await source.resolve();
    files['notes.txt'] = 'notes';
    expect((await source.resolve()).checksum).toBe(checksum);
    files['b.yaml'] = crdYaml('b');
    expect((await source.resolve()).checksum).not.toBe(checksum);
  });

  test('manifest and path choose files of an archive', async () => {
    const files = { 'w-1.0.0.tar.gz': await tgz(treeOf('a')), 'w-1.0.0.tar.gz.sha256': 'abc', 'w-1.0.0.yaml': 'a: [' };
    const contents = await (await assets(files, { manifest: 'w-*', path: 'config' })).fetch();
    expect(contents.manifests.map(({ origin }) => origin.file)).toEqual([
      expect.stringMatching(/widgets@v1\.0\.0\/w-1\.0\.0\.tar\.gz\/config\/crd\/w\.yaml$/),
    ]);
  });

  test('a pattern that matches no asset shows those that there are, and waits for more', async () => {
    const source = await assets({ 'cli.zip': 'zip', 'install.yaml': crdYaml('a') }, { manifest: 'crds-*' });
    const message = expect.stringMatching(/that matches "crds-\*"; it has install\.yaml, cli\.zip$/);
    expect(await failureOf(source.fetch())).toMatchObject({ reason: 'CRDFetchFailed', slowRetry: true, message });
  });

  test('a pattern that matches too many assets downloads none', async () => {
    const files = Object.fromEntries(Array.from({ length: MAX_ASSETS + 1 }, (_, at) => [`${at}.yaml`, 'a']));
    const { server, source } = await open({ releases: [{ tag: 'v1.0.0', files }] }, { manifest: '*' });
    await expect(source.fetch()).rejects.toThrow(`the limit is ${MAX_ASSETS}`);
    expect(server.requests).toHaveLength(1);
  });

  test('path alone reads the repository at the highest tag of all pages, with no release', async () => {
    const tags = [
      { tag: 'nightly' },
      { tag: 'v2.0.0-rc.1' },
      ...patchReleases(120),
      { tag: 'v1.1.0', tree: treeOf('a') },
    ];
    const release = await (await open({ tags }, { path: 'config/crd' })).source.resolve();
    const { manifests } = await release.fetch();
    expect([release.revision, release.checksum]).toEqual(['v1.1.0', commitOf(tags.at(-1))]);
    expect(manifests.map(({ origin }) => origin.file)).toEqual([
      expect.stringMatching(/widgets@v1\.1\.0\/config\/crd\/w\.yaml$/),
    ]);
  });

  test('a pin costs one request, and a tag that moves changes the checksum', async () => {
    const tags = [...patchReleases(120), { tag: 'crds/v1.1.0', tree: treeOf('a') }];
    const { server, source } = await open({ tags }, { path: 'config' }, { semver: '1.1.0', tagPrefix: 'crds/' });
    const first = await source.resolve();
    server.requests.length = 0;
    expect((await source.resolve()).checksum).toBe(first.checksum);
    expect(server.requests.map(({ status }) => status)).toEqual([304]);

    tags.push({ ...tags.pop(), tree: treeOf('b') }, { tag: 'kept', tree: treeOf('a') });
    const moved = await source.resolve();
    expect(moved.checksum).not.toBe(first.checksum);
    expect([crdNames(await first.fetch()), crdNames(await moved.fetch())]).toEqual([['a'], ['b']]);
  });

  test("a miss shows the repository's files without the host's top folder", async () => {
    const { source } = await open({ tags: [{ tag: 'v1.0.0', tree: treeOf('a') }] }, { path: 'crds' });
    await expect(source.fetch()).rejects.toThrow('the archive has config/crd/w.yaml, hack/broken.yaml');
  });
});

test('a pattern waits for an asset that is still being uploaded', async () => {
  const { spec } = await serveGitHub([{ tag: 'v1.0.0', files: { 'a.yaml': crdYaml('a') }, state: 'open' }]);
  await expect(poller({ github: { ...spec, manifest: '*.yaml' } }).fetch()).rejects.toThrow('still being uploaded');
});

test('a GitLab link that has a title for its name is judged by the file that it leads to', async () => {
  const { url } = await serveFiles({ '/crds.yaml': crdYaml('a') });
  const links = [
    { name: 'CRDs of 1.0', url: `${url}/crds.yaml` },
    { name: 'CRDs of 1.0, checksum', url: `${url}/crds.yaml.sha256` },
  ];
  const { spec } = await serveGitLab([{ tag: 'v1.0.0', links }]);
  expect(crdNames(await poller({ gitlab: { ...spec, manifest: 'CRDs of *' } }).fetch())).toEqual(['a']);
});
