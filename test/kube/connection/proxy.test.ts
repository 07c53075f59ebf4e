// These addresses are only ever given to a pure function: nothing is sent to one.
import { expect, test } from 'vitest';
import { proxySettings } from '../../../base/proxy-settings.ts';
import { proxyFromEnvironment } from '../../../kube/connection/proxy.ts';

const proxyOf = (server, environment) => proxyFromEnvironment(new URL(server), proxySettings(environment))?.href;

test.each([
  ['', 'localhost:6443', false],
  ['', '127.9.9.9', false],
  ['', '[::1]', false],
  ['', '[::ffff:127.0.0.1]', false],
  ['', '10.0.0.1', true],
  ['*', '10.0.0.1', false],
  ['10.0.0.0/8', '10.9.9.9:6443', false],
  ['10.0.0.0/8', '11.0.0.1', true],
  ['10.0.0.0/8', 'a.test', true],
  ['10.0.0.0/33,/,:443', '10.0.0.1', true],
  ['10.0.0.1:443', '10.0.0.1', false],
  ['10.0.0.1:443', '10.0.0.1:6443', true],
  ['0.1', '10.0.0.1', true],
  ['fd00::/8', '[fd12::1]', false],
  ['::/0', '10.0.0.1', true],
  ['FD00:0::1', '[fd00::1]:6443', false],
  ['[fd00::1]:6443', '[fd00::1]:6443', false],
  ['[fd00::1]:6443', '[fd00::1]', true],
  ['a.test', 'a.test', false],
  ['.a.test', 'a.test', true],
  ['.a.test', 'x.y.a.test', false],
])('with NO_PROXY=%s, %s goes through the proxy: %s', (NO_PROXY, host, proxied) => {
  expect(proxyOf(`https://${host}`, { HTTPS_PROXY: 'p:1', NO_PROXY })).toBe(proxied ? 'http://p:1/' : undefined);
});

test('each scheme has its own variable', () => {
  expect(proxyOf('https://a.test', { HTTP_PROXY: 'p:1' })).toBeUndefined();
  expect(proxyOf('http://a.test', { HTTPS_PROXY: 'p:1' })).toBeUndefined();
});

test('a proxy that is no address is named by its variable, without its password', () => {
  expect(() => proxyOf('https://a.test', { HTTPS_PROXY: 'ftp://me:hunter2@p' })).toThrow(
    /^HTTPS_PROXY must be an http:\/\/, https:\/\/ or socks5:\/\/ address$/,
  );
});
