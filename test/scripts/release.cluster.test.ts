import { cpSync, existsSync, readFileSync, symlinkSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { load } from 'js-yaml';
import { describe, expect, test } from 'vitest';
import { releaseNames } from '../../scripts/release/names.ts';
import { workspace } from '../cli/workspace.ts';
import { mustRun, run } from '../control-plane/processes.ts';
import { PROJECT_ROOT } from '../control-plane/product.ts';
import { hasHelm, useHelm } from '../sources/stand-ins/programs.ts';

const helm = await useHelm();

const read = (path) => readFileSync(path, 'utf8');
const { version, files } = JSON.parse(read(`${PROJECT_ROOT}package.json`));
const workflow = load(read(`${PROJECT_ROOT}.github/workflows/release.yml`));
const imagesIn = (manifests) => [...new Set(manifests.match(/(?<= image: ").*(?=")/g))];

test('a version with a hyphen is a prerelease', () => {
  expect(releaseNames('me', 'v1.2.3-rc.1', '1.2.3-rc.1')).toMatchObject({ version: '1.2.3-rc.1', prerelease: true });
});

test.each([
  ['me', 'v1.2.4', 'the tag is v1.2.4, but package.json has version 1.2.3'],
  ['me', '1.2.3', 'is not of the form'],
  ['me', 'v1.2.3+build', 'is not of the form'],
  ['me', 'v1.2.3-$(id)', 'is not of the form'],
  ['me\nimage=other', 'v1.2.3', "cannot be part of an image's name"],
])('the owner %j with the tag %j is refused', (owner, tag, cause) => {
  expect(() => releaseNames(owner, tag, '1.2.3')).toThrow(cause);
});

test('no expression is pasted into a script of the release workflow', () => {
  const scripts = Object.values(workflow.jobs).flatMap(({ steps = [] }) => steps.flatMap((step) => step.run ?? []));
  expect(scripts).not.toEqual([]);
  expect(scripts.filter((script) => script.includes('${{'))).toEqual([]);
});

describe.skipIf(!hasHelm())('packing', () => {
  test("the workflow's step packs files that name the owner's image, and gives every output", async () => {
    const here = workspace();
    const runner = {
      GITHUB_REPOSITORY_OWNER: 'Some-Owner',
      GITHUB_REF_NAME: `v${version}`,
      GITHUB_OUTPUT: here.path('outputs'),
      RUNNER_TEMP: here.path(),
    };
    const step = workflow.jobs.pack.steps.find(({ id }) => id === 'pack');
    await mustRun('bash', ['-ec', step.run], { cwd: PROJECT_ROOT, env: { ...process.env, ...runner } });

    const outputs = Object.fromEntries(
      read(runner.GITHUB_OUTPUT)
        .trimEnd()
        .split('\n')
        .map((line) => line.split('=')),
    );
    const image = 'ghcr.io/some-owner/crd-guard';
    expect(outputs).toEqual({
      version,
      prerelease: String(version.includes('-')),
      image,
      charts: 'oci://ghcr.io/some-owner/charts',
    });
    expect(Object.keys(workflow.jobs.pack.outputs)).toEqual(Object.keys(outputs));

    await mustRun('tar', ['-xzf', `release/crd-guard-${version}.tgz`], { cwd: here.path() });
    symlinkSync(`${PROJECT_ROOT}node_modules`, here.path('node_modules'));
    expect(await mustRun(here.path('package/dist/cli/main.js'), ['--version'])).toBe(`${version}\n`);

    await helm.run('plugin', 'install', here.path(`release/crd-guard-helm-plugin-${version}.tgz`), '--verify=false');
    // Apart from the package, the plugin runs the command on the PATH.
    symlinkSync(here.path('package/dist/cli/main.js'), here.path('crd-guard'));
    const env = { ...process.env, PATH: here.path() + delimiter + process.env.PATH };
    here.write({ 'empty/Chart.yaml': 'apiVersion: v2\nname: empty\nversion: 1.0.0\n' });
    await mustRun('helm', ['template', here.path('empty'), '--post-renderer', 'crd-guard'], { env });
    expect(existsSync(here.path('package/deploy/helm-plugin/crd-guard/plugin.yaml'))).toBe(true);

    const hooks = `crd-guard-hooks-${version}.tgz`;
    cpSync(`${PROJECT_ROOT}examples/widget-chart`, here.path('user'), {
      recursive: true,
      filter: (path) => !path.endsWith('/charts'),
    });
    cpSync(here.path(`release/charts/${hooks}`), here.path(`user/charts/${hooks}`));
    const manifests = [
      read(here.path('release/install.yaml')),
      await helm.run('template', here.path(`release/charts/crd-guard-${version}.tgz`)),
      await helm.run('template', here.path('package/deploy/charts/crd-guard')),
      await helm.run('template', here.path('user'), '--set', 'crd.image=null'),
    ];
    for (const text of manifests) expect(imagesIn(text)).toEqual([`${image}:${version}`]);
  });

  test.each([
    [
      'a chart at another version',
      'deploy/charts/crd-guard-hooks/Chart.yaml',
      'crd-guard-hooks/Chart.yaml does not hold',
    ],
    ['a plugin at another version', 'deploy/helm-plugin/crd-guard/plugin.yaml', 'plugin.yaml does not hold'],
    ['a stale install.yaml', 'deploy/install.yaml', 'install.yaml does not hold'],
    ['an output folder in use', 'out/earlier.tgz', 'out is not empty'],
  ])('%s stops it before it packs anything', async (_name, file, cause) => {
    const here = workspace();
    for (const path of [...files, 'package.json', 'README.md', 'LICENSE']) {
      cpSync(join(PROJECT_ROOT, path), here.path(path), { recursive: true });
    }
    symlinkSync(`${PROJECT_ROOT}node_modules`, here.path('node_modules'));
    here.write({ [file]: 'version: 0.0.0\n' });
    const args = [`${PROJECT_ROOT}scripts/release/main.ts`, '--owner=me', `--tag=v${version}`, '--output=out'];
    const result = await run(process.execPath, ['--import', 'tsx', ...args], { cwd: here.path() });
    expect(result).toMatchObject({ code: 1, stdout: '', stderr: expect.stringContaining(cause) });
    expect(existsSync(here.path('out/charts'))).toBe(false);
  });
});
