import type { JsonObject } from '../../base/json.ts';
import { putAway, type Spool } from '../../base/spool.ts';
import { loadChartArchive } from '../../sources/charts/chart.ts';
import { chartContents, type ChartOptions } from '../../sources/charts/contents.ts';
import { invalidSpec } from '../../sources/errors.ts';
import type { ReleasePart } from '../../sources/files/parts.ts';
import { givenUrl } from '../../sources/http/urls.ts';
import { pullChartLayer } from '../../sources/repositories/artifact.ts';
import { indexRepository } from '../../sources/repositories/index-repository.ts';
import { parseReference } from '../../sources/repositories/reference.ts';
import { registryRepository } from '../../sources/repositories/registry.ts';
import type { ChartArchive } from '../../sources/repositories/repository.ts';
import { versionSelector } from '../../sources/versions/selector.ts';
import { readCredentials } from './secret-ref.ts';
import { requireFields, type SecretRef, type Source, type SourceScope } from './source.ts';
import { keysReader, type VerifyField } from './verify.ts';

export type HelmSpec = SecretRef &
  VerifyField & { chartReference: string; chartName: string; values?: JsonObject; render?: boolean };

/** About how much larger a chart of CRDs is once it is unpacked. */
const UNPACKED_RATIO = 16;

/** The highest matching version of a chart or pack, in a Helm repository or an OCI registry. */
export function helmSource(spec: HelmSpec, scope: SourceScope): Source {
  const { chartReference, chartName, values, render } = spec;
  const inRegistry = chartReference?.startsWith('oci://');
  requireFields('helm', spec, 'chartReference');
  if (!inRegistry) requireFields('helm', spec, 'chartName');
  const selector = versionSelector(scope.version);
  const readKeys = keysReader('helm', spec, scope.namespace);
  const registry = inRegistry ? registryRepository(parseReference(chartReference), selector, chartName) : undefined;
  if (readKeys && !registry) {
    throw invalidSpec(
      'spec.source.helm.verify needs an oci:// chartReference: only a registry holds cosign signatures',
    );
  }
  const repository =
    registry ??
    indexRepository(givenUrl(chartReference, 'spec.source.helm.chartReference, unless oci://,'), selector, chartName);

  return {
    location: repository.location,
    isOlder: selector.isOlder,
    async resolve(context) {
      const { signal, spool } = context;
      const credentials = await readCredentials(spec, scope, context);
      const http = { network: scope.settings, signal };
      const options = { values, render, namespace: scope.namespace, signal, timeoutMs: scope.settings.timeoutMs };
      if (!readKeys || !registry) {
        const { version, pull } = await repository.find(http, credentials);
        return { revision: version, fetch: async () => [chartPart(await pull(), options, spool)] };
      }
      const { version, open } = await registry.find(http, credentials);
      const artifact = await open(await readKeys(context));
      const fetch = async (): Promise<ReleasePart[]> => [chartPart(await pullChartLayer(artifact), options, spool)];
      return { revision: version, checksum: artifact.digest, signer: artifact.signer, fetch };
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
