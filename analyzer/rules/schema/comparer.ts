import { jsonEqual } from '../../../base/json.ts';
import type { Schema } from '../../api/schema.ts';
import { asObject, type Side } from '../../examples/confirm.ts';
import { newJudges } from '../../examples/judge.ts';
import type { Budget } from '../../model/budget.ts';
import { rootSchema, withoutPruning } from '../../proof/shape.ts';
import type { Observation } from '../catalog.ts';
import { diffSchemas } from './site.ts';
import { walkSchema } from './walk.ts';

/** How many pairs of versions are remembered, so that a CRD of many unlike versions is not compared in square time. */
const REMEMBERED_PAIRS = 4;

/** Compares the schemas of versions of one pair of CRDs. Versions are often copies, and then the work is done once. */
export function newSchemaComparer(budget: Budget): (before: Side, after: Side) => Iterable<Observation> {
  const judgeBetween = newJudges();
  const done: { before: Side; after: Side; observations: Observation[] }[] = [];
  return function* (before, after) {
    const twin = done.find((pair) => admitAlike(pair.before, before) && admitAlike(pair.after, after));
    if (twin) {
      for (const each of twin.observations)
        yield each.example ? { ...each, example: asObject(before, each.example) } : each;
      return;
    }
    // That pruning is turned on is a finding of its own, so here both sides go by the old setting.
    const read = ({ version }: Side): Schema =>
      before.crd.spec.preserveUnknownFields ? withoutPruning(rootSchema(version)) : rootSchema(version);
    const site = diffSchemas(read(before), read(after), budget);
    if (!site) return;
    const observations: Observation[] = [];
    for (const observation of walkSchema(site, judgeBetween(before, after))) {
      observations.push(observation);
      yield observation;
    }
    if (done.length < REMEMBERED_PAIRS) done.push({ before, after, observations });
  };
}

function admitAlike({ version: a }: Side, { version: b }: Side): boolean {
  return jsonEqual(a.subresources, b.subresources) && jsonEqual(a.schema, b.schema);
}
