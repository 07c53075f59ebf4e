// Limits the work of finding changes, since a small request can describe a vast number: each of many versions is
// compared with the stored one, each of many fields with the map that replaces them, and a long name is in the path of
// every field below it.
import { stringifyJson, type Json } from '../../base/json.ts';
import { ROOT_PATH, type SchemaPath } from '../api/path.ts';
import type { Budget } from '../model/budget.ts';
import type { Observation } from './catalog.ts';

/**
 * The work limit for finding the changes to one CRD. A change takes about two steps: one to compare its node, and one
 * for its finding.
 */
export const MAX_CHANGE_STEPS = 100_000;

const CHARACTERS_A_STEP = 256;

/** The cost of a change at this path, between these values. */
export function stepsFor(path: SchemaPath = ROOT_PATH, values: (Json | undefined)[] = []): number {
  let characters = path.length;
  for (const value of values) characters += (typeof value === 'string' ? value : stringifyJson(value ?? null)).length;
  return 1 + Math.floor(characters / CHARACTERS_A_STEP);
}

export function* metered(observations: Iterable<Observation>, budget: Budget): Iterable<Observation> {
  for (const observation of observations) {
    budget.spend(stepsFor(observation.path));
    yield observation;
  }
}
