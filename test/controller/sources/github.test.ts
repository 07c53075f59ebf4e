import { expect, test } from 'vitest';
import { MAX_ANSWER_ENTRIES, MAX_PAGES } from '../../../sources/limits.ts';
import { crdNames, crdYaml, failureOf } from '../../sources/stand-ins/content.ts';
import { patchReleases, serveGitHub } from '../../sources/stand-ins/forges.ts';
import { respond, serve, serveFiles, status } from '../../sources/stand-ins/server.ts';
import { poller } from '../support/poller.ts';

const release = (tag, fields?) => ({ tag, files: { 'notes.txt': 'notes', 'crds.yaml': crdYaml('a') }, ...fields });
const at = ({ url }) => ({ github: { owner: 'acme', repo: 'widgets', manifest: 'crds.yaml', baseAPIURL: url } });

test('the highest match of all pages is taken, past drafts and prereleases', async () => {
  const hidden = [release('v2.9.0', { draft: true }), release('v2.8.0', { prerelease: true }), release('v2.7.0-rc.1')];
  const { spec } = await serveGitHub([...hidden, release('v3.0.0'), ...patchReleases(220), release('v2.1.0')]);
  const found = await poller({ github: spec }, { semver: '<3' }).resolve();

  expect(found.revision).toBe('v2.1.0');
  expect((await found.fetch()).manifests[0].origin.file).toBe('acme/widgets@v2.1.0/crds.yaml');
  expect(await poller({ github: spec }, { semver: '^2.0.0-0' }).revision()).toBe('v2.8.0');
});

test('a poll revalidates each page, downloads no asset, and sees a change on any page', async () => {
  const releases = patchReleases(150);
  const github = await serveGitHub(releases);
  const source = poller({ github: github.spec });
  await source.resolve();
  expect(await source.revision()).toBe('v1.0.149');
  releases[140] = release('v1.1.0');
  expect(await source.revision()).toBe('v1.1.0');

  expect(github.requests.map((request) => request.status)).toEqual([200, 200, 304, 304, 304, 200]);
  expect(github.storage.requests).toEqual([]);
});

test('a page that appears after a full and unchanged last page is found', async () => {
  const releases = patchReleases(100);
  const source = poller({ github: (await serveGitHub(releases)).spec });
  await source.resolve();
  releases.push(release('v1.1.0'));
  expect(await source.revision()).toBe('v1.1.0');
});

test('a repository with more releases than GitHub will list is read as far as it goes', async () => {
  const { spec } = await serveGitHub(patchReleases(1001));
  expect(await poller({ github: spec }).revision()).toBe('v1.0.999');
});

test('without a token the asset comes from its public link, or from baseURL', async () => {
  const path = '/acme/widgets/releases/download/crds/v1.0.0/crds.yaml';
  const github = await serveGitHub([release('crds/v1.0.0')]);
  const mirror = await serveFiles({ [`/mirror${path}`]: crdYaml('a') });

  for (const baseURL of [undefined, `${mirror.url}/mirror/`]) {
    expect(crdNames(await poller({ github: { ...github.spec, baseURL } }, { tagPrefix: 'crds/' }).fetch())).toEqual([
      'a',
    ]);
  }
  expect(github.requests.filter((request) => request.path === path)).toHaveLength(1);
  expect(mirror.requests).toHaveLength(1);
});

test.each([
  [{ files: {} }, 'CRDFetchFailed', 'release v1.0.0 of acme/widgets has no asset named "crds.yaml"'],
  [{ digest: `sha256:${'0'.repeat(64)}` }, 'DigestMismatch', 'but GitHub says 000'],
  [{ draft: true }, 'NoMatchingVersion', 'it offers none'],
])('a release with %j is refused', async (fields, reason, cause) => {
  const { spec } = await serveGitHub([release('v1.0.0', fields)]);
  const failure = await failureOf(poller({ github: spec }).fetch());
  expect(failure).toMatchObject({ reason, message: expect.stringContaining(cause) });
});

const linkingTo = (next) => (request, response) =>
  respond(request, response, [], { link: `<?page=${next(Number(request.query.get('page')))}>; rel="next"` });

test.each([
  ['HTML', status(200, {}, '<html>'), 'answered with an HTML page, not JSON'],
  ['other JSON', status(200, {}, '{}'), 'did not answer with a list of versions'],
  ['more than can be held', status(200, {}, `[${'0,'.repeat(MAX_ANSWER_ENTRIES)}0]`), 'more than the limit'],
  ['422 on the first page', status(422), 'answered 422'],
  ['pages in a loop', linkingTo(() => 1), 'too many pages'],
  ['pages without end', linkingTo((page) => page + 1), `too many pages: the limit is ${MAX_PAGES}`],
])('an API that gives %s is refused', async (_name, handle, cause) => {
  await expect(poller(at(await serve(handle))).resolve()).rejects.toThrow(cause);
});
