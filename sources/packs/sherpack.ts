import { join, posix } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { SHERPACK_HOOK_ANNOTATION } from '../../analyzer/api/annotations.ts';
import { HOOK_ANNOTATION, PARTIAL } from '../../analyzer/api/helm-release.ts';
import type { KubeObject } from '../../analyzer/api/object.ts';
import { jsonForYaml } from '../../base/json.ts';
import type { Chart } from '../charts/chart.ts';
import { declaresCrd } from '../charts/crd-text.ts';
import type { Rendering, RenderSettings } from '../charts/engine.ts';
import type { ProgramOutput } from '../program.ts';
import { verifyPack } from './manifest.ts';
import { SCHEMA_FILES } from './schema.ts';
import { asUtf8, PACK_TEMPLATE } from './templates.ts';

/** A template, and its name under `templates/` in the scratch folder. */
type Template = { path: string; name: string; bytes: Uint8Array };

const FOLDER = 'templates/';

/**
 * `sherpack template`, on one pack without its dependencies, and with `values` that are complete. Given the whole tree,
 * Sherpack would silently pass over a dependency that is packed or that it cannot load. Nothing if there is no template.
 */
export function sherpackRendering(pack: Chart, settings: RenderSettings): Rendering | undefined {
  const templates = templatesOf(pack);
  const printed = new Map(
    templates.filter(({ path }) => !PARTIAL.test(path)).map((each) => [headingOf(each.name), each]),
  );
  if (printed.size === 0) return undefined;
  verifyPack(pack.files, pack.label, FOLDER);
  const others = [...pack.files].filter(([path]) => !isWithheld(path));
  return {
    program: 'sherpack',
    files: [
      ...others.map(([path, bytes]) => [`pack/${path}`, path === 'Pack.yaml' ? asUtf8(bytes) : bytes] as const),
      ...templates.map(({ name, bytes }) => [`pack/${FOLDER}${name}`, bytes] as const),
      ['pack/values.yaml', jsonForYaml(settings.values)],
    ],
    args: (folder) => [
      'template',
      `--namespace=${settings.namespace}`,
      '--skip-schema',
      '--',
      settings.releaseName,
      join(folder, 'pack'),
    ],
    split: (output) => splitOutput(output, printed),
    explain,
  };
}

/** Sherpack would fetch what a schema refers to. A dependency's files stay for `files.get`, but it is no pack any more. */
function isWithheld(path: string): boolean {
  return PACK_TEMPLATE.test(path) || SCHEMA_FILES.includes(path) || /^charts\/[^/]+\/Pack\.yaml$/.test(path);
}

/**
 * Sherpack takes any template with "notes" in its path for the release notes, and of `a.yaml` and `a.yaml.j2` it prints
 * only one. So notes are left out, and a template that would be lost in either way gets another name.
 */
function templatesOf({ files }: Chart): Template[] {
  const headings = new Set<string>();
  const paths = [...files].filter(([path]) => PACK_TEMPLATE.test(path)).sort(([a], [b]) => (a < b ? -1 : 1));
  return paths.flatMap(([path, saved], index) => {
    const [name, bytes] = [path.slice(FOLDER.length), asUtf8(saved)];
    if (PARTIAL.test(path)) return [{ path, name, bytes }];
    const isNotes = /notes/i.test(name);
    if (isNotes && (name === 'NOTES.txt' || !declaresCrd(bytes))) return [];
    const isLost = isNotes || name.includes('\n') || headings.has(headingOf(name));
    headings.add(headingOf(name));
    return [{ path, name: isLost ? `crd-guard-${index}${posix.extname(name)}` : name, bytes }];
  });
}

function headingOf(name: string): string {
  return `# Source: ${name.replace(/(\.jinja2)*(\.j2)*$/, '')}`;
}

/** No `---` stands between templates, only a heading. A template may hold such comments too, as Helm's output does. */
function splitOutput(output: string, printed: Map<string, Template>): { path: string; text: string }[] {
  let part = { path: 'templates', start: 0, end: output.length };
  const parts = [part];
  for (const { 0: line, index } of output.matchAll(/(?<=^|\n\n)[^\n]{0,8}# Source: [^\n]*/g)) {
    // The environment can force colours.
    const template = printed.get(stripVTControlCharacters(line));
    if (!template) continue;
    // The empty line before a heading is Sherpack's, and would count in a block of text.
    part.end = Math.max(0, index - 1);
    parts.push((part = { path: template.path, start: index + line.length + 1, end: output.length }));
  }
  return parts.map(({ path, start, end }) => ({ path, text: output.slice(start, end) }));
}

/** The faults of templates are indented under their names on standard output. Any other is in a frame on standard error. */
function explain({ stdout, stderr }: ProgramOutput): string | undefined {
  const faults = stripVTControlCharacters(stdout).match(/(?<=^ {4}✗ ).*/gm);
  if (faults) return faults.join('; ');
  const [, framed] = stripVTControlCharacters(stderr).split(/^sherpack::.*/m);
  return framed
    ?.replace(/\s*[├╰]─▶/g, ':')
    .replace(/[×│]/g, '')
    .replace(/\s+:/g, ':');
}

/** Sherpack has no flag to leave these out. */
export function isTestHook({ metadata }: KubeObject): boolean {
  const hooks: unknown = metadata?.annotations?.[SHERPACK_HOOK_ANNOTATION] ?? metadata?.annotations?.[HOOK_ANNOTATION];
  return typeof hooks === 'string' && hooks.split(',').some((hook) => /^test(-success)?$/.test(hook.trim()));
}
