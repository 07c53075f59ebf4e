import { readFileSync } from 'node:fs';
import { isCrd, parseCrd } from '../../analyzer/manifest/crds.ts';
import { readObjects } from '../../analyzer/manifest/read.ts';
import { jsonEqual } from '../../base/json.ts';
import { corpusProjects } from '../harness/external-data.ts';

/** Each CRD that a release in the corpus changes, with what it was in the release before. */
export function* corpusUpgrades(folder) {
  for (const { name: project, releases } of corpusProjects(folder)) {
    let earlier = [];
    for (const { tag, file } of releases) {
      const crds = readObjects(readFileSync(file), file)
        .filter(isCrd)
        .map((crd) => parseCrd(crd));
      for (const after of crds) {
        const before = earlier.find((crd) => crd.metadata.name === after.metadata.name);
        if (before && !jsonEqual(before.spec, after.spec)) yield { release: `${project} ${tag}`, before, after };
      }
      earlier = crds;
    }
  }
}
