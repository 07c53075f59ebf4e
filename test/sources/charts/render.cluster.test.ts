import { describe, expect, test } from 'vitest';
import { loadChart } from '../../../sources/charts/chart.ts';
import { chartContents } from '../../../sources/charts/contents.ts';
import { chartFiles, crdNames, crdYaml, failureOf, inMemory, under } from '../stand-ins/content.ts';
import { hasHelm, useHelm } from '../stand-ins/programs.ts';
import { serveFiles } from '../stand-ins/server.ts';

await useHelm();

const rendered = async (files, options?) =>
  chartContents(await loadChart(inMemory(chartFiles('My_Chart', {}, files)), 'c.tgz'), { render: true, ...options });

describe.skipIf(!hasHelm())('with the real helm', () => {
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

  test('a test hook is rendered only when asked for', async () => {
    const files = {
      'templates/t.yaml': 'apiVersion: v1\nkind: Pod\nmetadata: {name: t, annotations: {helm.sh/hook: test}}',
    };
    expect((await rendered(files)).manifests).toEqual([]);
    expect((await rendered(files, { tests: true })).manifests).toMatchObject([{ object: { kind: 'Pod' } }]);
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
});
