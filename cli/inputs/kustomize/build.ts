import { devNull } from 'node:os';
import { InputError } from '../../../analyzer/api/errors.ts';
import { displayUrl } from '../../../sources/http/urls.ts';
import { runProgram } from '../../../sources/program.ts';
import type { Tree } from '../tree.ts';
import type { KustomizeGraph } from './graph.ts';

const BUILDERS = [
  ['kustomize', 'build'],
  ['kubectl', 'kustomize'],
] as const;

/** The kustomization could not be built. Its files themselves may still be readable. */
export class BuildError extends InputError {}

/** The YAML that kustomize builds. It runs no plugin, and fetches nothing unless it `mayFetch`. */
export async function buildKustomization(tree: Tree, graph: KustomizeGraph, mayFetch: boolean): Promise<string> {
  const refuse = (cause: string, path = ''): BuildError => new BuildError(cause, { file: tree.label(path) });
  const [remote] = graph.remote;
  if (remote && !mayFetch) {
    throw refuse(
      `it needs ${displayUrl(remote.address)}, which is remote: add --dependency-update to fetch it`,
      remote.file,
    );
  }
  // Some builds of kubectl first ask the kubeconfig's cluster for its version.
  const env = { ...process.env, KUBECONFIG: devNull, ...(!mayFetch && { GIT_ALLOW_PROTOCOL: 'none' }) };
  return tree.onDisk(graph.folders, async (folder, scratch) => {
    for (const [program, verb] of BUILDERS) {
      const result = await runProgram(program, [verb, folder], { env });
      if ('output' in result) return result.output;
      if (result.missing) continue;
      const cause = scratch ? result.cause.replaceAll(`${scratch}/`, '') : result.cause;
      throw refuse(`${program} ${verb} failed: ${cause.replace(/(?<=:\/\/)[^/\s]*@/g, '')}`);
    }
    throw refuse('it has a kustomization, and neither kustomize nor kubectl is on the PATH: install one');
  });
}
