import { jsonEqual } from '../../../base/json.ts';
import type { Schema } from '../../api/schema.ts';
import { asObject, type VersionOfCrd } from '../../examples/confirm.ts';
import type { Budget } from '../../model/budget.ts';
import { rootSchema, withoutPruning } from '../../proof/implicit-schema.ts';
import { newProvers, type ProofOptions } from '../../proof/prover.ts';
import type { Observation } from '../catalog.ts';
import { diffSchemas } from './schema-diff.ts';
import { walkSchema } from './walk.ts';

/** How many pairs of versions are remembered, so that a CRD of many unlike versions is not compared in square time. */
const REMEMBERED_PAIRS = 4;

/** Compares the schemas of versions of one pair of CRDs. Versions are often copies, and then the work is done once. */
export function newSchemaComparer(
  budget: Budget,
  options?: ProofOptions,
): (before: VersionOfCrd, after: VersionOfCrd) => Iterable<Observation> {
  const proverBetween = newProvers(options);
  const done: { before: VersionOfCrd; after: VersionOfCrd; observations: Observation[] }[] = [];
  return function* (before, after) {
    const twin = done.find((pair) => admitAlike(pair.before, before) && admitAlike(pair.after, after));
    if (twin) {
      for (const each of twin.observations)
        yield each.example ? { ...each, example: asObject(before, each.example) } : each;
      return;
    }
    // `compareIdentity` reports a change of `preserveUnknownFields`, so here both schemas are read under the old
    // setting.
    const read = ({ version }: VersionOfCrd): Schema =>
      before.crd.spec.preserveUnknownFields ? withoutPruning(rootSchema(version)) : rootSchema(version);
    const diff = diffSchemas(read(before), read(after), budget);
    if (!diff) return;
    const observations: Observation[] = [];
    for (const observation of walkSchema(diff, proverBetween(before, after))) {
      observations.push(observation);
      yield observation;
    }
    if (done.length < REMEMBERED_PAIRS) done.push({ before, after, observations });
  };
}

function admitAlike({ version: a }: VersionOfCrd, { version: b }: VersionOfCrd): boolean {
  return jsonEqual(a.subresources, b.subresources) && jsonEqual(a.schema, b.schema);
}
