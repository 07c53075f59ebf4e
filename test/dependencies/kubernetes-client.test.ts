// The build takes one file from inside @kubernetes/client-node, and replaces two of its imports by their paths.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { KubeConfig as Whole } from '@kubernetes/client-node';
import { expect, test } from 'vitest';
import { PROJECT_ROOT } from '../control-plane/product.ts';

const BUNDLE = `${PROJECT_ROOT}dist/cli/kubernetes-client.cjs`;
const { KubeConfig: Bundled } = createRequire(import.meta.url)(BUNDLE);

test.each([
  ['the generated models and APIs', /\b(?:V1Pod|CoreV1Api)\b/],
  ['node-fetch and its punycode', /\b(?:FetchError|punycode)\b/],
])('the bundle leaves out %s', (_what, trace) => {
  expect(trace.exec(readFileSync(BUNDLE, 'utf8'))?.[0]).toBeUndefined();
});

test('what stands in for node-fetch is used by one method, which nothing calls', () => {
  const methods = Object.getOwnPropertyNames(Whole.prototype).filter((name) => name !== 'constructor');
  const mentioning = (word) => methods.filter((name) => word.test(String(Whole.prototype[name])));
  expect(mentioning(/\b(?:Headers|fetch)\(/)).toEqual(['applyToFetchOptions']);
  expect(readFileSync(BUNDLE, 'utf8').match(/\bapplyToFetchOptions\b/g)).toHaveLength(1);
});

const idToken = ['{}', '{"exp":99999999999}', ''].map((part) => Buffer.from(part).toString('base64url')).join('.');
const provider = (name, config) => ({ 'auth-provider': { name, config } });
const bearer = (token) => ({ headers: { Authorization: `Bearer ${token}` } });

test.each([
  ['a token', { user: { token: 'abc' } }, bearer('abc')],
  ['a password', { user: { username: 'ann', password: 'abc' } }, { auth: 'ann:abc' }],
  ['a certificate', { user: { 'client-certificate-data': btoa('abc') } }, { cert: Buffer.from('abc') }],
  ['an OIDC token', { user: provider('oidc', { 'id-token': idToken }) }, bearer(idToken)],
  ['a CA', { cluster: { 'certificate-authority-data': btoa('abc') } }, { ca: Buffer.from('abc') }],
  ['an HTTP proxy', { cluster: { 'proxy-url': 'http://proxy.invalid' } }, { proxy: 'proxy.invalid' }],
  ['a SOCKS proxy', { cluster: { 'proxy-url': 'socks5://proxy.invalid' } }, { proxy: 'proxy.invalid' }],
])('the bundle sets up a request with %s as the whole library does', async (_what, { user = {}, cluster }, wanted) => {
  const text = JSON.stringify({
    clusters: [{ name: 'a', cluster: { server: 'https://cluster.invalid', ...cluster } }],
    users: [{ name: 'a', user }],
    contexts: [{ name: 'a', context: { cluster: 'a', user: 'a' } }],
    'current-context': 'a',
  });
  const [bundled, whole] = await Promise.all(
    [new Bundled(), new Whole()].map(async (config) => {
      const options = {};
      config.loadFromString(text);
      await config.applyToHTTPSOptions(options);
      return { ...options, agent: undefined, proxy: options.agent.proxy?.host };
    }),
  );
  expect(bundled).toMatchObject(wanted);
  expect(bundled).toEqual(whole);
});
