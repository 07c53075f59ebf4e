import { dump } from 'js-yaml';
import type { Crd } from '../../analyzer/api/crd.ts';
import { canonicalJson, jsonForYaml, parseJson, unicodeEscape } from '../../base/json.ts';
import type { ChartFiles } from '../../sources/charts/archive.ts';
import { exactYaml } from '../exact-yaml.ts';

export const PACK_API_VERSION = 'sherpack/v1';

/** Sherpack cuts a file of `crds/` at any `---`, and takes it for a template if it has `{{`, `{%` or `{#`, even in a description. */
const MISREAD = /-(?=--)|\{(?=[{%#])/g;

/** The files of a pack that holds these CRDs and nothing else. */
export function crdPackFiles(name: string, version: string, crds: Crd[]): ChartFiles {
  const files = [
    ['Pack.yaml', dump({ apiVersion: PACK_API_VERSION, kind: 'application', metadata: { name, version } })],
    ['values.yaml', '{}\n'],
    ...crds.map((crd) => [`crds/${encodeURIComponent(crd.metadata.name)}.yaml`, crdText(crd)] as const),
  ] as const;
  return new Map(files.map(([path, text]) => [path, Buffer.from(text)]));
}

/** YAML where that reads back exactly, and else JSON, which is YAML too. What a server set is left out. */
function crdText({ apiVersion, kind, metadata: { name, labels, annotations }, spec }: Crd): string {
  const crd = parseJson(canonicalJson({ apiVersion, kind, metadata: { name, labels, annotations }, spec }));
  const yaml = exactYaml(crd);
  return yaml && yaml.search(MISREAD) < 0 ? yaml : `${jsonForYaml(crd).replace(MISREAD, unicodeEscape)}\n`;
}
