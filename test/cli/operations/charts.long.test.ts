import { dump } from 'js-yaml';
import { expect, test } from 'vitest';
import { useCluster } from '../../harness/cluster.ts';
import { packFiles, withStandIn } from '../../packs/support.ts';
import { chartFiles, under } from '../../sources/stand-ins/content.ts';
import { hasHelm, useHelm } from '../../sources/stand-ins/programs.ts';
import { hookBench, job, pod, settings } from './hook-bench.ts';

const plane = await useCluster();
const helm = await useHelm();

test.runIf(hasHelm())(
  "history has where each of a chart's values came from, and no value, also after a rollback",
  async () => {
    const { run, play, file } = await hookBench(plane, 'origins');
    const values = { image: { name: 'shop', tag: 'old' }, replicas: 1, ports: [80], extra: { a: 1 } };
    const templates = {
      'templates/settings.yaml': dump(settings('{{ .Values.replicas }}')),
      'templates/tests/probe.yaml': dump(pod('probe', undefined, { 'helm.sh/hook': 'test' })),
    };
    const chart = helm.folder(chartFiles('shop', { values }, templates));
    const prod = file({ replicas: 3, image: { tag: 'newer' }, extra: null });
    await play(0, ['apply', chart, '--name', 'origins', '-f', prod, '--set', 'image.tag=newest,password=hunter2']);
    await play(0, ['apply', chart, '--name', 'origins']);
    await play(0, ['rollback', 'origins']);

    const printed = await run(0, 'history', 'origins', '3', '-o', 'json');
    expect(JSON.parse(printed).values.map(({ chart: name, path, origin }) => [name, path, origin])).toEqual([
      ['shop', 'extra', `--values ${prod}`],
      ['shop', 'image.name', 'values.yaml'],
      ['shop', 'image.tag', '--set'],
      ['shop', 'password', '--set'],
      ['shop', 'ports', 'values.yaml'],
      ['shop', 'replicas', `--values ${prod}`],
    ]);
    expect(printed).not.toContain('hunter2');
    expect(await run(0, 'history', 'origins', '2')).toMatch(/^shop +image\.tag +values\.yaml$/m);
    expect((await play(0, ['test', 'origins'])).ran).toEqual(['probe']);
  },
);

test("without --hooks, a pack's clean-up Job is left out, and its schema's defaults are on record", async () => {
  const { run, taskNames, release } = await hookBench(plane, 'pack');
  const schema = { properties: { logLevel: { type: 'string', default: 'info' } } };
  const templates = {
    'templates/a.yaml': dump(job('migrate', 'pre-install')),
    'templates/b.yaml': dump(job('wipe', 'pre-delete')),
  };
  const here = withStandIn(under('shop', packFiles('shop', { schema }, templates)));
  const args = ['apply', 'shop', '--name', 'pack', '--default-namespace', 'pack', '--kubeconfig', plane.kubeconfig];
  expect(await here.run(args, here.setting)).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('Job wipe is a Sherpack hook for pre-delete, and is left out'),
  });
  expect([await taskNames(), (await release()).version]).toEqual([['migrate'], '1.0.0']);
  expect(await run(0, 'history', 'pack', '1')).toMatch(/^shop +logLevel +values\.schema\.yaml$/m);
});
