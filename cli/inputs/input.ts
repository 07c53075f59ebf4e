import type { Crd } from '../../analyzer/api/crd.ts';
import { InputError } from '../../analyzer/api/errors.ts';
import { crdsIn, distinctCrds } from '../../analyzer/manifest/crds.ts';
import { readManifests, readYaml, type Manifest } from '../../analyzer/manifest/read.ts';
import { counted } from '../../base/text.ts';
import type { ClusterOptions } from '../cluster-options.ts';
import { printNote } from '../output.ts';
import type { ClusterInput } from './cluster.ts';
import { OCI, open, type Opened } from './open.ts';
import { CLUSTER, type InputOptions, type Wanted } from './options.ts';
import type { Tree } from './tree.ts';

export { addInputOptions, INPUT_HELP, type InputOptions } from './options.ts';

const MANIFEST_FILE = /(?:^|\/)[^./][^/]*\.(?:ya?ml|json)(?:\.gz)?$/i;
const CHART_FILE = /(?<=^|\/)(?:Chart|Pack)\.yaml$/;

/** Every object in an input of any kind but `cluster`. `ifEmpty` is told the input's name when there are none. */
export async function readInput(
  input: string,
  options: InputOptions = {},
  ifEmpty?: (label: string) => void,
): Promise<Manifest[]> {
  const opened = await open(input, options);
  const manifests = await read(opened, options, 'everything');
  if (manifests.length === 0) ifEmpty?.(opened.label);
  return manifests;
}

/** Every object in an input that stands for the stored objects. A file there must not be blank, also in a folder. */
export async function readStoredObjects(input: string): Promise<Manifest[]> {
  return read(await open(input, {}), { readFile: readUnlessBlank }, 'everything');
}

const readUnlessBlank: typeof readManifests = (bytes, file, options) => {
  const manifests = readManifests(bytes, file, options);
  if (manifests.length > 0 || readYaml(bytes, file).length > 0) return manifests;
  const advice =
    'to say that no objects are stored, give an empty list: {"apiVersion": "v1", "kind": "List", "items": []}';
  throw new InputError(`it is empty, as a failed "kubectl get" would leave it; ${advice}`, { file });
};

/** The CRDs in an input, each once. Other kinds are skipped, and finding none is an error. */
export async function readCrds(input: string, options: InputOptions = {}): Promise<Manifest<Crd>[]> {
  const opened = await open(input, options);
  const manifests = await read(opened, options, 'crds');
  const crds = distinctCrds(crdsIn(manifests));
  if (crds.length > 0) return crds;
  const others = manifests.length === 0 ? '' : ` among its ${counted(manifests.length, 'object')}`;
  throw new InputError(`no CRD (CustomResourceDefinition) found${others}`, { file: opened.label });
}

/** Runs a command that has several inputs, with a connection if one of them is `cluster`. */
export async function withInputs<T>(
  inputs: string[],
  options: ClusterOptions & InputOptions,
  work: (cluster?: ClusterInput) => Promise<T>,
): Promise<T> {
  if ([...inputs, ...(options.values ?? [])].filter((input) => input === '-').length > 1) {
    throw new InputError('only one input can be - (standard input)');
  }
  if (options.version !== undefined && !inputs.some((input) => OCI.test(input))) {
    printNote('--version has no effect: it chooses the release of an oci:// input');
  }
  if (!inputs.includes(CLUSTER)) return work();
  const cluster = await (await import('./cluster.ts')).ClusterInput.open(options);
  try {
    return await work(cluster);
  } finally {
    cluster.close();
  }
}

type Reading = InputOptions & { readFile?: typeof readManifests };

async function read(opened: Opened, options: Reading, wanted: Wanted): Promise<Manifest[]> {
  const { readFile = readManifests } = options;
  if ('bytes' in opened) return readFile(opened.bytes, opened.label);
  if ('tree' in opened) return readTree(opened.tree, options, wanted);
  return (await import('./chart.ts')).readChart(opened.chart, options, wanted);
}

/** The manifests at any depth. A chart among them, or the folder itself if it is one, is read as a chart. */
async function readTree(tree: Tree, options: Reading, wanted: Wanted): Promise<Manifest[]> {
  const { readFile = readManifests } = options;
  const roots = new Set(tree.paths.filter((path) => CHART_FILE.test(path)).map((path) => path.replace(CHART_FILE, '')));
  const charts = [...roots].filter((root) => ![...roots].some((outer) => outer !== root && root.startsWith(outer)));
  const plain = tree.paths.filter((path) => MANIFEST_FILE.test(path) && !charts.some((root) => path.startsWith(root)));
  const files = [...(await tree.read(plain))];
  const parts = files.map(([path, bytes]) => readFile(bytes, tree.label(path), { skipForeign: true }));
  for (const root of charts) {
    const { chartInTree, readChart } = await import('./chart.ts');
    parts.push(await readChart(await chartInTree(tree, root), options, wanted));
  }
  return parts.flat();
}
