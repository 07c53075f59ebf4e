import { dump } from 'js-yaml';
import type { Crd } from '../../../analyzer/api/crd.ts';
import { crdsIn } from '../../../analyzer/manifest/crds.ts';
import { readManifests } from '../../../analyzer/manifest/read.ts';
import { jsonEqual, stringifyJson } from '../../../base/json.ts';
import { corpusProjects, readGzipped } from '../../harness/external-data.ts';
import { generatedCrd } from './generated.ts';

/** A CRD, with the text that it was read from and its size as JSON. */
type Source = { crd: Crd; yaml: string; bytes: number };
type Release = Source[];
type Upgrade = { before: Source; after: Source };

export type Data = {
  /** Each CRD whose spec differs from that in the release before, in the order of the releases. */
  upgrades: Upgrade[];
  largestFirst: Upgrade[];
  /** The last two releases of the largest project, each as one YAML file. */
  bundle: { previous: string; latest: string; crds: number };
};

export function corpusData(folder: string): Data {
  const documents = (file) => readGzipped(file).split(/^---.*\n/m);
  const read = ({ file }) =>
    documents(file).flatMap((yaml) => crdsIn(readManifests(yaml, file)).map(({ object }) => source(object, yaml)));
  return summarize(corpusProjects(folder).map(({ releases }) => releases.map(read)));
}

/** For each project, the number of components in each of its CRDs. They span the sizes of real ones. */
const PROJECTS = [
  [150, 150, 140, 120, 110, 100, 90, 15, 12, 2],
  [70, 60, 40, 20, 10, 5],
  [30, 25, 12, 8, 6, 4, 3, 2],
  ...Array.from({ length: 5 }, () => [10, 6, 4, 3, 2, 1, 1]),
];
const RELEASES = 6;

export function generatedData(): Data {
  const releases = (sizes, project) =>
    Array.from({ length: RELEASES }, (_, release) =>
      sizes.map((components, index) => {
        const crd = generatedCrd({ group: `g${index}.p${project}.example.com`, components, release });
        return source(crd, dump(crd, { noRefs: true }));
      }),
    );
  return summarize(PROJECTS.map(releases));
}

function source(crd: Crd, yaml: string): Source {
  return { crd, yaml, bytes: stringifyJson(crd).length };
}

function summarize(projects: Release[][]): Data {
  const upgrades = projects.flatMap((releases) =>
    releases.slice(1).flatMap((release, index) => upgradesBetween(releases[index], release)),
  );
  const weight = (sources: Source[]) => sources.reduce((sum, { bytes }) => sum + bytes, 0);
  const [largest] = projects.toSorted((a, b) => weight(b.at(-1)) - weight(a.at(-1)));
  const [previous, latest] = largest.slice(-2).map((release) => release.map(({ yaml }) => yaml).join('---\n'));
  return {
    upgrades,
    largestFirst: upgrades.toSorted((a, b) => weight([b.before, b.after]) - weight([a.before, a.after])),
    bundle: { previous, latest, crds: largest.at(-1).length },
  };
}

function upgradesBetween(old: Release, next: Release): Upgrade[] {
  return next.flatMap((after) =>
    old
      .filter(({ crd }) => crd.metadata.name === after.crd.metadata.name && !jsonEqual(crd.spec, after.crd.spec))
      .map((before) => ({ before, after })),
  );
}
