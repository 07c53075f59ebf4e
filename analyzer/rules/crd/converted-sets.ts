import type { CrdVersion } from '../../api/crd.ts';
import type { Budget } from '../../model/budget.ts';
import { rootSchema } from '../../proof/implicit-schema.ts';
import type { Observation } from '../catalog.ts';
import { isSetOfObjects, setOfObjects } from '../schema/keywords/lists.ts';
import { diffSchemas, type SchemaDiff } from '../schema/schema-diff.ts';

/**
 * A conversion webhook can make the objects fit a newly served version, so that is not compared with the stored one.
 * But no conversion helps where a stored list is a set of objects there.
 */
export function* convertedSets(stored: CrdVersion, exposed: CrdVersion[], budget: Budget): Iterable<Observation> {
  for (const version of exposed.filter(({ served }) => served)) {
    const root = diffSchemas(rootSchema(stored), rootSchema(version), budget);
    const pending: SchemaDiff[] = root ? [root] : [];
    for (const { before, after, path, children } of pending) {
      if (isSetOfObjects(after) && !isSetOfObjects(before))
        yield { ...setOfObjects(after), version: version.name, path };
      pending.push(...children);
    }
  }
}
