import { groupOfCrdName, type Crd } from '../../analyzer/api/crd.ts';
import { isCrd } from '../../analyzer/manifest/crds.ts';
import type { Manifest } from '../../analyzer/manifest/read.ts';
import type { Chart } from '../../sources/charts/chart.ts';
import type { ClusterOptions } from '../cluster-options.ts';
import type { ChartManifests } from '../inputs/chart.ts';
import type { ClusterInput } from '../inputs/cluster.ts';
import { chartsIn } from '../inputs/contents.ts';
import { readCrdInput, requireCrds, type CrdInput, type InputOptions } from '../inputs/input.ts';
import { open, type Opened } from '../inputs/open.ts';
import { CLUSTER } from '../inputs/options.ts';
import { chartOfRelease } from './shipping.ts';

/** One side of a check. */
export type Side = {
  crds: Map<string, Manifest<Crd>>;
  live: boolean;
  charts: ChartManifests[];
  /** For a folder with a kustomization, the CRDs in its files that the kustomization leaves out. */
  unlisted?: Set<string>;
};

export type Sides = { before: Side; after: Side };

export async function readBothSides(
  [old, next]: [string, string],
  options: InputOptions & ClusterOptions,
  cluster?: ClusterInput,
): Promise<Sides> {
  const opened = async (input: string): Promise<Opened | undefined> =>
    input === CLUSTER ? undefined : open(input, options);
  const [oldFiles, newFiles] = [await opened(old), await opened(next)];
  const read = (own?: Opened, other?: Opened): Promise<CrdInput> | undefined => {
    let charts: Promise<Chart[]> | undefined;
    const compared = (): Promise<Chart[]> => (charts ??= bareCharts(other));
    return own && readCrdInput(own, { ...options, cluster: cluster && options, compared });
  };
  const before = await read(oldFiles, newFiles);
  if (before) requireCrds(before);
  const after = await read(newFiles, oldFiles);
  const live =
    cluster && !(before && after) ? await liveCrds(cluster, before ?? after, before ? undefined : options) : [];
  // A chart that drops the last CRD that its release owns is the most dangerous change of all, and no mistaken input.
  const owned = before ? before.charts.flatMap(({ templated = [] }) => templated) : live;
  if (after && !(owned.some(({ object }) => isCrd(object)) && after.charts.some(({ templated }) => templated)))
    requireCrds(after);
  return { before: sideOf(before, live), after: sideOf(after, live) };
}

async function bareCharts(opened: Opened | undefined): Promise<Chart[]> {
  return opened ? (await chartsIn(opened)).map(({ chart }) => chart) : [];
}

/** Those in the input's groups, and in the groups of what the releases of its charts own, if it is an `upgrade`. */
async function liveCrds(
  cluster: ClusterInput,
  input: CrdInput | undefined,
  upgrade: InputOptions | undefined,
): Promise<Manifest<Crd>[]> {
  if (!input) return cluster.crds();
  const { charts } = input;
  const owned =
    upgrade && charts.length > 0
      ? (await cluster.crdHeads()).filter((head) => chartOfRelease(head, charts, upgrade))
      : [];
  return cluster.crds([
    ...input.crds.map(({ object }) => object.spec.group),
    ...owned.map(({ metadata }) => groupOfCrdName(metadata?.name ?? '')),
  ]);
}

function sideOf(input: CrdInput | undefined, live: Manifest<Crd>[]): Side {
  const crds = new Map((input?.crds ?? live).map((crd) => [crd.object.metadata.name, crd]));
  const unlisted = input?.kustomized?.unlisted
    .filter(({ object }) => isCrd(object))
    .map(({ object }) => object.metadata?.name ?? '');
  return { crds, live: !input, charts: input?.charts ?? [], unlisted: unlisted && new Set(unlisted) };
}
