import { readFileSync } from 'node:fs';
import { parseCrd } from '../../../analyzer/manifest/crds.ts';
import { readObjects } from '../../../analyzer/manifest/read.ts';

/** The old and the new CRD in one folder of `test/fixtures/proof-gaps`. */
export function reportedChange(name) {
  return ['old', 'new'].map((side) => {
    const file = new URL(`../../fixtures/proof-gaps/${name}/${side}.yaml`, import.meta.url);
    return parseCrd(readObjects(readFileSync(file), file.pathname)[0]);
  });
}
