import { loadAll } from 'js-yaml';
import { describe, expect, test } from 'vitest';
import { chartFiles, under } from '../../sources/stand-ins/content.ts';
import { hasHelm, hasRegistry, LOGIN, startRegistry, useHelm } from '../../sources/stand-ins/programs.ts';
import { COLOR_DROPPED, COMMAND_LINE, widgetReleases, WIDGETS, workspace } from '../workspace.ts';
import { SET_CASES } from './set-cases.ts';

const helm = await useHelm();

const templated = chartFiles(
  'shop',
  { values: { install: true, maximum: 100 } },
  {
    'templates/crd.yaml': `{{- if .Values.install }}\n${WIDGETS.old.replace('100', '{{ .Values.maximum }}')}{{- end }}`,
  },
);

describe.skipIf(!hasHelm())('with helm', () => {
  test('CRDs in templates/ are rendered with the values', async () => {
    const here = workspace({ ...under('shop', templated), 'values.yaml': 'maximum: 20' });
    const maxima = async (...flags) =>
      (await here.check(['old.yaml', 'shop', ...flags])).findings.map(({ after }) => after);
    expect(await maxima()).toEqual([]);
    expect(await maxima('--values', 'values.yaml')).toEqual([20]);
    expect(await maxima('--values', 'values.yaml', '--set', 'maximum=30')).toEqual([30]);
  });

  test('CRDs that a template pulls in from another folder are rendered too', async () => {
    const files = {
      'crds/other.yaml': widgetReleases({ group: 'other.test' }).old,
      'files/widgets.yaml': WIDGETS.dropped,
      'templates/all.yaml': '{{ .Files.Get "files/widgets.yaml" }}',
    };
    const { found } = await workspace(chartFiles('shop', {}, files)).check(['old.yaml', '.']);
    expect(found).toContain('field-removed .spec.color');
  });

  test('the output of helm template and helm package reads like the chart', async () => {
    const here = workspace(under('shop', templated));
    const { file } = await helm.packaged(templated);
    const piped = await here.shell(`helm template shop --set maximum=50 | ${COMMAND_LINE} check old.yaml -`);
    expect(piped).toMatchObject({ code: 1, stdout: expect.stringContaining('from 100 to 50') });
    expect(await here.run(['check', 'old.yaml', file, '--set', 'maximum=50'])).toEqual(piped);
  });

  test("a template that fails is an error with helm's reason", async () => {
    const here = workspace({ ...templated, 'templates/a.yaml': '{{ required "set a domain" .Values.domain }}' });
    const result = await here.run(['check', 'old.yaml', '.']);
    expect(result).toMatchObject({ code: 2, stderr: expect.stringMatching(/templates\/a.yaml:1.*set a domain/) });
  });

  test('lint judges what helm renders, and points into the template', async () => {
    const keep = '{{- if .Values.keep }}\n  annotations: {helm.sh/resource-policy: keep}\n  {{- end }}\n  name:';
    const here = workspace(chartFiles('shop', {}, { 'templates/crd.yaml': WIDGETS.old.replace('name:', keep) }));
    expect(await here.run(['lint', '.', '--set', 'keep=true'])).toMatchObject({ code: 0, stderr: '' });
    expect(await here.run(['lint', '.'])).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/templates\/crd.yaml:2: error: .*\[deleted-on-uninstall\]/),
    });
  });

  test('lint sees a template that ships crds/ a second time', async () => {
    const files = { 'crds/a.yaml': WIDGETS.old, 'templates/all.yaml': '{{ .Files.Get "crds/a.yaml" }}' };
    const { stdout } = await workspace(chartFiles('shop', {}, files)).run(['lint', '.']);
    expect(stdout).toMatch(/templates\/all.yaml: error: .*\[deleted-on-uninstall\][^]*\[duplicate-crd\]/);
  });

  test('helm reads each --set as we do', async () => {
    const chart = helm.folder(chartFiles('echo', {}, { 'templates/a.yaml': 'values: {{ toJson .Values }}' }));
    for (const [argument, values] of SET_CASES) {
      expect(loadAll(await helm.run('template', chart, '--set', argument))).toEqual([{ values }]);
    }
  });

  test.skipIf(!hasRegistry())("oci:// takes a tag, a --version or the latest, with helm's login", async () => {
    const registry = await startRegistry();
    for (const [version, crd] of [
      ['1.0.0', WIDGETS.old],
      ['1.1.0', WIDGETS.safe],
      ['2.0.0', WIDGETS.dropped],
    ]) {
      await helm.push(chartFiles('shop', { version }, { 'crds/widgets.yaml': crd }), registry);
    }
    const here = workspace();
    const chart = `oci://${registry.host}/charts/shop`;
    expect(await here.run(['check', 'old.yaml', chart])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('401'),
    });

    const login = ['--username', LOGIN.username, '--password', LOGIN.password];
    await helm.run('registry', 'login', registry.host, ...login, ...registry.helmFlags);
    expect(await here.check([`${chart}:1.0.0`, chart])).toMatchObject(COLOR_DROPPED);
    expect((await here.check([`${chart}:1.0.0`, chart, '--version', '1.x'])).found).toEqual([
      'field-added .spec.label',
    ]);
    expect(await here.run(['lint', chart])).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('missing-policy'),
    });
    expect(await here.run(['check', 'old.yaml', chart, '--version', '3.x'])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('3.x'),
    });
  });
});
