import { createPublicKey, randomUUID, sign } from 'node:crypto';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { text } from 'node:stream/consumers';
import { dump, load } from 'js-yaml';
import { afterAll, expect, test } from 'vitest';
import { listen } from '../../../telemetry/address.ts';
import { scratchFolder } from '../../control-plane/processes.ts';
import { useCluster } from '../../harness/cluster.ts';
import { companyChain } from '../../sources/stand-ins/certificates.ts';
import { basic } from '../../sources/stand-ins/server.ts';
import { bothClients, CLIENTS, saveIn, twice } from './both-clients.ts';
import { startHttpProxy } from './stand-ins.ts';

const chain = companyChain(['127.0.0.1', 'login.test']);
const base64url = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');

function idToken(lifetimeSeconds) {
  const claims = { iss: issuer, aud: 'cli', sub: 'olga', exp: Math.floor(Date.now() / 1000) + lifetimeSeconds };
  const signed = `${base64url({ alg: 'RS256' })}.${base64url({ ...claims, jti: randomUUID() })}`;
  return `${signed}.${sign('sha256', Buffer.from(signed), chain.server.key).toString('base64url')}`;
}

/** The refresh tokens that the issuer will take, each once, and how it treats them. */
const unspent = new Map();

function refreshToken(habits = {}) {
  const token = randomUUID();
  unspent.set(token, habits);
  return token;
}

function trade(form, authorization) {
  const token = form.get('refresh_token');
  const habits = unspent.get(token);
  if (!habits || form.get('grant_type') !== 'refresh_token') {
    return [400, { error: 'invalid_grant', error_description: `unknown token ${token}` }];
  }
  const known = habits.formOnly ? form.get('client_secret') === 's&cret' : authorization === basic('cli', 's%26cret');
  if (!known) return [401, { error: 'invalid_client' }];
  if (habits.noIdToken) return [200, { access_token: 'a' }];
  unspent.delete(token);
  return [200, { access_token: 'a', id_token: idToken(3600), refresh_token: refreshToken(habits) }];
}

async function answer(request, response) {
  if (request.url.startsWith('/moved')) return void response.writeHead(301, { location: request.url.slice(6) }).end();
  const documents = {
    '/.well-known/openid-configuration': { issuer, token_endpoint: `${issuer}/token`, jwks_uri: `${issuer}/keys` },
    '/keys': { keys: [createPublicKey(chain.server.key).export({ format: 'jwk' })] },
  };
  const form = new URLSearchParams(await text(request));
  const [code, body] =
    request.url === '/token' ? trade(form, request.headers.authorization) : [200, documents[request.url]];
  response.writeHead(code, { 'content-type': 'application/json' }).end(JSON.stringify(body));
}

const server = createServer(chain.server, (request, response) => void answer(request, response));
const port = await listen(server, { host: '127.0.0.1', port: 0 });
const issuer = `https://127.0.0.1:${port}`;
const scratch = scratchFolder();
afterAll(() => [server.close(), scratch.remove()]);
const plane = await useCluster([
  `--oidc-issuer-url=${issuer}`,
  `--oidc-ca-file=${saveIn(scratch.path, chain.root)}`,
  '--oidc-client-id=cli',
  '--oidc-username-prefix=-',
]);
const { kubeconfig, ask, expectBothAs, expectBothFail } = bothClients(plane);

function loggedIn(changes?) {
  const config = {
    'idp-issuer-url': issuer,
    'idp-certificate-authority-data': btoa(chain.intermediate),
    'client-id': 'cli',
    'client-secret': 's&cret',
    'id-token': idToken(-60),
    ...changes,
  };
  return kubeconfig({ 'auth-provider': { name: 'oidc', config } });
}

const savedIn = (file) => load(readFileSync(file, 'utf8')).users[0].user['auth-provider'].config;

test('a token that is still valid is used as it is', async () => {
  const token = refreshToken();
  const file = loggedIn({ 'id-token': idToken(3600), 'refresh-token': token });
  // The API server fetches the issuer's keys in the background.
  await expect.poll(async () => (await ask('kubectl', file)).user).toBe('olga');
  await expectBothAs('olga', file);
  expect(unspent.has(token)).toBe(true);
});

test.each([
  ['has expired', {}, {}],
  ['is about to expire', { 'id-token': idToken(5) }, {}],
  ['is missing', { 'id-token': undefined }, {}],
  ['comes from an issuer that wants the secret in the form', {}, { formOnly: true }],
  ['comes from an issuer that has moved', { 'idp-issuer-url': `${issuer}/moved/` }, {}],
])('a token that %s is refreshed, and saved for the other client', async (_what, changes, habits) => {
  const refreshWith = async (first, second) => {
    const token = refreshToken(habits);
    const file = loggedIn({ 'refresh-token': token, ...changes });
    expect(await ask(first, file)).toMatchObject({ user: 'olga' });
    const saved = savedIn(file);
    expect([unspent.has(token), unspent.has(saved['refresh-token'])]).toEqual([false, true]);
    expect(await ask(second, file)).toMatchObject({ user: 'olga' });
    expect(savedIn(file)).toEqual(saved);
  };
  await Promise.all([refreshWith('crd-guard', 'kubectl'), refreshWith('kubectl', 'crd-guard')]);
});

test.each(CLIENTS)('%s reaches the issuer through HTTPS_PROXY', async (client) => {
  const proxy = await startHttpProxy(port);
  const file = loggedIn({ 'idp-issuer-url': 'https://login.test', 'refresh-token': refreshToken() });
  expect(await ask(client, file, { HTTPS_PROXY: proxy.url })).toMatchObject({ user: 'olga' });
  expect(proxy.asked).toEqual([{ target: 'login.test:443' }]);
});

test('a refresh changes nothing in the kubeconfig but the tokens', async () => {
  const file = loggedIn({ 'refresh-token': refreshToken() });
  const before = `# Ask Olga.\n${dump(load(readFileSync(file, 'utf8')))}`;
  writeFileSync(file, before);
  const old = savedIn(file);
  await ask('crd-guard', file);
  const saved = savedIn(file);
  expect(saved).not.toEqual(old);
  const expected = ['id-token', 'refresh-token'].reduce((all, key) => all.replace(old[key], saved[key]), before);
  expect([readFileSync(file, 'utf8'), statSync(file).mode & 0o777]).toEqual([expected, 0o600]);
});

test.each([
  ['there is no refresh token', undefined, twice(/refresh-token/)],
  ['the issuer refuses', 'hunter2', twice(/invalid_grant/)],
  ['the issuer gives no ID token', refreshToken({ noIdToken: true }), twice(/id_token.*scope "openid"/)],
])('the message says that the token has expired when %s', async (_what, token, causes) => {
  const message = await expectBothFail(loggedIn({ 'refresh-token': token }), causes);
  expect(message).toMatch(
    /^crd-guard: the OIDC token of user "a" has expired, and cannot be refreshed: .*; log in again/,
  );
  expect(message).not.toContain('hunter2');
});

test("no refresh token is spent while another program holds the kubeconfig's lock", async () => {
  const token = refreshToken();
  const file = loggedIn({ 'refresh-token': token });
  writeFileSync(`${file}.lock`, '');
  expect((await ask('crd-guard', file)).stderr).toContain(`another program holds ${file}.lock`);
  expect(unspent.has(token)).toBe(true);
  expect((await ask('kubectl', file)).stderr).toMatch(/could not persist new tokens.*\.lock/);
});
