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

test('what is no chart is refused', async () => {
  expect(await workspace().run(['lint', 'old.yaml'])).toMatchObject(
    refusal('old.yaml: not a chart: expected a folder or archive with Chart.yaml or Pack.yaml'),
  );
});
