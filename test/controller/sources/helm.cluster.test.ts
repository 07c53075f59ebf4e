import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { loadChart } from '../../../sources/charts/chart.ts';
import { chartContents } from '../../../sources/charts/contents.ts';
import { pullChart } from '../../../sources/repositories/pull.ts';
import { registryConfigFiles } from '../../../sources/repositories/user-login.ts';
import { tree } from '../../sources/charts/subchart-cases.ts';
import { chartFiles, crdNames, crdYaml, failureOf, inMemory, under } from '../../sources/stand-ins/content.ts';
import { expectConstraintsAsInHelm } from '../../sources/stand-ins/helm-oracle.ts';
import { hasHelm, hasRegistry, LOGIN, startRegistry, useHelm } from '../../sources/stand-ins/programs.ts';
import { serveFiles } from '../../sources/stand-ins/server.ts';
import { CASES } from '../../sources/versions/constraint-cases.ts';
import { poller } from '../support/poller.ts';

const helm = await useHelm();

const rendered = async (files, options?) =>
  chartContents(await loadChart(inMemory(chartFiles('My_Chart', {}, files)), 'c.tgz'), { render: true, ...options });

describe.skipIf(!hasHelm())('with the real helm', () => {
  test('constraints admit what Helm admits', async () => {
    const versions = [...new Set(CASES.flatMap(({ admitted, refused }) => [...admitted, ...refused]))];
    await expectConstraintsAsInHelm(
      helm,
      CASES.map(({ constraint }) => constraint),
      versions,
    );
  });

  test('a repository that it packaged and indexed is read, with its index in YAML or JSON', async () => {
    const folder = helm.folder();
    const dependencies = ['on', 'off'].map((name) => ({ name, condition: `${name}.enabled` }));
    const packed = (await helm.packaged(tree('on'))).bytes;
    for (const version of ['1.2.0', '1.10.0']) {
      const files = tree('widgets', { version, dependencies }, { off: tree('off') });
      await helm.packaged({ ...files, 'charts/on-1.0.0.tgz': packed }, folder);
    }
    for (const format of [[], ['--json']]) {
      await helm.run('repo', 'index', folder, ...format);
      const files = readdirSync(folder).map((name) => [`/${name}`, readFileSync(join(folder, name))]);
      const { url } = await serveFiles(Object.fromEntries(files));
      const spec = { chartReference: url, chartName: 'widgets', values: { off: { enabled: false } } };
      const release = await poller({ helm: spec }).resolve();
      expect([release.revision, crdNames(await release.fetch())]).toEqual(['1.10.0', ['widgets', 'on']]);
    }
  });

  test('rendering adds what the templates give under the values, each from its own file', async () => {
    const guarded = (name) => `{{- if .Values.${name} }}\n${crdYaml(name)}{{- end }}\n`;
    const configMap =
      'apiVersion: v1\nkind: ConfigMap\nmetadata:\n  name: {{ .Release.Name }}.{{ .Release.Namespace }}';
    const files = {
      'crds/plain.yaml': crdYaml('plain'),
      'templates/crds.yaml': `${guarded('wanted')}---\n${guarded('unwanted')}`,
      ...under('charts/sub', chartFiles('sub', {}, { 'templates/map.yaml': configMap })),
    };
    const { manifests, notes } = await rendered(files, { values: { wanted: true }, namespace: 'shop' });

    expect(manifests.map(({ object, origin }) => [object.metadata.name, origin.file])).toEqual([
      ['widgets.plain.test', 'c.tgz/crds/plain.yaml'],
      ['my-chart.shop', 'c.tgz/charts/sub/templates/map.yaml'],
      ['widgets.wanted.test', 'c.tgz/templates/crds.yaml'],
    ]);
    expect(notes).toEqual([]);
  });

  test("rendering does not fetch what a chart's values schema refers to", async () => {
    const server = await serveFiles({ '/schema.json': {} });
    const schema = JSON.stringify({ $ref: `${server.url}/schema.json` });
    expect(crdNames(await rendered({ 'values.schema.json': schema, 'templates/a.yaml': crdYaml('a') }))).toEqual(['a']);
    expect(server.requests).toEqual([]);
  });

  test("a template that fails stalls with Helm's message, which names it", async () => {
    const failure = await failureOf(
      rendered({ 'templates/bad.yaml': '{{ required "set the domain" .Values.domain }}' }),
    );
    expect(failure).toMatchObject({ reason: 'ReadingObjectsToApplyFailed', stalled: true });
    expect(failure.message).toMatch(/^cannot render c\.tgz: .*templates\/bad\.yaml.*set the domain$/);
  });

  test('a template that does not end is stopped', async () => {
    const loop = '{{ range until 99999 }}{{ range until 99999 }}{{ end }}{{ end }}';
    await expect(rendered({ 'templates/slow.yaml': loop }, { timeoutMs: 200 })).rejects.toThrow(
      'timed out after 0.2 s',
    );
  });

  test.skipIf(!hasRegistry())('a user pulls by constraint or by tag, once they have logged in', async () => {
    const registry = await startRegistry();
    for (const version of ['1.0.0', '1.1.0+build.5']) await helm.push(tree('widgets', { version }), registry);
    const options = { network: {}, configFiles: registryConfigFiles(process.env) };
    const pull = (suffix, version?) =>
      pullChart(`oci://${registry.host}/charts/widgets${suffix}`, { ...options, version });

    await expect(pull('')).rejects.toThrow('401 Unauthorized: no credentials were sent');
    await helm.run('registry', 'login', registry.host, '-u', LOGIN.username, '-p', LOGIN.password, '--plain-http');
    const charts = [await pull(''), await pull('', '~1.0'), await pull(':1.1.0+build.5')];
    expect(charts.map(({ version }) => version)).toEqual(['1.1.0+build.5', '1.0.0', '1.1.0+build.5']);
  });
});
