import { createHash } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { MAX_DOWNLOAD_BYTES } from '../../../sources/limits.ts';
import { crdNames, crdYaml, failureOf } from '../../sources/stand-ins/content.ts';
import { serveFiles } from '../../sources/stand-ins/server.ts';
import { poller } from '../support/poller.ts';

const hash = (content) => createHash('sha256').update(content).digest('hex');

async function published(content, version?) {
  const files = { '/crds.yaml': content };
  const server = await serveFiles(files);
  return { files, server, source: poller({ url: { url: `${server.url}/crds.yaml?key=hidden` } }, version) };
}

test('one GET gives the revision and the manifests, whatever the constraint', async () => {
  const { server, source } = await published(crdYaml('a'), { semver: 'ignored' });
  const release = await source.resolve();
  const { manifests } = await release.fetch();

  expect(release.revision).toBe(hash(crdYaml('a')));
  expect(manifests.map(({ origin }) => origin.file)).toEqual([`${server.url}/crds.yaml`]);
  expect(server.requests).toHaveLength(1);
});

test('an unchanged file is not downloaded again, until it is needed', async () => {
  const { files, server, source } = await published(crdYaml('a'));
  await source.resolve();
  expect(await source.revision()).toBe(hash(crdYaml('a')));
  expect(crdNames(await source.fetch())).toEqual(['a']);
  files['/crds.yaml'] = gzipSync(crdYaml('b'));
  expect(crdNames(await source.fetch())).toEqual(['b']);
  expect(server.requests.map(({ status }) => status)).toEqual([200, 304, 304, 200, 200]);
});

test('a file that changes after it was resolved is not passed off as that revision', async () => {
  const { files, source } = await published(crdYaml('a'));
  await source.resolve();
  const release = await source.resolve();
  files['/crds.yaml'] = crdYaml('b');
  await expect(release.fetch()).rejects.toThrow('changed while it was being read');
});

test.each([hash(crdYaml('a')), `sha256:${hash(crdYaml('a')).toUpperCase()}`])(
  'the digest %s admits only its own content',
  async (digest) => {
    const { files, source } = await published(crdYaml('a'), { digest });
    expect(crdNames(await source.fetch())).toEqual(['a']);
    files['/crds.yaml'] = crdYaml('b');
    const mismatch = { reason: 'DigestMismatch', stalled: true, message: expect.stringContaining(hash(crdYaml('b'))) };
    expect(await failureOf(source.fetch())).toMatchObject(mismatch);
  },
);

test.each([
  ['\n<!DOCTYPE html>\n<html lang="en">', /crds\.yaml: this is an HTML page, not YAML/],
  ['kind: [unclosed\n', /crds\.yaml:\d+: /],
])('%j cannot be read, and the error names the file', async (content, cause) => {
  const { source } = await published(content);
  const unreadable = { reason: 'ReadingObjectsToApplyFailed', message: expect.stringMatching(cause) };
  expect(await failureOf(source.fetch())).toMatchObject(unreadable);
});

test.each([
  ['unzips past the limit', gzipSync(Buffer.alloc(MAX_DOWNLOAD_BYTES + 1), { level: 1 }), 'is too large'],
  ['is gzipped twice', gzipSync(gzipSync(crdYaml('a'))), 'it is gzipped twice'],
  ['is cut short', gzipSync(crdYaml('a')).subarray(0, 40), 'its gzip data is corrupt'],
])('a gzipped file that %s is refused', async (_name, content, cause) => {
  const { source } = await published(content);
  await expect(source.fetch()).rejects.toThrow(cause);
});
