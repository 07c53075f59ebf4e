// What a kustomization is made of, found without running kustomize, which would fetch whatever is remote.
import { posix } from 'node:path';
import { InputError } from '../../../analyzer/api/errors.ts';
import { moreThan } from '../../../analyzer/manifest/limits.ts';
import { readYaml } from '../../../analyzer/manifest/read.ts';
import { isObject, type Json } from '../../../base/json.ts';
import { objectOf } from '../../../base/lenient-json.ts';
import { KUSTOMIZATION_FILES, type Tree } from '../tree.ts';

export const MAX_KUSTOMIZATIONS = 1000;

/** All paths start at the tree, and may lead out of it. */
export type KustomizeGraph = {
  /** The folders whose kustomizations take part, the top one first. */
  folders: string[];
  /** The files that are listed as resources. */
  resources: Map<string, Uint8Array>;
  /** The kustomizations, and the other files that they name, such as patches. */
  instructions: Map<string, Uint8Array>;
  /** What kustomize would fetch, with the file that names it. */
  remote: { address: string; file: string }[];
  /** Whether it does more than list files that exist. */
  transforms: boolean;
};

const RESOURCE_KEYS = new Set(['resources', 'bases']);
/** These hold the configurations of plugins, which name files of their own. */
const PLUGIN_KEYS = new Set(['generators', 'transformers', 'validators']);
const PATH_KEYS = new Set([
  ...RESOURCE_KEYS,
  ...PLUGIN_KEYS,
  'components',
  'crds',
  'configurations',
  'patches',
  'patchesStrategicMerge',
  'path',
  'paths',
  'files',
  'env',
  'envs',
  'targetFilePath',
]);
/** These only tell the transformers, if there are any, where to look. */
const HINT_KEYS = new Set(['configurations', 'crds']);
const LISTING_KEYS = new Set([...RESOURCE_KEYS, ...HINT_KEYS, 'apiVersion', 'kind', 'metadata', 'sortOptions']);
const REMOTE = /^(?:git::|[a-z][a-z\d+.-]*:\/\/|[^/@\s]+@[^/:\s]+[:/]|github\.com[:/])/i;

type Walk = { tree: Tree; graph: KustomizeGraph };
/** Where a path was written, and whether what it leads to configures a plugin. */
type Referrer = { folder: string; file: string; plugin: boolean };

export function graphOf(tree: Tree): KustomizeGraph {
  const graph = { folders: [], resources: new Map(), instructions: new Map(), remote: [], transforms: false };
  visitFolder({ tree, graph }, '.', false);
  return graph;
}

/** Whether the folder has a kustomization. */
function visitFolder(walk: Walk, folder: string, plugin: boolean): boolean {
  const { tree, graph } = walk;
  if (graph.folders.includes(folder)) return true;
  for (const file of KUSTOMIZATION_FILES.map((name) => posix.join(folder, name))) {
    const bytes = tree.file(file);
    if (!bytes) continue;
    if (graph.folders.push(folder) > MAX_KUSTOMIZATIONS) {
      throw new InputError(moreThan(MAX_KUSTOMIZATIONS, 'kustomizations'), { file: tree.label('') });
    }
    graph.instructions.set(file, bytes);
    const [kustomization] = readYaml(bytes, tree.label(file));
    if (doesMoreThanList(kustomization)) graph.transforms = true;
    visitValue(walk, kustomization, '', { folder, file, plugin });
    return true;
  }
  return false;
}

export function doesMoreThanList(kustomization: Json | undefined): boolean {
  const isEmpty = (value: Json | undefined): boolean =>
    typeof value === 'object' && Object.keys(value ?? {}).length === 0;
  return Object.entries(objectOf(kustomization)).some(([key, value]) => !LISTING_KEYS.has(key) && !isEmpty(value));
}

function visitValue(walk: Walk, value: Json | undefined, key: string, from: Referrer): void {
  if (Array.isArray(value)) for (const item of value) visitValue(walk, item, key, from);
  else if (isObject(value)) for (const name of Object.keys(value)) visitValue(walk, value[name], name, from);
  else if (typeof value === 'string' && PATH_KEYS.has(key)) visitPath(walk, value, key, from);
}

function visitPath(walk: Walk, written: string, key: string, from: Referrer): void {
  const { tree, graph } = walk;
  const plugin = PLUGIN_KEYS.has(key) || (from.plugin && RESOURCE_KEYS.has(key));
  const configure = (text: Uint8Array | string, file: string): void =>
    visitValue(walk, readYaml(text, tree.label(file)), '', { ...from, file, plugin: false });
  // A generator's file may be written as `key=path`, and a patch or a plugin may stand in place of its path.
  const address = key === 'files' ? written.replace(/^[^=/]*=/, '') : written;
  if (REMOTE.test(address)) {
    graph.remote.push({ address, file: from.file });
    graph.transforms = true;
    return;
  }
  if (address.includes('\n')) {
    if (plugin) configure(address, from.file);
    return;
  }
  const path = posix.join(from.folder, address).replace(/\/$/, '');
  const bytes = tree.file(path);
  if (!bytes) {
    if (!visitFolder(walk, path, plugin) && RESOURCE_KEYS.has(key)) graph.transforms = true;
  } else if (RESOURCE_KEYS.has(key) && !plugin) graph.resources.set(path, bytes);
  else if (!HINT_KEYS.has(key) && !graph.instructions.has(path)) {
    graph.instructions.set(path, bytes);
    if (plugin) configure(bytes, path);
  }
}
