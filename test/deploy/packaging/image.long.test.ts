import { chmodSync, existsSync, lstatSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { workspace } from '../../cli/workspace.ts';
import { findOnPath, HELM_VERSION } from '../../control-plane/binaries.ts';
import { mustRun, run } from '../../control-plane/processes.ts';
import { PROJECT_ROOT } from '../../control-plane/product.ts';
import { available } from '../../harness/available.ts';
import { widgetCrd } from '../../harness/widgets.ts';
import { useHelm } from '../../sources/stand-ins/programs.ts';
import { serve } from '../../sources/stand-ins/server.ts';
import { OPENSHIFT_USER } from '../support/platforms.ts';
import { useRelease } from '../support/release.ts';
import { createBootstrap, example, stateOf, tellStory } from '../support/story.ts';
import { canContain, inContainer, startContainer } from './container.ts';
import { replayDockerfile } from './dockerfile.ts';

const [release, helm] = [await useRelease(), await useHelm()];

/** This leaves our code and its dependencies about 5 MB of room. A larger addition should be a decision. */
const MAX_CODE_BYTES = 35e6;

const bytesIn = (folder) =>
  readdirSync(folder, { recursive: true }).reduce((sum, path) => sum + lstatSync(join(folder, path)).size, 0);

/** The real and the effective user of each. */
const usersOfPods = () =>
  new Set(
    Object.values(release.running)
      .flat()
      .flatMap(({ pid }) => /^Uid:\t(\d+)\t(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'utf8')).slice(1))
      .map(Number),
  );

describe.skipIf(!available(findOnPath('go'), 'go'))('the image', () => {
  let image;
  const inApp = (path) => join(image.root, image.workdir, path);
  beforeAll(async () => {
    image = await replayDockerfile(join(release.plane.folder, 'image'));
  });

  test('holds the command and the tested helm, and no source or build tool', async () => {
    const { code, stdout } = await run(inApp('bin/crd-guard'), ['check', example('v1.0.0'), example('v2.0.0')]);
    expect({ code, stdout }).toEqual({ code: 1, stdout: expect.stringContaining('.spec.color') });
    expect(await mustRun(inApp('bin/helm'), ['version', '--short'])).toContain(HELM_VERSION);
    expect(['cli', 'node_modules/esbuild', 'node_modules/vitest'].filter((path) => existsSync(inApp(path)))).toEqual(
      [],
    );
  });

  test('holds the licences of what is bundled into the command', () => {
    expect(readFileSync(inApp('dist/cli/THIRD-PARTY-NOTICES.txt'), 'utf8')).toContain('== commander');
    expect(bytesIn(inApp('node_modules')) + bytesIn(inApp('dist'))).toBeLessThan(MAX_CODE_BYTES);
  });

  describe.skipIf(!canContain())('as its user, in a read-only root', () => {
    test('runs its entry point', async () => {
      const mounts = { '/work': join(PROJECT_ROOT, 'examples/widgets') };
      const command = (args) => startContainer(image, [...image.entrypoint, ...args], { mounts }).finished;
      expect(await command(image.cmd)).toMatchObject({ code: 0, stdout: expect.stringContaining('Usage: crd-guard') });
      expect(await command(['check', '/work/v1.0.0.yaml', '/work/v1.1.0.yaml'])).toMatchObject({ code: 0, stderr: '' });
      expect((await startContainer(image, ['touch', '/app/file']).finished).stderr).toContain('Read-only file system');
    });

    test.each([
      ['its own user', {}],
      ["OpenShift's", { user: OPENSHIFT_USER }],
    ])("reads a git: input from another user's repository, as %s", async (_, change) => {
      const here = workspace();
      await here.commit();
      chmodSync(here.path(), 0o755);
      const argv = [...image.entrypoint, 'check', 'git:HEAD:old.yaml', 'dropped.yaml'];
      const inWork = { ...image, ...change, workdir: '/work' };
      const { finished } = startContainer(inWork, argv, { mounts: { '/work': here.path() } });
      expect(await finished).toMatchObject({ code: 1, stdout: expect.stringContaining('.spec.color'), stderr: '' });
    });

    test("runs the chart's pods through the main story, with in-cluster credentials", async () => {
      await release.install();
      await release.start(inContainer(image));
      expect(usersOfPods()).toEqual(new Set([65532]));
      await tellStory(release);
    });

    test('runs them as a user that OpenShift assigns, and renders a chart with its own helm', async () => {
      for (const component of ['controller', 'webhook']) await release.stopPods(component, 'SIGTERM');
      await release.start(inContainer({ ...image, user: OPENSHIFT_USER }));
      expect(usersOfPods()).toEqual(new Set([OPENSHIFT_USER[0]]));
      const crd = widgetCrd({}, { group: '{{ .Chart.Name }}.example.com' });
      const folder = helm.folder();
      const chart = {
        'Chart.yaml': 'apiVersion: v2\nname: rendered\nversion: 1.0.0\n',
        'templates/crd.yaml': JSON.stringify(crd),
      };
      await helm.packaged(chart, folder);
      await helm.run('repo', 'index', folder);
      const { url } = await serve(({ path }, response) => response.end(readFileSync(join(folder, path))));
      const source = { helm: { chartReference: url, chartName: 'rendered', render: true } };
      await createBootstrap(release.client, 'default', 'rendered', { source, version: { semver: '*' } });
      await expect.poll(() => stateOf(release.client, 'default', 'rendered')).toMatchObject({ status: 'True' });
    });
  });
});
