// Forbidden addresses are only ever given to pure functions here: nothing is sent to one.
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { checkHost, guardedLookup } from '../../../sources/http/host-policy.ts';

test.each([
  '169.254.169.254',
  '169.254.0.1',
  '2852039166',
  '0xa9.0xfe.0xa9.0xfe',
  '100.100.100.200',
  '168.63.129.16',
  '[fe80::1]',
  '[fd00:ec2::254]',
  '[::ffff:169.254.169.254]',
  '[64:ff9b::a9fe:a9fe]',
  '[2002:a9fe:a9fe::1]',
  'Metadata.Google.Internal.',
])('%s is refused, even when the allowed hosts would admit it', (host) => {
  expect(() => checkHost(new URL(`http://${host}/`), ['*'])).toThrow('link-local or cloud metadata address');
});

test.each(['127.0.0.1', '[::1]', '10.0.0.1', '192.168.1.1', '169.253.0.1', '[fd00::1]', 'example.com'])(
  '%s is permitted',
  (host) => expect(() => checkHost(new URL(`http://${host}/`))).not.toThrow(),
);

const resolving = (answer) => promisify(guardedLookup((_name, _options, callback) => callback(null, answer, 4)));

test.each([['169.254.169.254'], [[{ address: '10.0.0.1' }, { address: 'fe80::1%eth0' }]]])(
  'a name that resolves to %j is refused',
  (answer) => expect(resolving(answer)('charts.test', {})).rejects.toThrow(/^charts\.test resolves to .* link-local/),
);

test('a name that resolves to a private address is permitted', async () => {
  expect(await resolving('10.0.0.1')('charts.test', {})).toBe('10.0.0.1');
});

test.each([
  ['example.com', 'https://EXAMPLE.com:8443/', true],
  ['example.com', 'https://a.example.com/', false],
  ['example.com', 'https://example.com@evil.test/', false],
  ['*.example.com', 'https://a.b.example.com/', true],
  ['*.example.com', 'https://notexample.com/', false],
  ['example.com:443', 'https://example.com/', true],
  ['example.com:443', 'http://example.com/', false],
  ['10.0.0.0/8', 'http://10.1.2.3/', true],
  ['10.0.0.0/8', 'http://11.1.2.3/', false],
  ['[::1]:8080', 'http://[::1]:8080/', true],
  ['::1', 'http://[::1]:8080/', true],
])('the allowed host %s admits %s: %s', (pattern, url, allowed) => {
  const check = () => checkHost(new URL(url), [pattern]);
  if (allowed) expect(check).not.toThrow();
  else expect(check).toThrow(expect.objectContaining({ problem: 'host-not-allowed' }));
});
