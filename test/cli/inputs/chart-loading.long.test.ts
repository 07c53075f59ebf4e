import { dump } from 'js-yaml';
import { describe, expect, test } from 'vitest';
import { chartInTree } from '../../../cli/inputs/chart-folder.ts';
import { openPath } from '../../../cli/inputs/disk.ts';
import { loadChartArchive } from '../../../sources/charts/chart.ts';
import { chartFiles, repositoryFiles, under, widgetsArchive } from '../../sources/stand-ins/content.ts';
import { hasHelm, hasRegistry, LOGIN, startRegistry, useHelm } from '../../sources/stand-ins/programs.ts';
import { serveFiles } from '../../sources/stand-ins/server.ts';
import { COLOR_DROPPED, refusal, widgetReleases, WIDGETS, workspace } from '../workspace.ts';

const helm = await useHelm();
const OTHER = widgetReleases({ group: 'other.test' }).old;
const ADVICE = expect.stringContaining('add --dependency-update');

describe.skipIf(!hasHelm())('a chart folder', () => {
  const PATHS = [
    'a.txt',
    'b.md',
    '[x]',
    '.hidden/a.txt',
    'docs/a.txt',
    'docs/deep/b.md',
    'files/docs',
    'templates/.swap',
    'templates/.dir/a',
    'templates/sub/.keep',
  ];

  test.each([
    '',
    '*.txt',
    '/a.txt',
    'docs/',
    'docs',
    'docs/*.txt',
    '*/*/b.md',
    '.*',
    '\ufeff# a comment\r\n  b.m?  \r\n',
    '[a-b].*',
    '[^aC].*',
    '\\[x]',
    '*.md\n!*a*',
  ])('with the .helmignore %j has the files that helm packs', async (rules) => {
    const files = {
      ...chartFiles('shop'),
      ...Object.fromEntries(PATHS.map((path) => [path, ''])),
      '.helmignore': rules,
    };
    const ours = await chartInTree(await openPath(helm.folder(files)), '');
    const packed = await loadChartArchive((await helm.packaged(files)).bytes, 'packed');
    expect([...ours.files.keys()].toSorted()).toEqual([...packed.files.keys()].toSorted());
  });

  test.each(['**/a', '[a', 'a\\'])('with the rule %s is refused, as by helm', async (rule) => {
    const files = chartFiles('shop', {}, { '.helmignore': `# first\n${rule}` });
    await expect(helm.packaged(files)).rejects.toThrow(/pattern|double-star/);
    expect(await workspace(under('shop', files)).run(['lint', 'shop'])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('shop/.helmignore:2: Helm refuses'),
    });
  });

  test('gives its templates the hidden folders, and not what is ignored, from git too', async () => {
    const files = {
      '.files/a.yaml': WIDGETS.dropped,
      'templates/all.yaml': '{{ .Files.Get ".files/a.yaml" }}',
      'crds/draft.yaml': OTHER,
      '.helmignore': 'draft.yaml',
    };
    const here = workspace(under('shop', chartFiles('shop', {}, files)));
    await here.commit();
    for (const input of ['shop', 'git:HEAD:shop'])
      expect(await here.check(['old.yaml', input])).toMatchObject(COLOR_DROPPED);
  });

  test('sees --kube-version and --api-versions', async () => {
    const template = `{{- if and (.Capabilities.APIVersions.Has "a.test/v1") (eq .Capabilities.KubeVersion.Minor "29") }}\n${WIDGETS.dropped}{{- else }}\n${WIDGETS.old}{{- end }}`;
    const here = workspace(under('shop', chartFiles('shop', {}, { 'templates/crd.yaml': template })));
    const check = (...flags) => here.check(['old.yaml', 'shop', ...flags]);
    expect(await check('--kube-version', '1.29.0')).toMatchObject({ code: 0 });
    expect(await check('--kube-version', '1.29.0', '--api-versions', 'b.test/v1,a.test/v1')).toMatchObject(
      COLOR_DROPPED,
    );
  });
});

describe.skipIf(!hasHelm())('a dependency that is not under charts/', () => {
  const REMOTE = { name: 'common', version: '1.0.0', repository: 'https://charts.invalid' };
  const USES_HELPER = { 'templates/map.yaml': '{{ include "common.map" . }}' };
  const parent = (dependency, crd, more = {}, values?) =>
    chartFiles('shop', { dependencies: [dependency], values }, { 'templates/crd.yaml': crd, ...more });
  const sides = (old, next) => workspace({ ...under('a', old), ...under('b', next) });

  test('does not matter while it is switched off', async () => {
    const off = (crd) => parent({ ...REMOTE, name: 'crds', condition: 'extra' }, crd, {}, { extra: false });
    const here = sides(off(WIDGETS.old), off(WIDGETS.dropped));
    expect(await here.check(['a', 'b'])).toMatchObject({ ...COLOR_DROPPED, stderr: '' });
    expect(await here.run(['check', 'a', 'b', '--set', 'extra=true'])).toMatchObject({ code: 2, stderr: ADVICE });
  });

  test('is done without if it is the same on both sides, and the CRDs call none of its helpers', async () => {
    const here = sides(parent(REMOTE, WIDGETS.old, USES_HELPER), parent(REMOTE, WIDGETS.dropped, USES_HELPER));
    expect(await here.check(['a', 'b'])).toMatchObject({ ...COLOR_DROPPED, stderr: ADVICE });
    here.write({ 'b/templates/crd.yaml': `${WIDGETS.dropped}{{ include "common.more" . }}` });
    expect(await here.run(['check', 'a', 'b'])).toMatchObject({ code: 2, stderr: ADVICE });
  });

  test.each([
    ['changes its version', { version: '2.0.0' }, undefined],
    ['has a value that speaks of CRDs', {}, { common: { installCRDs: true } }],
  ])('stops the check if it %s', async (_what, change, values) => {
    const here = sides(parent(REMOTE, WIDGETS.old), parent({ ...REMOTE, ...change }, WIDGETS.old, {}, values));
    expect(await here.run(['check', 'a', 'b'])).toMatchObject({ code: 2, stderr: ADVICE });
  });

  test('stops the check if the other side has it with CRDs, and is borrowed if it has none', async () => {
    const vendored = (files) => parent(REMOTE, OTHER, under('charts/common', chartFiles('common', {}, files)));
    const withCrds = sides(parent(REMOTE, OTHER), vendored({ 'crds/a.yaml': WIDGETS.dropped }));
    expect(await withCrds.run(['check', 'a', 'b'])).toMatchObject(
      refusal(
        'a: it depends on common, which is not under charts/ and may hold CRDs: add --dependency-update to fetch it',
      ),
    );
    const library = sides(
      parent(REMOTE, `${OTHER}{{ include "common.x" . }}`),
      vendored({ 'templates/_x.tpl': '{{ define "common.x" }}{{ end }}' }),
    );
    expect(await library.check(['a', 'b'])).toMatchObject({ code: 0, found: [], stderr: '' });
  });

  test('is read from the same commit if it is a folder of the repository', async () => {
    const local = { name: 'base', version: '1.0.0', repository: 'file://../base' };
    const here = workspace({
      ...under('shop', parent(local, OTHER)),
      ...under('base', chartFiles('base', {}, { 'crds/a.yaml': WIDGETS.old })),
    });
    await here.commit();
    here.write({ 'base/crds/a.yaml': WIDGETS.dropped });
    expect(await here.run(['check', 'git:HEAD:shop', 'shop'])).toMatchObject({ code: 2, stderr: ADVICE });
    expect(await here.check(['git:HEAD:shop', 'shop', '--dependency-update'])).toMatchObject(COLOR_DROPPED);
  });

  test('is fetched only when asked, in the version of Chart.lock, and leaves the folder as it was', async () => {
    const archives = {
      '1.0.0': await widgetsArchive('1.0.0', WIDGETS.old),
      '1.1.0': await widgetsArchive('1.1.0', WIDGETS.dropped),
      '1.2.0': await widgetsArchive('1.2.0', WIDGETS.old),
    };
    const { url, requests } = await serveFiles(repositoryFiles(archives));
    const dependency = { name: 'widgets', version: '^1', repository: url };
    const locked = (version) =>
      parent(dependency, OTHER, { 'Chart.lock': dump({ dependencies: [{ ...dependency, version }] }) });
    const here = sides(locked('1.0.0'), locked('1.1.0'));
    await here.commit();
    expect(await here.run(['check', 'a', 'b'])).toMatchObject({ code: 2, stderr: ADVICE });
    expect(requests).toEqual([]);
    expect(await here.check(['git:HEAD:a', 'b', '--dependency-update'])).toMatchObject({
      ...COLOR_DROPPED,
      stderr: '',
    });
    expect(await here.git('status', '--short')).toBe('');
  });

  test.skipIf(!hasRegistry())('is fetched from a registry, with the login of the user', async () => {
    const registry = await startRegistry();
    await helm.push(chartFiles('base', {}, { 'crds/a.yaml': WIDGETS.dropped }), registry);
    const auths = { [registry.host]: { auth: btoa(`${LOGIN.username}:${LOGIN.password}`) } };
    const dependency = { name: 'base', version: '1.0.0', repository: `oci://${registry.host}/charts` };
    const here = workspace({
      ...under('shop', chartFiles('shop', { dependencies: [dependency] })),
      'docker/config.json': JSON.stringify({ auths }),
    });
    const env = { DOCKER_CONFIG: here.path('docker') };
    expect(await here.check(['old.yaml', 'shop', '--dependency-update'], { env })).toMatchObject(COLOR_DROPPED);
  });

  test('stops lint only if values are given for it', async () => {
    const keep = widgetReleases({ metadata: { annotations: { 'helm.sh/resource-policy': 'keep' } } }).old;
    const here = workspace(under('shop', parent(REMOTE, keep, USES_HELPER)));
    expect(await here.run(['lint', 'shop', '--set', 'size=1'])).toMatchObject({ code: 0, stderr: ADVICE });
    expect(await here.run(['lint', 'shop', '--set', 'common.size=1'])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('the values cannot be applied'),
    });
  });
});
