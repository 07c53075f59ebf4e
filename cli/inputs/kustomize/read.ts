import { CRD_KIND } from '../../../analyzer/api/crd.ts';
import { InputError } from '../../../analyzer/api/errors.ts';
import { isCrd, isCrdFragment } from '../../../analyzer/manifest/crds.ts';
import { readManifests, type Manifest } from '../../../analyzer/manifest/read.ts';
import { printNote } from '../../output.ts';
import type { InputContents } from '../contents.ts';
import type { Reading } from '../options.ts';
import type { Tree } from '../tree.ts';
import { buildKustomization, BuildError } from './build.ts';
import { graphOf, type KustomizeGraph } from './graph.ts';

/**
 * What a folder's kustomization builds, and beside that what `readPlain` finds in the files that it does not name. One that
 * only lists files needs no program, and neither does one that cannot be built but leaves the CRDs alone.
 */
export async function readKustomized(
  tree: Tree,
  readPlain: (paths: string[]) => Promise<InputContents>,
  options: Reading,
): Promise<InputContents> {
  const graph = graphOf(tree);
  const sources = [...graph.resources].flatMap(([path, bytes]) =>
    readManifests(bytes, tree.label(path), { skipForeign: true }),
  );
  const built = graph.transforms ? await tryToBuild(tree, graph, sources, options) : undefined;
  const listed = built ?? sources;
  // A generator may put a whole CRD into a ConfigMap, and that file is read like any other.
  const isInstruction = (path: string): boolean =>
    graph.instructions.has(path) && !decoded(graph.instructions.get(path)).includes(CRD_KIND);
  const rest = await readPlain(tree.paths.filter((path) => !graph.resources.has(path) && !isInstruction(path)));
  const names = new Set(crdsByName(listed).keys());
  // A patch that is commented out looks like a CRD, and another overlay may hold a variant of one that is listed.
  const unlisted = rest.manifests.filter(
    ({ object }) => !isCrd(object) || !(isCrdFragment(object) || names.has(object.metadata?.name)),
  );
  return {
    manifests: [...listed, ...unlisted],
    charts: rest.charts,
    kustomized: { built: built !== undefined, unlisted },
  };
}

async function tryToBuild(
  tree: Tree,
  graph: KustomizeGraph,
  sources: Manifest[],
  options: Reading,
): Promise<Manifest[] | undefined> {
  const bases = crdsByName(sources);
  try {
    const output = await buildKustomization(tree, graph, options.dependencyUpdate ?? false);
    const origin = { file: tree.label([...graph.instructions.keys()][0] ?? '') };
    // A finding points at the base, which is the file that a person or a generator wrote.
    return readManifests(output, `${tree.label('')} (built)`).map(({ object }) => ({
      ...((isCrd(object) && bases.get(object.metadata?.name)) || { origin }),
      object,
    }));
  } catch (error) {
    if (!(error instanceof BuildError)) throw error;
    const hasResources = graph.remote.length > 0 || sources.some(({ object }) => !isCrd(object));
    const needed = options.dependencyUpdate || options.render || (options.toApply && hasResources);
    if (needed || mayChangeCrds(graph, [...bases.keys()])) {
      throw new InputError(`${error.message} (--no-render reads the folder as plain files)`);
    }
    printNote(`${error.message}; it changes no CRD of its own, so its local files are read as they are`);
    return undefined;
  }
}

function crdsByName(manifests: Manifest[]): Map<string | undefined, Manifest> {
  return new Map(manifests.filter(({ object }) => isCrd(object)).map((crd) => [crd.object.metadata?.name, crd]));
}

/** A patch finds a CRD by its kind, its API group or its name, or else by the path that it changes. */
function mayChangeCrds({ instructions }: KustomizeGraph, names: (string | undefined)[]): boolean {
  const signs = [CRD_KIND, 'apiextensions', 'spec/versions', 'spec.versions', 'spec/conversion'];
  return [...instructions.values()].some((bytes) => {
    const text = decoded(bytes);
    const words = new Set(text.split(/[\s"',{}]+/));
    return signs.some((sign) => text.includes(sign)) || names.some((name) => words.has(name ?? ''));
  });
}

function decoded(bytes: Uint8Array | undefined): string {
  return new TextDecoder().decode(bytes);
}
