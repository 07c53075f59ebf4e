import { expect, test } from 'vitest';
import { chartFiles, tgz, under } from '../../sources/stand-ins/content.ts';
import { serveGitHub, serveGitLab } from '../../sources/stand-ins/forges.ts';
import { authorizations, serveFiles } from '../../sources/stand-ins/server.ts';
import { COLOR_DROPPED, refusal, WIDGETS, workspace } from '../workspace.ts';

const tree = (crd) => ({
  'config/crd/w.yaml': crd,
  'config/crd/kustomization.yaml': 'resources: []',
  'a.yaml': 'a: [',
});
const NO_LOGINS = { GH_TOKEN: '', GITHUB_TOKEN: '', GITLAB_TOKEN: '', GITLAB_HOST: '' };

test('an archive is read from a file or a URL, with --path', async () => {
  const { url } = await serveFiles({ '/new.tar.gz': await tgz(under('widgets-2', tree(WIDGETS.dropped))) });
  const files = workspace({ 'old.tgz': await tgz(tree(WIDGETS.old)) });
  const paths = ['--path', 'config', '--path', '**/w.yaml'];
  expect(await files.check(['old.tgz', `${url}/new.tar.gz`, ...paths])).toMatchObject({ ...COLOR_DROPPED, stderr: '' });
  expect(await files.run(['lint', 'old.tgz', '--path', 'crds'])).toMatchObject(
    refusal(
      'old.tgz: the path "crds" matches no YAML or JSON file; the archive has config/crd/w.yaml, config/crd/kustomization.yaml, a.yaml',
    ),
  );
});

test('without --path an archive is a chart if it has a Chart.yaml, and else all its manifests', async () => {
  const chart = chartFiles('widgets', {}, { 'crds/w.yaml': WIDGETS.old, 'ci/w.yaml': WIDGETS.tight });
  const files = workspace({
    'chart.tgz': await tgz(under('widgets', chart)),
    'new.tgz': await tgz({ 'w.yaml': WIDGETS.dropped }),
  });
  expect(await files.check(['chart.tgz', 'new.tgz'])).toMatchObject(COLOR_DROPPED);
  expect(await files.check(['chart.tgz', 'tight.yaml', '--path', 'ci'])).toMatchObject({
    found: [],
    stderr: expect.stringContaining('--path has no effect on tight.yaml'),
  });
});

test('a blank file in an archive of stored objects clears nothing', async () => {
  const files = workspace({ 'dump.tgz': await tgz({ 'widgets.yaml': '' }) });
  const { code, stderr } = await files.run(['check', 'old.yaml', 'tight.yaml', '--objects', 'dump.tgz']);
  expect([code, stderr]).toEqual([2, expect.stringContaining('dump.tgz/widgets.yaml: it is empty')]);
});

test('two tags of a private GitHub repository are compared, and the token stays with the API', async () => {
  const tags = [
    { tag: 'v2.0.0', tree: tree(WIDGETS.dropped) },
    { tag: 'v1.0.0', tree: tree(WIDGETS.old) },
  ];
  const github = await serveGitHub([], { token: 'ghp', tags });
  const env = { ...NO_LOGINS, GITHUB_API_URL: github.spec.baseAPIURL };
  const args = ['github:acme/widgets@^1', 'github:acme/widgets', '--path', 'config/crd'];
  expect(await workspace().check(args, { env: { ...env, GITHUB_TOKEN: 'ghp\n' } })).toMatchObject(COLOR_DROPPED);
  expect([github.storage.requests.length, authorizations(github.storage)]).toEqual([2, []]);
  expect((await workspace().run(['check', ...args], { env })).stderr).toMatch(/answered 404.* read from GH_TOKEN/);
});

test("a GitLab release's assets are chosen by --manifest, --version and --tag-prefix", async () => {
  const releases = [
    { tag: 'crds-3.0.0', files: { 'w.yaml': WIDGETS.safe } },
    { tag: 'crds-2.0.0', files: { 'w.yaml': WIDGETS.dropped, 'w.yaml.sig': '\0' } },
  ];
  const { url } = await serveGitLab(releases, { token: 'glpat' });
  const env = { ...NO_LOGINS, GITLAB_HOST: url, GITLAB_TOKEN: 'glpat' };
  const args = [
    'old.yaml',
    'gitlab:acme/platform/widgets',
    '--manifest',
    'w*',
    '--version',
    '^2',
    '--tag-prefix',
    'crds-',
  ];
  expect(await workspace().check(args, { env })).toMatchObject(COLOR_DROPPED);
});

test.each([
  [['lint', 'github:acme/widgets'], "give --manifest for a release's asset, or --path"],
  [['lint', 'github:acme/../widgets', '--path', 'a'], 'is written github:OWNER/REPO'],
  [['lint', 'gitlab:widgets', '--path', 'a'], 'is written gitlab:OWNER/REPO'],
  [['lint', 'github:acme/widgets', '--path', '../a'], '--path "../a" leaves the archive'],
  [['lint', 'old.yaml', '--verify-key', 'a.pub'], '--verify-key has nothing to verify'],
  [['check', 'github:acme/widgets', 'oci://HOST/a', '--verify-key', 'a.pub'], 'it cannot be verified'],
  [
    ['check', 'http://me:secret@HOST/a', 'oci://HOST/a', '--verify-key', 'a.pub'],
    /: http:\/\/127.* cannot be verified/,
  ],
  [['lint', 'oci://HOST/a', '--verify-key', 'a.pub'], 'a.pub: no such file'],
  [['lint', 'oci://HOST/a', '--verify-key', 'old.yaml'], 'old.yaml holds no public key'],
  [['lint', 'oci://HOST/a', '--verify-key', 'a.pub', '--dependency-update'], 'cannot be used with'],
])('%j is refused before any request', async (args, cause) => {
  const server = await serveFiles({});
  const env = { ...NO_LOGINS, GITHUB_API_URL: server.url, GITLAB_HOST: server.url };
  const { code, stderr } = await workspace().run(
    args.map((arg) => arg.replace('HOST', server.host)),
    { env },
  );
  expect(stderr).toMatch(cause);
  expect([code, server.requests]).toEqual([2, []]);
});
