// `npm run manifests` rewrites the files that these tests compare.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { PROJECT_ROOT } from '../../control-plane/product.ts';
import { hasHelm, useHelm } from '../../sources/stand-ins/programs.ts';
import { CHART, helmOnChart, INSTALL_YAML } from '../support/chart.ts';

await useHelm();

const read = (path) => readFileSync(join(PROJECT_ROOT, path), 'utf8');
const generatedFrom = (source) => `# Generated from ${source} by \`npm run manifests\`. Do not edit.\n`;
const REMEDY = 'run `npm run manifests`';

const NAMESPACE = `apiVersion: v1
kind: Namespace
metadata:
  name: crd-guard
  labels:
    pod-security.kubernetes.io/enforce: restricted
`;

test("the chart's copy of the Bootstrap CRD is current", async () => {
  const source = 'deploy/crds/bootstraps.yaml';
  await expect(generatedFrom(source) + read(source), REMEDY).toMatchFileSnapshot(join(CHART, 'crds/bootstraps.yaml'));
});

test.skipIf(!hasHelm())('install.yaml is the chart with its default values', async () => {
  // Releases of Helm differ in their blank lines.
  const rendered = (await helmOnChart('template')).replace(/\n+/g, '\n');
  await expect(generatedFrom('deploy/charts/crd-guard') + NAMESPACE + rendered, REMEDY).toMatchFileSnapshot(
    INSTALL_YAML,
  );
});

test("the chart has the package's version", () => {
  const { version } = JSON.parse(read('package.json'));
  expect(read('deploy/charts/crd-guard/Chart.yaml')).toContain(`\nversion: ${version}\nappVersion: ${version}\n`);
});
