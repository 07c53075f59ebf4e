import { expect, test } from 'vitest';
import { chartFiles, tgz, under } from '../sources/stand-ins/content.ts';
import { refusal, widgetReleases, WIDGETS, workspace } from './workspace.ts';

const managed = widgetReleases({ metadata: { annotations: { 'crd-guard.dev/policy': 'managed' } } }).old;
const chart = (files) => under('shop', chartFiles('shop', {}, files));

test('a clean chart passes', async () => {
  const result = await workspace(chart({ 'crds/a.yaml': managed, 'crds/README.md': '{{' })).run(['lint', 'shop']);
  expect(result).toMatchObject({ code: 0, stdout: 'No problems in 1 CRD.\n', stderr: '' });
});

test('a warning fails only with --strict', async () => {
  const here = workspace(chart({ 'crds/a.yaml': WIDGETS.old }));
  const stdout = expect.stringMatching(
    /^shop\/crds\/a.yaml:1: warning: .*\[missing-policy\]\n\n0 errors and 1 warning/,
  );
  expect(await here.run(['lint', 'shop'])).toMatchObject({ code: 0, stdout });
  expect(await here.run(['lint', 'shop', '--strict'])).toMatchObject({ code: 1, stdout });
});

test('an archive is read with its subcharts, and JSON lists the problems', async () => {
  const subchart = under('charts/base', chartFiles('base', {}, { 'crds/a.yaml': managed }));
  const here = workspace({ 'shop.tgz': await tgz(chart({ 'crds/a.yaml': managed, ...subchart })) });
  const { code, stdout } = await here.run(['lint', 'shop.tgz', '-o', 'json']);
  expect(code).toBe(1);
  expect(JSON.parse(stdout)).toMatchObject({
    valid: false,
    problems: [{ rule: 'duplicate-crd', severity: 'error', crd: 'widgets.example.com', line: 1 }],
  });
});

test('without helm, templates are judged by their text', async () => {
  const here = workspace(chart({ 'templates/crd.yaml': managed }));
  expect(await here.run(['lint', 'shop'], { env: { PATH: here.path() } })).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('[deleted-on-uninstall]'),
    stderr: expect.stringContaining('judged by their text alone'),
  });
});

test('plain files need no chart and no ownership policy', async () => {
  expect(await workspace().run(['lint', 'old.yaml', '--strict'])).toMatchObject({
    code: 0,
    stdout: 'No problems in 1 CRD.\n',
  });
});

test.each([
  ['a file', 'crds/a.yaml', {}],
  ['a folder', 'crds', {}],
  ['a chart', '.', { 'Chart.yaml': 'name: shop' }],
])('a CRD that the server refuses is an error at its line, in %s', async (_what, input, files) => {
  const text = managed.replace('maximum: 100', 'maximun: 100');
  const line = text.split('\n').findIndex((each) => each.includes('maximun')) + 1;
  const { code, stdout } = await workspace(under('shop', { ...files, 'crds/a.yaml': text })).run(['lint', input], {
    cwd: 'shop',
  });
  expect({ code, first: stdout.split('\n')[0].replace('./', '') }).toEqual({
    code: 1,
    first: `crds/a.yaml:${line}: error: widgets.example.com: v1 .spec.size: maximun is not a keyword: did you mean maximum? [crd-invalid]`,
  });
});

test('of two CRDs with one kind, the later is blamed', async () => {
  const here = workspace({ 'crds/a.yaml': managed, 'crds/b.yaml': managed.replaceAll('widgets', 'gadgets') });
  const { problems } = JSON.parse((await here.run(['lint', 'crds', '-o', 'json'])).stdout);
  expect(problems).toMatchObject([{ rule: 'name-conflict', file: 'crds/b.yaml', crd: 'gadgets.example.com' }]);
});

test.each([
  [['small.yaml'], 'small.yaml: no CRD (CustomResourceDefinition) and no chart found'],
  [['old.yaml', '--set', 'a=1'], 'old.yaml: it is not a chart, so --values and --set cannot be applied'],
  [
    ['shop', '--set', 'a=1'],
    'shop: the values cannot be applied: cannot render shop: the helm program is not on the PATH',
  ],
  [
    ['shop', '--set', 'a=1', '--no-render'],
    'shop: the values cannot be applied: it has CRDs in templates/, which are not rendered',
  ],
])('lint %j is refused', async (args, message) => {
  const here = workspace(chart({ 'templates/crd.yaml': managed }));
  expect(await here.run(['lint', ...args], { env: { PATH: here.path() } })).toMatchObject(refusal(message));
});
