import { dump } from 'js-yaml';
import { expect, test } from 'vitest';
import { poller } from '../../controller/support/poller.ts';
import { crdNames, crdYaml, failureOf, repositoryFiles, widgetsArchive } from '../stand-ins/content.ts';
import { authorizations, basic, serveFiles } from '../stand-ins/server.ts';

const archives = {
  '1.0.0': await widgetsArchive('1.0.0', crdYaml('one')),
  '2.0.0': await widgetsArchive('2.0.0', crdYaml('two')),
};
const at = (chartReference, version?, chartName = 'widgets') =>
  poller({ helm: { chartReference, chartName } }, version);
const indexOf = (entry) => dump({ entries: { widgets: [{ version: '1.0.0', ...entry }] } });

test.each(['/charts', '/charts/'])(
  'a chart URL is relative to %s as a folder, and inherits its query',
  async (path) => {
    const server = await serveFiles(repositoryFiles(archives, '/charts'));
    expect(crdNames(await at(`${server.url}${path}?sig=1`, { semver: '^1' }).fetch())).toEqual(['one']);
    expect(server.requests.map((request) => `${request.path}?${request.query}`)).toEqual([
      '/charts/index.yaml?sig=1',
      '/charts/widgets-1.0.0.tgz?sig=1',
    ]);
  },
);

test('an unchanged index is not downloaded again, even when nothing in it matches', async () => {
  const files = repositoryFiles({ '1.0.0': archives['1.0.0'] });
  const server = await serveFiles(files);
  const source = at(server.url, { semver: '^2' });
  for (const _poll of [1, 2]) await expect(source.resolve()).rejects.toThrow('the newest on offer: 1.0.0');
  Object.assign(files, repositoryFiles(archives));

  expect([await source.revision(), await source.revision()]).toEqual(['2.0.0', '2.0.0']);
  expect(server.requests.map(({ status }) => status)).toEqual([200, 304, 200, 304]);
});

test('a chart on another origin gets neither the password nor the query', async () => {
  const other = await serveFiles({ '/w.tgz': archives['1.0.0'] });
  const home = await serveFiles({ '/index.yaml': indexOf({ urls: [`${other.url}/w.tgz`] }) });

  expect(crdNames(await at(`http://me:pass@${home.host}?sig=1`).fetch())).toEqual(['one']);
  expect([authorizations(home), authorizations(other)]).toEqual([[basic('me', 'pass')], []]);
  expect(other.requests[0].query.size).toBe(0);
});

test.each([
  [{ urls: ['w.tgz'], digest: 'ab'.repeat(32) }, 'widgets', 'DigestMismatch', 'digest of widgets-1.0.0.tgz'],
  [{ urls: [] }, 'widgets', 'CRDFetchFailed', 'gives no URL for widgets-1.0.0.tgz'],
  [{ urls: ['gone.tgz'] }, 'widgets', 'CRDFetchFailed', 'gone.tgz answered 404'],
  [{ urls: ['w.tgz'] }, 'gadgets', 'NoMatchingVersion', 'chart "gadgets"'],
])('the entry %j does not give the chart %s', async (entry, chartName, reason, cause) => {
  const { url } = await serveFiles({ '/index.yaml': indexOf(entry), '/w.tgz': archives['1.0.0'] });
  const failure = await failureOf(at(url, {}, chartName).fetch());
  expect(failure).toMatchObject({ reason, message: expect.stringContaining(cause) });
});
