import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { openSource } from '../../../controller/sources/index.ts';
import { selfSigned } from '../../sources/stand-ins/certificates.ts';
import { crdYaml, failureOf } from '../../sources/stand-ins/content.ts';
import { serveGitHub } from '../../sources/stand-ins/forges.ts';
import { serveFiles, status } from '../../sources/stand-ins/server.ts';
import { poller } from '../support/poller.ts';

const url = { url: 'https://example.test/crds.yaml' };
const github = { owner: 'acme', repo: 'widgets', manifest: 'crds.yaml' };
const helm = { chartReference: 'oci://example.test/charts/widgets', chartName: 'widgets' };
const oci = { url: 'oci://example.test/manifests/widgets' };
const verify = { secretRef: { name: 'keys' } };

test.each([
  [{}, 'exactly one of url, configMap, github, gitlab, helm, oci; it has none'],
  [{ source: { url, github } }, 'it has url and github'],
  [{ source: { url: { url: 'file:///etc/hosts' } } }, 'must be an http:// or https:// address'],
  [{ source: { url: {} } }, 'spec.source.url.url must be'],
  [{ source: { url }, version: { digest: 'abc' } }, '64 hex digits'],
  [{ source: { github }, version: { semver: 'newest' } }, '"newest" is not a semver constraint'],
  [{ source: { github: { ...github, repo: '' } } }, 'spec.source.github.repo is required'],
  [{ source: { gitlab: { ...github, baseAPIURL: 'gitlab.test' } } }, 'spec.source.gitlab.baseAPIURL must be'],
  [{ source: { helm: { ...helm, chartReference: 'oci://example.test' } } }, 'is not a chart reference'],
  [{ source: { helm: { ...helm, chartReference: 'oci://example.test/a/../b' } } }, 'is not a chart reference'],
  [{ source: { helm: { chartReference: 'https://example.test' } } }, 'spec.source.helm.chartName is required'],
  [{ source: { github: { ...github, manifest: '' } } }, 'spec.source.github.manifest is required'],
  [{ source: { gitlab: { ...github, path: 'a/../../b' } } }, 'spec.source.gitlab.path "a/../../b" leaves the archive'],
  [{ source: { url: { ...url, path: { folder: 'crds' } } } }, 'spec.source.url.path takes patterns'],
  [{ source: { url: { ...url, path: ['crds', ''] } } }, 'spec.source.url.path takes patterns'],
  [{ source: { oci: { url: '' } } }, 'spec.source.oci.url is required'],
  [{ source: { oci: url } }, 'is not an artifact reference'],
  [
    { source: { oci: { url: `${oci.url}@sha256:${'a'.repeat(64)}` } }, version: { digest: 'b'.repeat(64) } },
    'different digests',
  ],
  [{ source: { oci: { ...oci, verify: {} } } }, 'spec.source.oci.verify.secretRef.name is required'],
  [{ source: { oci: { ...oci, verify: { ...verify, provider: 'notation' } } } }, 'must be cosign, not "notation"'],
  [{ source: { helm: { ...helm, chartReference: 'https://example.test', verify } } }, 'verify needs an oci://'],
  [{ source: { configMap: { name: '../secrets/a', namespace: 'default' } } }, 'not a valid Kubernetes name'],
  [{ source: { configMap: { name: 'crds', namespace: 'other' } } }, '--no-cross-namespace-refs'],
])('%j is an invalid spec', (spec, cause) => {
  const invalid = { reason: 'InvalidSpec', stalled: true, message: expect.stringContaining(cause) };
  expect(() => openSource(spec, 'default', { noCrossNamespaceRefs: true })).toThrow(expect.objectContaining(invalid));
});

test('the location changes with where releases come from, and with nothing else', () => {
  const { location } = poller({ helm });
  const tuned = { ...helm, secretRef: { name: 'login' }, values: { a: 1 }, render: true };
  expect(poller({ helm: tuned }, { semver: '^2' }).location).toBe(location);
  expect(poller({ helm: { ...helm, chartReference: 'oci://example.test/fork' } }).location).not.toBe(location);
  expect(poller({ helm }, { tagPrefix: 'crds-' }).location).not.toBe(location);
  expect(poller({ url: { url: 'https://me:secret@example.test/crds.yaml?secret' } }).location).toBe(url.url);
});

test('nothing is sent until a rate limit ends', async () => {
  const files = { '/crds.yaml': status(429, { 'retry-after': '120' }) };
  const server = await serveFiles(files);
  const source = poller({ url: { url: `${server.url}/crds.yaml` } });
  const limited = await failureOf(source.resolve());
  files['/crds.yaml'] = crdYaml('a');

  expect(await failureOf(source.resolve())).toBe(limited);
  expect(server.requests).toHaveLength(1);

  vi.setSystemTime(limited.retryAt);
  onTestFinished(() => vi.useRealTimers());
  expect(await source.revision()).toHaveLength(64);
});

describe('the advice names a flag of the controller or a field of the Bootstrap for', () => {
  test('a host that is not allowed', async () => {
    const server = await serveFiles({});
    const source = poller({ url: { url: server.url } }, {}, { settings: { allowedHosts: ['example.test'] } });
    expect(await failureOf(source.resolve())).toMatchObject({
      reason: 'CRDFetchFailed',
      stalled: true,
      message: `the host ${server.host} is not allowed by --allowed-source-hosts`,
    });
  });

  test('an unknown CA', async () => {
    const server = await serveFiles({}, { tls: selfSigned('server') });
    await expect(poller({ url: { url: server.url } }).resolve()).rejects.toThrow(
      /certificate is not trusted .*; give its CA as caFile or ca\.crt$/,
    );
  });

  test.each([
    [{}, /such as chart-9\.0\.0, is a version \(see version\.tagPrefix\)$/],
    [{ tagPrefix: 'crds-' }, /is "crds-" followed by a version$/],
  ])('tags that are not versions under %j', async (version, message) => {
    const { spec } = await serveGitHub([{ tag: 'chart-9.0.0', files: {} }]);
    await expect(poller({ github: spec }, version).resolve()).rejects.toThrow(message);
  });
});
