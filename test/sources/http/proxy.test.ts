import { expect, test } from 'vitest';
import { proxySettings } from '../../../base/proxy-settings.ts';
import { proxyFor } from '../../../sources/http/proxy.ts';

test.each([
  [{ HTTPS_PROXY: 'http://p:1' }, 'https://a.test/', 'http://p:1'],
  [{ https_proxy: 'p:1' }, 'https://a.test/', 'http://p:1'],
  [{ HTTPS_PROXY: 'http://p:1' }, 'http://a.test/', undefined],
  [{ HTTP_PROXY: 'http://p:2' }, 'http://a.test/', 'http://p:2'],
  [{ HTTPS_PROXY: 'http://p:1', NO_PROXY: 'b.test, a.test' }, 'https://x.a.test/', undefined],
  [{ HTTPS_PROXY: 'http://p:1', no_proxy: '.a.test' }, 'https://a.test/', undefined],
  [{ HTTPS_PROXY: 'http://p:1', NO_PROXY: 'a.test' }, 'https://nota.test/', 'http://p:1'],
  [{ HTTPS_PROXY: 'http://p:1', NO_PROXY: 'a.test:8443' }, 'https://a.test/', 'http://p:1'],
  [{ HTTPS_PROXY: 'http://p:1', NO_PROXY: '10.0.0.0/8' }, 'https://10.9.9.9/', undefined],
  [{ HTTPS_PROXY: 'http://p:1', NO_PROXY: '*' }, 'https://a.test/', undefined],
])('with %j, %s goes through %s', (environment, url, proxy) => {
  expect(proxyFor(new URL(url), proxySettings(environment))).toBe(proxy);
});
