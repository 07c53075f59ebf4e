import { readFileSync } from 'node:fs';
import { afterAll, expect, test } from 'vitest';
import { workspace } from '../cli/workspace.ts';
import { startController } from '../control-plane/product.ts';
import { conditionOf, scene } from '../controller/support/scene.ts';
import { useCluster } from '../harness/cluster.ts';
import { crdYaml, repositoryFiles, tgz, under } from '../sources/stand-ins/content.ts';
import { serveFiles } from '../sources/stand-ins/server.ts';
import { NO_PROGRAMS, packFiles, withStandIn } from './support.ts';

const plane = await useCluster();
const controller = await startController({ kubeconfig: plane.kubeconfig, env: { ...process.env, ...NO_PROGRAMS.env } });
afterAll(() => controller.stop());

const bootstrap = (name) => scene(plane, name, { group: `${name}.test` });
const target = ['--kubeconfig', plane.kubeconfig];

test('a pack of CRDs is applied with no other program', async () => {
  const here = workspace({ 'crd.yaml': crdYaml('offline') });
  await here.run(['package', 'crd.yaml', '--output', 'a.tar.gz']);
  expect(await here.run(['apply', 'a.tar.gz', ...target], NO_PROGRAMS)).toMatchObject({ code: 0 });
  expect(await bootstrap('offline').fields()).toEqual(['size']);
});

test('apply needs sherpack for more than crds/, and takes a CRD that comes out twice once', async () => {
  const files = {
    'crds/a.yaml': crdYaml('twice'),
    'templates/a.yaml': crdYaml('twice'),
    'templates/b.yaml': crdYaml('more'),
  };
  const here = withStandIn(under('shop', packFiles('shop', {}, files)));
  expect(await here.run(['apply', 'shop', ...target], NO_PROGRAMS)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('sherpack'),
  });
  expect(await bootstrap('twice').live()).toBeUndefined();
  expect(await here.run(['apply', 'shop', ...target], here.setting)).toMatchObject({ code: 0 });
  expect([await bootstrap('twice').fields(), await bootstrap('more').fields()]).toEqual([['size'], ['size']]);
});

test('a Bootstrap installs our archive, and keeps its CRDs through bad releases', async () => {
  const it = bootstrap('packed');
  const schema = { properties: { token: { type: 'string', required: true } } };
  const release = (crd, more?) =>
    packFiles('widgets', { schema }, { 'crds/a.yaml': crd, 'templates/a.yaml': '{{ values.token }}', ...more });
  const here = workspace(under('shop', release(crdYaml('packed'))));
  await here.run(['package', 'shop', '--output', 'a.tar.gz']);
  const files = repositoryFiles({ '1.0.0': readFileSync(here.path('a.tar.gz')) });
  const { url } = await serveFiles(files);
  await it.create({ source: { helm: { chartReference: url, chartName: 'widgets', render: true } } });
  expect(conditionOf(await it.ready('1.0.0')).message).toContain('token is required');

  const bad = [
    [{ 'values.schema.yaml': 'a: b' }, 'not a valid schema'],
    [{ '../a': '' }, 'a path that leaves the archive'],
    [{ 'templates/b.yaml': crdYaml('b') }, 'token is required'],
    [{ 'templates/b.yaml': crdYaml('b'), 'values.yaml': 'token: a' }, 'the sherpack program is not on the PATH'],
  ];
  for (const [index, [more, cause]] of bad.entries()) {
    Object.assign(files, repositoryFiles({ [`2.0.${index}`]: await tgz(release(crdYaml('packed', 'color'), more)) }));
    expect(conditionOf(await it.reconcile())).toMatchObject({
      status: 'False',
      message: expect.stringContaining(cause),
    });
    expect(await it.fields()).toEqual(['size']);
  }
});
