import { InputError } from '../../analyzer/api/errors.ts';
import { getOwn, isObject, type JsonObject } from '../../base/json.ts';
import { VALUES_READERS, type Chart } from '../../sources/charts/chart.ts';
import { asksForCapabilities } from '../../sources/charts/contents.ts';
import type { RenderOptions } from '../../sources/charts/render.ts';
import { mergeValues } from '../../sources/charts/values.ts';
import { connect } from '../cluster-options.ts';
import { fetchFiles } from './fetch-files.ts';
import type { Reading } from './options.ts';
import { applySet } from './set-values.ts';
import type { InputFile, Tree } from './tree.ts';

/** Values from one place, such as `values.yaml`, `--values prod.yaml` or `--set`. */
export type ValueLayer = { origin: string; values: JsonObject };

/**
 * What the flags say of rendering the chart, and the layers of its values, lowest first. As in helm, a later values file
 * wins, and `--set` wins over the files.
 */
export async function renderOptions(
  chart: Chart,
  options: Reading,
): Promise<{ rendering: RenderOptions; valueLayers: ValueLayer[] }> {
  const given: ValueLayer[] = [];
  for (const [input, file] of await fetchOnce(options.values ?? [])) {
    const documents = 'bytes' in file ? VALUES_READERS[chart.kind](file.bytes, file.label) : undefined;
    if (!('bytes' in file) || !documents?.every(isObject))
      throw new InputError('--values takes a file that holds a mapping', { file: input });
    // Each document is a layer, since merging them first could lose one's null or scalar between two mappings.
    given.push(...documents.map((values) => ({ origin: `--values ${file.label}`, values })));
  }
  const values = structuredClone(given.map((layer) => layer.values).reduce(mergeValues, {}));
  const set: JsonObject = {};
  for (const argument of options.set ?? []) for (const each of [values, set]) applySet(each, argument, chart.kind);
  const layers = [
    ...(chart.schema ? [{ origin: chart.schema.path, values: chart.schema.defaults }] : []),
    { origin: 'values.yaml', values: chart.values },
    ...given,
    { origin: '--set', values: withWholeLists(set, values) },
  ];
  const { releaseName, releaseNamespace: namespace, kubeVersion, apiVersions, tests } = options;
  return {
    rendering: { values, releaseName, namespace, kubeVersion, apiVersions, tests },
    valueLayers: layers.filter((layer) => Object.keys(layer.values).length > 0),
  };
}

/** `--set` may change one item of a file's list, while a layer replaces a list whole. */
function withWholeLists(set: JsonObject, merged: JsonObject): JsonObject {
  return Object.fromEntries(
    Object.entries(set).map(([key, value]) => {
      const final = getOwn(merged, key);
      return [key, isObject(value) && isObject(final) ? withWholeLists(value, final) : final];
    }),
  );
}

/** Adds what the command's cluster serves, if it has one and the chart asks. The flags win, or add to it. */
export async function withCapabilities(
  given: RenderOptions,
  chart: Chart,
  { cluster }: Reading,
): Promise<RenderOptions> {
  if (!cluster || chart.kind === 'pack' || !asksForCapabilities(chart)) return given;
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
