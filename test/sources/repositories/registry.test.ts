// What a real registry will not do on demand: paging, redirects to storage, wrong digests and other token services.
import { chmodSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test, vi } from 'vitest';
import { sha256 } from '../../../base/sha256.ts';
import { chartContents } from '../../../sources/charts/contents.ts';
import { dockerLogin } from '../../../sources/repositories/docker-config.ts';
import { pullChart } from '../../../sources/repositories/pull.ts';
import { mayUsePlainHttp } from '../../../sources/repositories/registry.ts';
import { isOwnTokenService } from '../../../sources/repositories/registry-auth.ts';
import { scratchFolder } from '../../control-plane/processes.ts';
import { poller } from '../../controller/support/poller.ts';
import { crdNames, crdYaml, failureOf, widgetsArchive } from '../stand-ins/content.ts';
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

const at = (chartReference) => poller({ helm: { chartReference, chartName: 'widgets' } });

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
  const script = `#!/bin/sh\n[ "$1 $(cat)" = "get ${registry.host}" ] && echo '{"Username":"me","Secret":"pass"}'`;
  const folder = userFiles({ 'docker-credential-tests': script });
  chmodSync(join(folder, 'docker-credential-tests'), 0o755);
  vi.stubEnv('PATH', folder + delimiter + process.env.PATH);
  onTestFinished(() => vi.unstubAllEnvs());
  expect((await pullAs({ credsStore: 'tests' }, registry)).name).toBe('widgets');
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
