// What a real registry will not do on demand: paging, redirects to storage, wrong digests and other token services.
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { sha256 } from '../../../base/sha256.ts';
import { chartContents } from '../../../sources/charts/contents.ts';
import { dockerLogin } from '../../../sources/repositories/docker-config.ts';
import { pullChart } from '../../../sources/repositories/pull.ts';
import { parseReference } from '../../../sources/repositories/reference.ts';
import { mayUsePlainHttp } from '../../../sources/repositories/registry-session.ts';
import { isOwnTokenService } from '../../../sources/repositories/registry-auth.ts';
import { userCredentials } from '../../../sources/repositories/user-login.ts';
import { scratchFolder } from '../../control-plane/processes.ts';
import { poller } from '../../controller/support/poller.ts';
import { crdNames, crdYaml, failureOf, widgetsArchive } from '../stand-ins/content.ts';
import { useCredentialHelper } from '../stand-ins/credential-helper.ts';
import { serveHostedRegistry } from '../stand-ins/hosted-registry.ts';
import { writeFiles } from '../stand-ins/programs.ts';
import { authorizations, basic, redirectTo, respond, serve, serveFiles, status } from '../stand-ins/server.ts';

const API = '/v2/charts/widgets';
const archive = await widgetsArchive('1.1.0+b', crdYaml('a'));
const digest = `sha256:${sha256(archive)}`;
const layers = [
  { mediaType: 'application/vnd.cncf.helm.chart.provenance.v1.prov', digest: 'sha256:00' },
  { mediaType: 'application/vnd.cncf.helm.chart.content.v1.tar+gzip', digest },
];
const FILES = {
  [`${API}/tags/list`]: (request, response) =>
    request.query.has('last')
      ? respond(request, response, { tags: ['1.1.0_b', 'latest'] })
      : respond(request, response, { tags: ['1.0.0'] }, { link: `<${API}/tags/list?last=1.0.0&n=1>; rel="next"` }),
  [`${API}/manifests/1.1.0_b`]: { layers },
  [`${API}/blobs/${digest}`]: archive,
};

const at = (chartReference, version?) => poller({ helm: { chartReference, chartName: 'widgets' } }, version);

/** A registry that takes only the token `granted`, which its `realm` hands out. */
function serveGuarded(realm, files = FILES) {
  const challenge = status(401, { 'www-authenticate': `Bearer service="a,b",realm="${realm}"` });
  const guard = (file) => (request, response) => {
    if (request.headers.authorization !== 'Bearer granted') challenge(request, response);
    else if (typeof file === 'function') file(request, response);
    else respond(request, response, file);
  };
  return serveFiles(Object.fromEntries(Object.entries(files).map(([path, file]) => [path, guard(file)])));
}

function userFiles(files) {
  const scratch = scratchFolder();
  onTestFinished(() => scratch.remove());
  return writeFiles(scratch.path, files);
}

function pullAs(config, { host }) {
  const folder = userFiles({ 'config.json': JSON.stringify(config) });
  const configFiles = ['absent.json', 'config.json'].map((name) => join(folder, name));
  return pullChart(`oci://${host}/charts/widgets`, { network: {}, configFiles });
}

test.each(['charts/widgets', 'charts', 'charts/widgets:1.1.0+b'])(
  '%s gives the highest tag of all pages',
  async (path) => {
    const { host } = await serveFiles(FILES);
    const release = await at(`oci://${host}/${path}`).resolve();
    expect([release.revision, crdNames(await release.fetch())]).toEqual(['1.1.0+b', ['a']]);
  },
);

test('a poll revalidates each page of tags, and pulls nothing', async () => {
  const registry = await serveFiles(FILES);
  const source = at(`oci://${registry.host}/charts/widgets`);
  expect([await source.revision(), await source.revision()]).toEqual(['1.1.0+b', '1.1.0+b']);
  expect(registry.requests.map((request) => request.status)).toEqual([200, 200, 304, 304]);
});

test('an index may point into a registry', async () => {
  const { host } = await serveFiles(FILES);
  const entries = { widgets: [{ version: '1.1.0+b', urls: [`oci://${host}/charts/widgets:1.1.0_b`] }] };
  const { url } = await serveFiles({ '/index.yaml': { entries } });
  expect(crdNames(await at(url).fetch())).toEqual(['a']);
});

test('one anonymous token serves a whole pass, and does not follow a blob to storage', async () => {
  const storage = await serveFiles({ '/blob': archive });
  const tokens = await serveFiles({ '/token': { access_token: 'granted' } });
  const { host } = await serveGuarded(`${tokens.url}/token`, {
    ...FILES,
    [`${API}/blobs/${digest}`]: redirectTo(`${storage.url}/blob`),
  });

  expect(crdNames(await at(`oci://${host}/charts/widgets`).fetch())).toEqual(['a']);
  expect(tokens.requests.map(({ query }) => Object.fromEntries(query))).toEqual([
    { scope: 'repository:charts/widgets:pull', service: 'a,b' },
  ]);
  expect(authorizations(storage)).toEqual([]);
});

test('an identity token is exchanged by a POST', async () => {
  const tokens = await serve(async (request, response, incoming) => {
    const form = new URLSearchParams(await text(incoming));
    const valid = form.get('grant_type') === 'refresh_token' && form.get('refresh_token') === 'identity';
    respond(request, response, valid ? { access_token: 'granted' } : {});
  });
  const registry = await serveGuarded(tokens.url);
  const chart = await pullAs({ auths: { [registry.host]: { identitytoken: 'identity' } } }, registry);
  expect(crdNames(await chartContents(chart))).toEqual(['a']);
});

test('a password goes to a token service on another host only if the Docker config names that host', async () => {
  const tokens = await serveFiles({ '/': { token: 'granted' } });
  const registry = await serveGuarded(`http://localhost:${tokens.port}`);
  const auths = { [registry.host]: { username: 'me', password: 'pass' } };

  await expect(pullAs({ auths }, registry)).rejects.toThrow('asks for its credentials to be sent to another host');
  expect(tokens.requests).toEqual([]);
  await pullAs({ auths: { ...auths, [`localhost:${tokens.port}`]: auths[registry.host] } }, registry);
  expect(authorizations(tokens)).toEqual([basic('me', 'pass')]);
});

test("a user's credential helper is asked for the login", async () => {
  const registry = await serveFiles(FILES, { authorization: basic('me', 'pass') });
  useCredentialHelper(registry.host);
  expect((await pullAs({ credsStore: 'tests' }, registry)).name).toBe('widgets');
});

const HUB = 'https://index.docker.io/v1/';

test.each([
  ['docker.io', { credsStore: 'tests' }, HUB],
  ['registry-1.docker.io', { credsStore: 'tests', auths: { 'docker.io': {} } }, HUB],
  ['index.docker.io', { credHelpers: { 'docker.io': 'tests' } }, HUB],
  ['docker.io', { credHelpers: { 'registry-1.docker.io': 'tests' } }, 'registry-1.docker.io'],
  ['example.test', { credsStore: 'tests', auths: { 'https://example.test': {} } }, 'https://example.test'],
  ['example.test', { credsStore: 'tests', auths: { 'https://example.test': {} } }, 'example.test'],
])('for %s under %j, a login that a helper keeps as %s is found', async (host, config, storedAs) => {
  useCredentialHelper(storedAs);
  const file = join(userFiles({ 'config.json': JSON.stringify(config) }), 'config.json');
  const { dockerConfig } = await userCredentials([file], parseReference(`oci://${host}/acme/widgets`));
  expect(JSON.parse(dockerConfig)).toEqual({ auths: { [host]: { username: 'me', password: 'pass' } } });
});

const HOSTED = { 'charts/widgets': { 'v1.1.0': archive } };

test.each([{}, { identitytoken: 'identity' }])(
  "Azure's scope for listing tags is asked for, by the login %j",
  async (login) => {
    const registry = await serveHostedRegistry(HOSTED, { listAction: 'metadata_read' });
    expect((await pullAs({ auths: { [registry.host]: login } }, registry)).name).toBe('widgets');
    expect(registry.asked).toEqual([['repository:charts/widgets:metadata_read,pull']]);
  },
);

test('each scope that a challenge names is asked for, beside the right to pull', async () => {
  const tokens = await serveFiles({ '/': { token: 'granted' } });
  const { host } = await serveGuarded(`${tokens.url}",scope="repository:mirror/widgets:pull opaque`);
  await at(`oci://${host}/charts/widgets`).resolve();
  expect(tokens.requests[0].query.getAll('scope')).toEqual([
    'repository:charts/widgets:pull',
    'repository:mirror/widgets:pull',
    'opaque',
  ]);
});

test('a login that may pull but not list tags serves a pin, and no range', async () => {
  const { host } = await serveHostedRegistry(HOSTED, { listAction: 'metadata_read', actions: ['pull'] });
  const chart = `oci://${host}/charts/widgets`;
  expect(crdNames(await at(chart, { semver: '1.1.0' }).fetch())).toEqual(['a']);
  await expect(at(chart, { semver: '^1' }).resolve()).rejects.toThrow('tags/list answered 401');
});

test.each([
  ['401', HOSTED, 401],
  ['403 from its token service', HOSTED, 403],
  ['an empty list of tags', { ...HOSTED, charts: {} }, 404],
])(
  'a path that gives %s has the chart looked for under it, and polls still revalidate',
  async (_name, repositories, unknown) => {
    const registry = await serveHostedRegistry(repositories, { unknown });
    const source = at(`oci://${registry.host}/charts`);
    expect(crdNames(await source.fetch())).toEqual(['a']);
    expect([await source.revision(), registry.requests.at(-1).status]).toEqual(['v1.1.0', 304]);
  },
);

test.each([
  ['is refused twice', {}, 401, 'CRDFetchFailed', /charts\/tags\/list answered 401.*widgets\/tags\/list answered 401/],
  [
    'is empty, with nothing under it',
    { charts: {} },
    404,
    'NoMatchingVersion',
    /charts matches "\^2": it offers none$/,
  ],
  ['has other versions', { ...HOSTED, charts: { '0.1.0': archive } }, 404, 'NoMatchingVersion', /on offer: 0\.1\.0$/],
  ['is refused, with other versions under it', HOSTED, 403, 'NoMatchingVersion', /widgets matches .* v1\.1\.0$/],
])('a path that %s fails with the cause to act on', async (_name, repositories, unknown, reason, cause) => {
  const { host } = await serveHostedRegistry(repositories, { unknown });
  const failure = await failureOf(at(`oci://${host}/charts`, { semver: '^2' }).resolve());
  expect(failure).toMatchObject({ reason, message: expect.stringMatching(cause) });
});

test.each([
  ['a changed blob', { [`${API}/blobs/${digest}`]: 'changed' }, 'DigestMismatch', 'but its manifest says'],
  [
    'a changed manifest',
    { [`${API}/manifests/1.1.0_b`]: status(200, { 'docker-content-digest': digest }, '{}') },
    'DigestMismatch',
    'but the registry says',
  ],
  ['an image', { [`${API}/manifests/1.1.0_b`]: { layers: [layers[0]] } }, 'CRDFetchFailed', 'is not a Helm chart'],
  ['no tags', { [`${API}/tags/list`]: { tags: null } }, 'NoMatchingVersion', 'it offers none'],
])('a repository with %s is refused', async (_name, changes, reason, cause) => {
  const { host } = await serveFiles({ ...FILES, ...changes });
  const failure = await failureOf(at(`oci://${host}/charts/widgets`).fetch());
  expect(failure).toMatchObject({ reason, message: expect.stringContaining(cause) });
});

test.each([
  ['ghcr.io', 'ghcr.io/a/b', true],
  ['https://GHCR.io/', 'ghcr.io/a/b', true],
  ['https://ghcr.io/v2/', 'ghcr.io/a/b', true],
  ['ghcr.io/a', 'ghcr.io/a/b', true],
  ['https://index.docker.io/v1/', 'registry-1.docker.io/a/b', true],
  ['ghcr.io/a', 'ghcr.io/ab/c', false],
  ['ghcr.io', 'ghcr.io.evil.test/a', false],
  ['ghcr.io', 'ghcr.io:5000/a', false],
])('the Docker config key %s covers %s: %s', (key, target, covered) => {
  const login = dockerLogin({ auths: { [key]: { auth: btoa('me:pa:ss') } } }, target);
  expect(login).toEqual(covered ? { username: 'me', password: 'pa:ss' } : undefined);
});

test.each([
  ['https://registry-1.docker.io', 'https://auth.docker.io/token', true],
  ['https://registry.gitlab.com', 'https://gitlab.com/jwt/auth', true],
  ['https://ghcr.io', 'https://ghcr.io/token', true],
  ['https://ghcr.io', 'http://ghcr.io/token', false],
  ['https://ghcr.io', 'https://evil.io/token', false],
  ['https://acme.co.uk', 'https://evil.co.uk/token', false],
  ['https://10.0.0.1', 'https://11.0.0.1/token', false],
])('the registry %s owns the token service %s: %s', (registry, realm, own) => {
  expect(isOwnTokenService(new URL(realm), new URL(registry))).toBe(own);
});

test.each([
  ['localhost', true, true],
  ['[::1]', true, true],
  ['10.1.2.3', true, false],
  ['registry.tools.svc.cluster.local', true, false],
  ['ghcr.io', false, false],
])('%s may be asked without TLS: %s anonymously, %s with credentials', (host, anonymously, withCredentials) => {
  const url = new URL(`https://${host}:5000`);
  expect([mayUsePlainHttp(url, false), mayUsePlainHttp(url, true)]).toEqual([anonymously, withCredentials]);
});
