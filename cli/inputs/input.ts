import type { Crd } from '../../analyzer/api/crd.ts';
import { InputError } from '../../analyzer/api/errors.ts';
import { splitApiVersion, type KubeObject } from '../../analyzer/api/object.ts';
import { crdsIn, distinctCrds, isCrd } from '../../analyzer/manifest/crds.ts';
import { readManifests, readYaml, type Manifest } from '../../analyzer/manifest/read.ts';
import { counted, named } from '../../base/text.ts';
import type { ClusterOptions } from '../cluster-options.ts';
import { printNote } from '../output.ts';
import type { ClusterInput } from './cluster.ts';
import { readContents, type InputContents } from './contents.ts';
import { hasVersions } from './kinds.ts';
import { open, type Opened } from './open.ts';
import { CLUSTER, type InputOptions, type Reading } from './options.ts';

export { addInputOptions, type InputOptions } from './options.ts';
export { INPUT_HELP } from './source-options.ts';

/** Every object in an input of any kind but `cluster`. `ifEmpty` is told the input's name when there are none. */
export async function readInput(
  input: string,
  options: Reading = {},
  ifEmpty?: (label: string) => void,
): Promise<InputContents> {
  const opened = await open(input, options);
  const contents = await readContents(opened, options, 'everything');
  const manifests = options.toApply ? withoutStrays(contents) : contents.manifests;
  if (manifests.length === 0) ifEmpty?.(opened.label);
  return { ...contents, manifests };
}

/** Beside a kustomization that was built, a file that it does not name may be an unused patch. Only a CRD shows that it is none. */
function withoutStrays({ manifests, kustomized }: InputContents): Manifest[] {
  const strays = new Set(kustomized?.built ? kustomized.unlisted.filter(({ object }) => !isCrd(object)) : []);
  const files = [...new Set([...strays].map(({ origin }) => origin.file))];
  if (files.length > 0) printNote(`left out, as the kustomization does not name them: ${named(files)}`);
  return manifests.filter((manifest) => !strays.has(manifest));
}

/** Every object in an input that stands for the stored objects. A file there must not be blank, also in a folder. */
export async function readStoredObjects(input: string): Promise<Manifest[]> {
  return (await readContents(await open(input, {}), { readFile: readUnlessBlank }, 'everything')).manifests;
}

const readUnlessBlank: typeof readManifests = (bytes, file, options) => {
  const manifests = readManifests(bytes, file, options);
  if (manifests.length > 0 || readYaml(bytes, file).length > 0) return manifests;
  const advice =
    'to say that no objects are stored, give an empty list: {"apiVersion": "v1", "kind": "List", "items": []}';
  throw new InputError(`it is empty, as a failed "kubectl get" would leave it; ${advice}`, { file });
};

export type CrdInput = InputContents & { label: string; crds: Manifest<Crd>[] };

/** The CRDs in an input, each once. Other kinds are skipped, and finding none is an error. */
export async function readCrds(input: string, options: Reading = {}): Promise<Manifest<Crd>[]> {
  return requireCrds(await readCrdInput(await open(input, options), options)).crds;
}

/** The same with all else that was read, and perhaps with no CRD. */
export async function readCrdInput(opened: Opened, options: Reading): Promise<CrdInput> {
  const contents = await readContents(opened, options, 'crds');
  noteXrds(contents.manifests, opened.label);
  return { ...contents, label: opened.label, crds: distinctCrds(crdsIn(contents.manifests)) };
}

export function requireCrds(input: CrdInput): CrdInput {
  const { crds, manifests, label } = input;
  if (crds.length > 0) return input;
  const others = manifests.length === 0 ? '' : ` among its ${counted(manifests.length, 'object')}`;
  throw new InputError(`no CRD (CustomResourceDefinition) found${others}`, { file: label });
}

export function noteXrds(manifests: Manifest[], label: string): void {
  const isXrd = ({ apiVersion, kind }: KubeObject): boolean =>
    kind === 'CompositeResourceDefinition' && splitApiVersion(apiVersion).group === 'apiextensions.crossplane.io';
  const names = manifests.flatMap(({ object }) => (isXrd(object) ? (object.metadata?.name ?? '') : []));
  if (names.length === 0) return;
  const subject = "Crossplane's XRDs (CompositeResourceDefinition) are not read";
  printNote(`${label}: ${subject}: ${named(names, 3)}; only the webhook sees the CRDs that Crossplane makes of them`);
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
  if (options.version !== undefined && !inputs.some(hasVersions)) {
    printNote('--version has no effect: it chooses the release of an oci://, github: or gitlab: input');
  }
  if (!inputs.includes(CLUSTER)) return work();
  const cluster = await (await import('./cluster.ts')).ClusterInput.open(options);
  try {
    return await work(cluster);
  } finally {
    cluster.close();
  }
}
