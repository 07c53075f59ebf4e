import { isObject, type Json } from '../../base/json.ts';
import { crdsIn } from '../manifest/crds.ts';
import { decodeText } from '../manifest/encodings.ts';
import { readManifests, type Manifest } from '../manifest/read.ts';
import { TemplateSyntaxError } from '../manifest/template-syntax.ts';
import type { ValuePath } from '../manifest/yaml/line-locator.ts';
import { lintProblem, type LintProblem, type ShippedCrd } from './problem.ts';
import { scanTemplate } from './scan-template.ts';

export type ChartFile = { file: string; bytes: Uint8Array };

const NOT_RENDERED =
  'template syntax in crds/, which Helm never renders: write the value out, or move it to templates/';

/**
 * A schema may describe, or default to, another program's Go template. So inside a schema, only an action that uses
 * Helm's built-in objects or `include` counts as a mistake.
 */
const HELM_ACTION = /\{\{[^{}]*(?:\.(?:Values|Release|Chart|Capabilities)\b|\binclude ")/;
const PROSE = /^(?:description|title|example|message|kubectl\.kubernetes\.io\/last-applied-configuration)$/;

/** The CRDs in a file of `crds/`, and the template syntax in it. Any other fault in the file is an input error. */
export function readCrdFile({ file, bytes }: ChartFile): { crds: ShippedCrd[]; problems: LintProblem[] } {
  try {
    const manifests = readManifests(bytes, file, { skipForeign: true });
    const crds = shipped(manifests, false);
    const problems = manifests.flatMap(({ object, origin, locate }) =>
      templatedPaths(object, []).map((path) =>
        lintProblem(
          'template-in-crds',
          { file, line: locate?.(path) ?? origin.line },
          NOT_RENDERED,
          object.metadata?.name,
        ),
      ),
    );
    return { crds, problems };
  } catch (error) {
    if (!(error instanceof TemplateSyntaxError)) throw error;
    const crds = scanTemplate(decodeText(bytes, file), file).map((crd) => ({ ...crd, templated: false }));
    return { crds, problems: [lintProblem('template-in-crds', error.origin ?? { file }, NOT_RENDERED)] };
  }
}

export function shipped(manifests: readonly Manifest[], templated: boolean): ShippedCrd[] {
  return crdsIn(manifests).map((manifest) => ({
    name: manifest.object.metadata.name,
    annotations: manifest.object.metadata.annotations ?? {},
    origin: manifest.origin,
    manifest,
    templated,
    conditional: false,
  }));
}

function templatedPaths(value: Json | undefined, path: ValuePath): ValuePath[] {
  if (typeof value === 'string') {
    const templated = path.includes('openAPIV3Schema') ? HELM_ACTION.test(value) : /\{\{[^{}]*\}\}/.test(value);
    return templated && !PROSE.test(String(path.at(-1))) ? [path] : [];
  }
  if (!isObject(value) && !Array.isArray(value)) return [];
  return Object.entries(value).flatMap(([key, item]) => templatedPaths(item, [...path, key]));
}
