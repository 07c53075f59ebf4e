// In the repository the default image is a bare `crd-guard`. A release's manifests name the image published with them.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Names } from './names.ts';

export const CHARTS = ['deploy/charts/crd-guard', 'deploy/charts/crd-guard-hooks'];
export const HELM_PLUGIN = 'deploy/helm-plugin/crd-guard';

/** Edits a copy of the package. A file that lacks the expected text, such as one at another version, is an error. */
export function stampImage(copy: string, { image, version }: Names): void {
  const expectIn = (file: string, expected: string): string => {
    const text = readFileSync(join(copy, file), 'utf8');
    if (!text.includes(expected)) throw new Error(`${file} does not hold ${JSON.stringify(expected)}`);
    return text;
  };
  const replace = (file: string, from: string, to: string): void =>
    writeFileSync(join(copy, file), expectIn(file, from).replaceAll(from, to));

  for (const chart of CHARTS) expectIn(`${chart}/Chart.yaml`, `\nversion: ${version}\nappVersion: ${version}\n`);
  expectIn(`${HELM_PLUGIN}/plugin.yaml`, `\nversion: ${version}\n`);

  const values = 'deploy/charts/crd-guard/values.yaml';
  replace(values, '  repository: crd-guard\n', `  repository: ${image}\n`);
  writeFileSync(join(copy, values), expectIn(values, image).replace(/ None is published.*/, ''));

  const job = 'deploy/charts/crd-guard-hooks/templates/_job.tpl';
  expectIn(job, `$image.tag | default "${version}"`);
  replace(job, '$image.repository | default "crd-guard"', `$image.repository | default "${image}"`);

  replace('deploy/install.yaml', `image: "crd-guard:${version}"`, `image: "${image}:${version}"`);
}
