import type { JsonObject } from '../../base/json.ts';
import { putAway, type Spool } from '../../base/spool.ts';
import { loadChartArchive } from '../../sources/charts/chart.ts';
import { chartContents, type ChartOptions } from '../../sources/charts/contents.ts';
import type { ReleasePart } from '../../sources/files/parts.ts';
import { givenUrl } from '../../sources/http/urls.ts';
import { indexRepository } from '../../sources/repositories/index-repository.ts';
import { parseReference } from '../../sources/repositories/reference.ts';
import { registryRepository } from '../../sources/repositories/registry.ts';
import type { ChartArchive } from '../../sources/repositories/repository.ts';
import { versionSelector } from '../../sources/versions/selector.ts';
import { readCredentials } from './secret-ref.ts';
import { requireFields, type SecretRef, type Source, type SourceScope } from './source.ts';

export type HelmSpec = SecretRef & { chartReference: string; chartName: string; values?: JsonObject; render?: boolean };

/** About how much larger a chart of CRDs is once it is unpacked. */
const UNPACKED_RATIO = 16;

/** The highest matching version of a chart or pack, in a Helm repository or an OCI registry. */
export function helmSource(spec: HelmSpec, scope: SourceScope): Source {
  const { chartReference, chartName, values, render } = spec;
  const inRegistry = chartReference?.startsWith('oci://');
  requireFields('helm', spec, 'chartReference');
  if (!inRegistry) requireFields('helm', spec, 'chartName');
  const selector = versionSelector(scope.version);
  const repository = inRegistry
    ? registryRepository(parseReference(chartReference), selector, chartName)
    : indexRepository(givenUrl(chartReference, 'spec.source.helm.chartReference, unless oci://,'), selector, chartName);

  return {
    location: repository.location,
    isOlder: selector.isOlder,
    async resolve(context) {
      const { signal } = context;
      const credentials = await readCredentials(spec, scope, context);
      const { version, pull } = await repository.find({ network: scope.settings, signal }, credentials);
      const options = { values, render, namespace: scope.namespace, signal, timeoutMs: scope.settings.timeoutMs };
      return { revision: version, fetch: async () => [chartPart(await pull(), options, context.spool)] };
    },
  };
}

/** A chart is read whole, so it is one part. It is put away until there is room for that. */
function chartPart({ bytes, label }: ChartArchive, options: ChartOptions, spool: Spool | undefined): ReleasePart {
  const archive = putAway(bytes, spool);
  return {
    bytes: archive.size * UNPACKED_RATIO,
    read: async () => chartContents(await loadChartArchive(archive.read(), label), options),
  };
}
