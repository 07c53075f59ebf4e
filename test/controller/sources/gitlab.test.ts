import { expect, test } from 'vitest';
import { crdNames, crdYaml } from '../../sources/stand-ins/content.ts';
import { patchReleases, serveGitLab } from '../../sources/stand-ins/forges.ts';
import { poller } from '../support/poller.ts';

const release = (tag, fields?) => ({ tag, files: { 'notes.txt': 'notes', 'crds.yaml': crdYaml('a') }, ...fields });

test.each(['acme/platform', 'acme%2Fplatform'])('the owner %s is a subgroup', async (owner) => {
  const { spec } = await serveGitLab([release('v1.0.0')]);
  const contents = await poller({ gitlab: { ...spec, owner } }).fetch();
  expect(crdNames(contents)).toEqual(['a']);
  expect(contents.manifests[0].origin.file).toBe('acme/platform/widgets@v1.0.0/crds.yaml');
});

test('the highest match of all pages is taken, past upcoming releases, and a poll only revalidates', async () => {
  const old = patchReleases(120);
  const gitlab = await serveGitLab([release('v1.9.0', { upcoming_release: true }), ...old, release('v1.1.0')]);
  const source = poller({ gitlab: gitlab.spec }, { semver: '^1' });

  expect([await source.revision(), await source.revision()]).toEqual(['v1.1.0', 'v1.1.0']);
  expect(gitlab.requests.map(({ status }) => status)).toEqual([200, 200, 304, 304]);
});

test.each([
  [[], 'release v1.0.0 of acme/platform/widgets has no asset link named "crds.yaml"'],
  [[{ name: 'crds.yaml', url: 'ftp://me:secret@example.test/a' }], '"ftp://example.test/a", which is not an HTTP'],
])('a release with the links %j is refused', async (links, cause) => {
  const { spec } = await serveGitLab([{ tag: 'v1.0.0', links }]);
  await expect(poller({ gitlab: spec }).fetch()).rejects.toThrow(cause);
});
