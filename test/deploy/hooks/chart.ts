import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PROJECT_ROOT } from '../../control-plane/product.ts';
import { writeFiles } from '../../sources/stand-ins/programs.ts';

const EXAMPLE = join(PROJECT_ROOT, 'examples/widget-chart');

export const WIDGETS_CRD = readFileSync(join(EXAMPLE, 'crds/widgets.yaml'), 'utf8');

/** A copy of the example chart with `files` written over it, where its dependency on the library still resolves. */
export async function exampleChart(helm, files = {}) {
  const root = helm.folder();
  for (const path of ['examples/widget-chart', 'deploy/charts/crd-guard-hooks']) {
    cpSync(join(PROJECT_ROOT, path), join(root, path), { recursive: true });
  }
  const chart = writeFiles(join(root, 'examples/widget-chart'), files);
  await helm.run('dependency', 'update', chart);
  return chart;
}
