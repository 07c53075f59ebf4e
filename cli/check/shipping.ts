// Finds where a CRD is in the old chart and in the new one.
import { isKeptOnUpgrade } from '../../analyzer/api/annotations.ts';
import type { Crd } from '../../analyzer/api/crd.ts';
import { HELM_FIELD_MANAGER, HOOK_ANNOTATION, releaseOf } from '../../analyzer/api/helm-release.ts';
import type { KubeObject } from '../../analyzer/api/object.ts';
import { isCrd } from '../../analyzer/manifest/crds.ts';
import type { Manifest } from '../../analyzer/manifest/read.ts';
import type { Note } from '../../analyzer/report/json.ts';
import type { Shipping, ShippingChange } from '../../analyzer/review/shipping.ts';
import { shellWord } from '../../base/text.ts';
import type { ChartManifests } from '../inputs/chart.ts';
import type { InputOptions } from '../inputs/options.ts';
import type { Sides } from './sides.ts';

type ReleaseOptions = Pick<InputOptions, 'releaseName' | 'releaseNamespace'>;

/** One for each release that the CRD is in, before or after. There are none where a side is no chart. */
export function shippingChanges(crd: Crd, { before, after }: Sides, options: ReleaseOptions): ShippingChange[] {
  const { name } = crd.metadata;
  return after.charts.flatMap((chart) => {
    const from = before.live
      ? liveShipping(crd, chart, after.charts, options)
      : shippingIn(predecessor(chart, before.charts, after.charts), name);
    const to = shippingIn(chart, name);
    // What was in no chart was not installed by Helm, as far as can be told.
    const known = from !== 'elsewhere' || before.charts.some((other) => shippingIn(other, name) !== 'elsewhere');
    return from && to && known ? [{ before: crd, from, to }] : [];
  });
}

/** A chart that is alone on each side is one release, also if it is renamed. */
function predecessor(chart: ChartManifests, old: ChartManifests[], next: ChartManifests[]): ChartManifests | undefined {
  if (old.length === 1 && next.length === 1) return old[0];
  return (
    old.find(({ name }) => name === chart.name) ??
    (old.length > 0 ? { ...chart, manifests: [], templated: [], valueLayers: [] } : undefined)
  );
}

/** Nothing if the chart's templates were not read. */
function shippingIn(chart: ChartManifests | undefined, name: string): Shipping | undefined {
  if (!chart?.templated) return undefined;
  const isIt = ({ object }: Manifest): boolean => object.metadata?.name === name && isCrd(object);
  const copies = chart.templated.filter(isIt);
  if (copies.some(({ object }) => object.metadata?.annotations?.[HOOK_ANNOTATION] === undefined)) return 'templates';
  return copies.length > 0 ? 'hook' : chart.manifests.some(isIt) ? 'crds' : 'elsewhere';
}

/** Helm names its release on what it owns. What it only created has Helm as a field manager. */
function liveShipping(
  crd: Crd,
  chart: ChartManifests,
  charts: ChartManifests[],
  options: ReleaseOptions,
): Shipping | undefined {
  if (releaseOf(crd)) return chartOfRelease(crd, charts, options) === chart ? 'templates' : undefined;
  if (!crd.metadata.managedFields?.some(({ manager }) => manager === HELM_FIELD_MANAGER)) return undefined;
  return crd.metadata.annotations?.[HOOK_ANNOTATION] === undefined ? 'crds' : 'hook';
}

/** The chart that upgrades the release which owns a live object. Without `--release-name`, it goes by the chart's name. */
export function chartOfRelease(
  live: Pick<KubeObject, 'metadata'>,
  charts: ChartManifests[],
  options: ReleaseOptions,
): ChartManifests | undefined {
  const release = releaseOf(live);
  const { releaseName, releaseNamespace = release?.namespace } = options;
  if (!release || release.namespace !== releaseNamespace) return undefined;
  if (releaseName !== undefined && charts.length === 1) return release.name === releaseName ? charts[0] : undefined;
  const labelled = live.metadata?.labels?.['helm.sh/chart']?.replace(/-v?\d+\.\d+\.\d+.*$/, '');
  return charts.find(({ name }) => name === release.name || name === labelled);
}

/** For a live CRD that some release owns, where it cannot be told whether the chart is that release's. */
export function unknownReleaseNotes(crd: Crd, { before, after }: Sides, options: ReleaseOptions): Note[] {
  const { name } = crd.metadata;
  const release = releaseOf(crd);
  const [chart, ...others] = after.charts;
  if (!before.live || !release || others.length > 0 || options.releaseName !== undefined) return [];
  if (chartOfRelease(crd, after.charts, options) || (shippingIn(chart, name) ?? 'templates') === 'templates') return [];
  if (isKeptOnUpgrade(crd)) return [];
  const message = `the Helm release ${release.name} owns it; if this chart upgrades that release, Helm deletes it: check again with --release-name ${shellWord(release.name)}`;
  return [{ crd: name, message }];
}
