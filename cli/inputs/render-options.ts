import { InputError } from '../../analyzer/api/errors.ts';
import { readYaml } from '../../analyzer/manifest/read.ts';
import { isObject, type JsonObject } from '../../base/json.ts';
import type { Chart } from '../../sources/charts/chart.ts';
import { asksForCapabilities } from '../../sources/charts/contents.ts';
import type { RenderOptions } from '../../sources/charts/render.ts';
import { mergeValues } from '../../sources/charts/values.ts';
import { connect } from '../cluster-options.ts';
import { fetchFiles } from './fetch-files.ts';
import type { InputOptions, Reading } from './options.ts';
import { applySet } from './set-values.ts';
import type { InputFile, Tree } from './tree.ts';

/** As in helm, a later values file wins, and `--set` wins over the files. */
export async function renderOptions(options: InputOptions): Promise<RenderOptions> {
  let values: JsonObject = {};
  for (const [input, file] of await fetchOnce(options.values ?? [])) {
    const documents = 'bytes' in file ? readYaml(file.bytes, file.label) : undefined;
    if (!documents?.every(isObject))
      throw new InputError('--values takes a file that holds a mapping', { file: input });
    values = documents.reduce(mergeValues, values);
  }
  for (const argument of options.set ?? []) applySet(values, argument);
  const { releaseName, releaseNamespace: namespace, kubeVersion, apiVersions } = options;
  return { values, releaseName, namespace, kubeVersion, apiVersions };
}

/** Adds what the command's cluster serves, if it has one and the chart asks. The flags win, or add to it. */
export async function withCapabilities(
  given: RenderOptions,
  chart: Chart,
  { cluster }: Reading,
): Promise<RenderOptions> {
  if (!cluster || !asksForCapabilities(chart)) return given;
  const [client, { servedApis, serverVersion }] = await Promise.all([
    connect(cluster),
    import('../../kube/discovery.ts'),
  ]);
  try {
    const kubeVersion = given.kubeVersion ?? (await serverVersion(client));
    return { ...given, kubeVersion, apiVersions: [...(await servedApis(client)), ...(given.apiVersions ?? [])] };
  } finally {
    client.close();
  }
}

type Fetched = [input: string, file: InputFile | Tree][];

/** The values files that a command has read. Both charts of a `check` take them, and a pipe can be read only once. */
const fetched = new WeakMap<string[], Fetched>();

async function fetchOnce(inputs: string[]): Promise<Fetched> {
  const files = fetched.get(inputs) ?? [];
  for (const input of inputs.slice(files.length)) files.push([input, await fetchFiles(input)]);
  fetched.set(inputs, files);
  return files;
}
