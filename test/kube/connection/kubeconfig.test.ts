import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { connectionFromFiles, connectionFromUntrusted } from '../../../kube/connection/kubeconfig.ts';
import { scratchFolder } from '../../control-plane/processes.ts';

function kubeconfig({ user = {}, cluster = {}, name = 'a' } = {}) {
  return JSON.stringify({
    'current-context': name,
    contexts: [{ name, context: { cluster: name, user: name, namespace: name } }],
    clusters: [{ name, cluster: { server: `https://${name}.invalid`, ...cluster } }],
    users: [{ name, user }],
  });
}

test.each([
  ['exec', { user: { exec: { command: 'true' } } }],
  ['auth-provider', { user: { 'auth-provider': { name: 'gcp', config: { 'cmd-path': 'true' } } } }],
  ['tokenFile', { user: { tokenFile: 'token' } }],
  ['token-file', { user: { 'token-file': 'token' } }],
  ['client-key', { user: { 'client-key': 'key' } }],
  ['certificate-authority', { cluster: { 'certificate-authority': 'ca' } }],
])('a kubeconfig from a Secret that uses %s is refused by name', (key, parts) => {
  expect(() => connectionFromUntrusted(kubeconfig(parts), 'Secret a/b')).toThrow(`Secret a/b: "${key}" would`);
});

test('a broken kubeconfig is reported by line, without quoting its credentials', () => {
  expect(() => connectionFromUntrusted('a: 1\ntoken: hunter2: [', 'k')).toThrow(
    /^k:2: the kubeconfig is not valid YAML$/,
  );
});

test('impersonated groups are kept', () => {
  const { headers } = connectionFromUntrusted(kubeconfig({ user: { as: 'ann', 'as-groups': ['x', 'y'] } }), 'k');
  expect(headers).toEqual({ 'Impersonate-User': ['ann'], 'Impersonate-Group': ['x', 'y'] });
});

test('of several files the first names the context, and any may be chosen', () => {
  const scratch = scratchFolder();
  onTestFinished(scratch.remove);
  const files = ['a', 'b'].map((name) => {
    writeFileSync(join(scratch.path, name), kubeconfig({ name }));
    return join(scratch.path, name);
  });
  expect(connectionFromFiles(files)).toMatchObject({ server: 'https://a.invalid', namespace: 'a' });
  expect(connectionFromFiles(files, 'b')).toMatchObject({ server: 'https://b.invalid', namespace: 'b' });
  expect(() => connectionFromFiles(files, 'c')).toThrow('no context "c"');
});

test('a kubeconfig from a Secret names an http:// server only with insecure-skip-tls-verify', () => {
  const connect = (more) =>
    connectionFromUntrusted(kubeconfig({ cluster: { server: 'http://a.invalid', ...more } }), 'Secret a/b');
  expect(() => connect({})).toThrow('Secret a/b: the server is not https://');
  expect(connect({ 'insecure-skip-tls-verify': true }).server).toBe('http://a.invalid');
});

test('a password is sent as basic authentication', async () => {
  const { credentials } = connectionFromUntrusted(kubeconfig({ user: { username: 'ann', password: 'abc' } }), 'k');
  expect(await credentials.renew()).toMatchObject({ authorization: `Basic ${btoa('ann:abc')}` });
});
