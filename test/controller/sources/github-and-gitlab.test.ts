import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { asFailure } from '../../../controller/api/failure.ts';
import { delayAfter } from '../../../controller/runtime/schedule.ts';
import { crdNames, crdYaml, failureOf } from '../../sources/stand-ins/content.ts';
import { patchReleases, serveGitHub, serveGitLab } from '../../sources/stand-ins/forges.ts';
import { respond, serve, status } from '../../sources/stand-ins/server.ts';
import { poller } from '../support/poller.ts';

const [MINUTE, HOUR] = [60_000, 3_600_000];
const files = { 'crds.yaml': crdYaml('a') };

/** Sets the date as it is told to, for the length of one test. */
function clock() {
  const start = Date.now();
  onTestFinished(() => vi.useRealTimers());
  return (elapsedMs) => vi.setSystemTime(start + elapsedMs);
}

describe.each([
  ['github', serveGitHub],
  ['gitlab', serveGitLab],
])('%s', (kind, serveForge) => {
  /** `asked` gives the requests for releases since it was last called: the page's number, or the tag. */
  async function open(releases, version?, options?) {
    const { spec, requests } = await serveForge(releases, options);
    const asked = () =>
      requests
        .splice(0)
        .filter(({ path }) => /^\/api\/.*\/releases/.test(path))
        .map(({ path, query }) =>
          path.endsWith('/releases') ? Number(query.get('page') ?? 1) : decodeURIComponent(path.split('/').at(-1)),
        );
    return { source: poller({ [kind]: spec }, version), asked };
  }

  test.each([
    [{ semver: 'v0.9.0' }, ['v0.9.0']],
    [{ semver: '0.9.0' }, ['0.9.0', 'v0.9.0']],
    [{ semver: '= v0.9.0' }, ['v0.9.0', '0.9.0']],
    [{ semver: '0.9.0-rc.1+a', tagPrefix: 'crds/' }, ['crds/0.9.0-rc.1+a', 'crds/v0.9.0-rc.1+a']],
  ])(
    'the pin %j is fetched by its tag from beyond the newest 1,000, then polled in one request',
    async (pin, tried) => {
      const tag = tried.at(-1);
      const { source, asked } = await open([...patchReleases(1001), { tag, files, prerelease: true }], pin);
      expect(crdNames(await source.fetch())).toEqual(['a']);
      expect(asked()).toEqual(tried);
      expect(await source.revision()).toBe(tag);
      expect(asked()).toEqual([tag]);
    },
  );

  test.each(['v0.9', 'v0.9.0+build.7'])('a pin that is tagged %s takes one listing to find', async (tag) => {
    const { source, asked } = await open([{ tag }], { semver: '0.9.0' });
    expect([await source.revision(), await source.revision()]).toEqual([tag, tag]);
    expect(asked()).toEqual(['0.9.0', 'v0.9.0', 1, tag]);
  });

  test('a pin that is not released yet names what is on offer', async () => {
    const unreleased = { tag: 'v2.0.0', draft: true, upcoming_release: true };
    const { source } = await open([unreleased, { tag: 'v1.0.0' }], { semver: '2.0.0' });
    await expect(source.resolve()).rejects.toThrow('matches "2.0.0": the newest on offer: v1.0.0');
  });

  test.each([
    ['a range', { semver: '^2' }, 4],
    ['a pin', { semver: '2.0.0' }, 2],
  ])('for %s, a missing asset costs one look in the first minute and few in an hour', async (_name, version, first) => {
    const { source, asked } = await open([{ tag: 'v2.0.0' }, ...patchReleases(350)], version, { quota: 60 });
    const [setClock, times] = [clock(), []];
    for (let elapsed = 0, inARow = 1; elapsed < HOUR; inARow++) {
      setClock(elapsed);
      const failure = asFailure(await failureOf(source.fetch()), 'CRDFetchFailed');
      expect(failure.message).toContain('has no asset');
      times.push(...asked().map(() => elapsed));
      elapsed += delayAfter([failure], inARow, HOUR);
    }
    expect(times.filter((time) => time < MINUTE)).toHaveLength(first);
    expect(times.length).toBeLessThanOrEqual(first + 8);
  });

  test.each([
    ['is installed once its asset is there', (all) => (all[0].files = files), 'v2.0.0', [1]],
    ['gives way to a newer one', (all) => all.unshift({ tag: 'v2.0.1', files }), 'v2.0.1', [1]],
    ['gives way to the next best when it is deleted', (all) => all.shift(), 'v1.1.0', [1, 'v2.0.0', 1, 2]],
  ])('a release that could not be downloaded %s', async (_name, change, revision, requests) => {
    const releases = [{ tag: 'v2.0.0' }, ...patchReleases(150), { tag: 'v1.1.0', files }];
    const { source, asked } = await open(releases);
    await failureOf(source.fetch());
    asked();
    change(releases);

    const found = await source.resolve();
    expect([found.revision, crdNames(await found.fetch()), asked()]).toEqual([revision, ['a'], requests]);
    await source.resolve();
    expect(asked()).toEqual([1, 2]);
  });

  test('retries ask for an old release by its tag, and list every page once an hour', async () => {
    const { source, asked } = await open([...patchReleases(250), { tag: 'v0.9.0' }], { semver: '<1' });
    const setClock = clock();
    const attempts = [];
    for (const elapsed of [0, MINUTE, HOUR + MINUTE]) {
      setClock(elapsed);
      await failureOf(source.fetch());
      attempts.push(asked().join());
    }
    expect(attempts).toEqual(['1,2,3', '1,v0.9.0', '1,2,3']);
  });

  test.each([
    [404, true],
    [502, false],
  ])('after a download that answers %i, a retry reads one page; it is slow: %s', async (code, slowRetry) => {
    const { url } = await serve(status(code));
    const links = [{ name: 'crds.yaml', url }];
    const { spec, requests } = await serveForge([{ tag: 'v2.0.0', links }, ...patchReleases(250)]);
    const source = poller({ [kind]: { ...spec, baseURL: url } });
    expect(await failureOf(source.fetch())).toMatchObject({ status: code, slowRetry });
    await failureOf(source.fetch());
    expect(requests).toHaveLength(3 + 1);
  });

  const failsOnPage2 = (request, response) =>
    request.query.has('page') ? response.writeHead(502).end() : respond(request, response, [], { 'x-next-page': 2 });

  test.each([
    ['is not found', status(404), true],
    ['fails on a later page', failsOnPage2, true],
    ['fails at once', status(502), false],
  ])('a listing that %s is retried at the pace that its cost allows', async (_name, handle, slowRetry) => {
    const { url } = await serve(handle);
    const source = poller({ [kind]: { owner: 'a', repo: 'b', manifest: 'c', baseAPIURL: url } });
    expect(await failureOf(source.resolve())).toMatchObject({ stalled: false, slowRetry });
  });
});

test('an asset that GitHub is still receiving is not there yet', async () => {
  const { spec } = await serveGitHub([{ tag: 'v1.0.0', files, state: 'starter' }]);
  const failure = await failureOf(poller({ github: spec }).fetch());
  expect(failure).toMatchObject({ slowRetry: true, message: expect.stringContaining('has no asset') });
});

test("a pin that meets GitHub's quota waits, and tries no other tag", async () => {
  const { spec, requests } = await serveGitHub([{ tag: 'v1.0.0' }], { quota: 2 });
  const source = poller({ github: spec }, { semver: 'v1.0.0' });
  await source.resolve();
  await source.resolve();
  await expect(source.resolve()).rejects.toThrow('rate limited until');
  expect(requests.map((request) => request.status)).toEqual([200, 304, 403]);
});

test('a guest of a GitLab project, who may not ask by tag, finds a pin in the listing', async () => {
  const { spec } = await serveGitLab([{ tag: 'v1.0.0' }], { guest: true });
  expect(await poller({ gitlab: spec }, { semver: '1.0.0' }).revision()).toBe('v1.0.0');
});
