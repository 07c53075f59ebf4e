import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { crdsIn } from '../../analyzer/manifest/crds.ts';
import { readManifests } from '../../analyzer/manifest/read.ts';
import { faultsOf } from '../../analyzer/validity/faults.ts';
import { nameConflicts } from '../../analyzer/validity/name-conflicts.ts';
import { corpusFolder, corpusProjects } from '../harness/external-data.ts';

const folder = corpusFolder();

test.skipIf(!folder)('no released CRD is refused, as a new one or as an update', () => {
  const faults = [];
  let count = 0;
  for (const { name, releases } of corpusProjects(folder)) {
    let previous = [];
    for (const { tag, file } of releases) {
      const crds = crdsIn(readManifests(readFileSync(file), file)).map(({ object }) => object);
      for (const crd of crds) {
        const before = previous.find(({ metadata }) => metadata.name === crd.metadata.name);
        const found = [...faultsOf(crd), ...(before ? faultsOf(crd, before) : []), ...nameConflicts(crd, crds)];
        faults.push(...found.map(({ message }) => `${name} ${tag} ${crd.metadata.name}: ${message}`));
      }
      count += crds.length;
      previous = crds;
    }
  }
  expect(faults).toEqual([]);
  expect(count).toBe(668);
});
