import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { condaInstallers } from '../../demo/conda.ts';
import { controlPlaneBinaries } from '../control-plane/binaries.ts';
import { run } from '../control-plane/processes.ts';
import { PROJECT_ROOT } from '../control-plane/product.ts';
import { waitFor } from '../control-plane/wait.ts';
import { availableInFullRun } from '../harness/available.ts';
import { bareMachine, startDemo } from './machine.ts';

/** Without what differs from run to run: a backup's id and time, and whether a write raced the update. */
const timeless = (text) => text.replace(/\d{8}-\d{6}-\w{6}|\d{4}-[\d-]+T[\d:]+Z| and \d+ later writes?/g, '');

test('the demo tells the story, stays up with --keep, and cleans up when interrupted', async () => {
  const demo = startDemo(['--keep'], { ...process.env, KUBEBUILDER_ASSETS: await controlPlaneBinaries() });
  await waitFor('the end of the story', () => demo.output().includes('Press Ctrl-C'), {
    processes: [demo],
    timeoutMs: 170_000,
  });
  const story = demo.output();
  expect(story).toContain('no stored object is hurt (3 checked)');
  for (const page of ['README.md', 'docs/denied-change.md']) {
    const [, denial] = /```text\n(.*?)```/s.exec(readFileSync(join(PROJECT_ROOT, page), 'utf8'));
    expect(story.replace(/^ {2}/gm, '')).toContain(denial);
  }
  const [, undo] = /```console\n(.*?)```/s.exec(readFileSync(join(PROJECT_ROOT, 'README.md'), 'utf8'));
  expect(timeless(story.replace(/^ {2}/gm, ''))).toContain(timeless(undo));
  expect(story).toContain('deleting it would delete 3 objects');
  expect(story).toMatch(/Done: 3 objects created[^]*test +grey +1\s+blue +blue +7\s+red +red +40/);
  expect(story).toMatch(/crd_guard_admission_reviews_total\{operation="DELETE",verdict="denied"\} 1/);

  const [, kubeconfig] = /KUBECONFIG=(\S+)/.exec(story);
  const [, binaries] = /PATH=(\S+):/.exec(story);
  const widgets = await run(join(binaries, 'kubectl'), ['--kubeconfig', kubeconfig, 'get', 'widgets', '-A', '-oname']);
  expect(widgets.stdout.trim().split('\n')).toHaveLength(3);

  expect(await demo.stop('SIGINT')).toMatchObject({ code: 0, stderr: '' });
  expect(existsSync(kubeconfig)).toBe(false);
});

test('with no Go, conda or binaries, the demo runs the webhook alone and says what the rest needs', async () => {
  const { code, stdout } = await startDemo([], bareMachine().env).finished;
  expect(code).toBe(0);
  expect(stdout.match(/(?<=: )(allowed|denied)$/gm)).toEqual(['allowed', 'denied', 'allowed', 'denied']);
  expect(stdout).toContain('Install Go');
});

const [installer] = condaInstallers();

test.skipIf(!availableInFullRun(installer, 'micromamba, mamba or conda'))(
  "with no cache and no Go, the demo tells the story on conda-forge's programs, and again from the PATH",
  async () => {
    const machine = bareMachine();
    const installing = await startDemo([], {
      ...process.env,
      ...machine.env,
      KUBEBUILDER_ASSETS: '',
      MAMBA_EXE: installer,
    }).finished;
    const programs = join(machine.cache, 'conda-kubernetes-1.34/bin');
    expect(installing.stdout).toContain('from conda-forge');
    expect(readdirSync(programs).toSorted()).toEqual(['etcd', 'kube-apiserver', 'kubectl']);

    const { env } = bareMachine();
    const fromPath = await startDemo([], { ...env, PATH: `${programs}:${env.PATH}` }).finished;
    expect(fromPath.stdout).toContain('from the PATH');
    for (const { code, stdout, stderr } of [installing, fromPath]) {
      expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
      expect(stdout).toMatch(/The API server, v1\.34\.[^]*deleting it would delete 3 objects[^]*All stopped/);
    }
  },
);
