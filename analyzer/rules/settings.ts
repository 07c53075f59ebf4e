import { getOwn, isObject, jsonEqual, type Json, type JsonObject } from '../../base/json.ts';
import type { Observation } from './catalog.ts';
import { excerpt, transition } from './wording.ts';

/** Keys for which `false`, `""`, `[]` or `{}` says something. For all others the API server drops such a value. */
const KEEPS_EMPTY = new Set(['default', 'example', 'additionalProperties', 'items', 'not', 'status', 'scale']);

/** The value of one key as the API server would store it. */
export function setting(holder: JsonObject | undefined, key: string): Json | undefined {
  const value = getOwn(holder, key) ?? undefined;
  return value === undefined || KEEPS_EMPTY.has(key) || !isEmpty(value) ? value : undefined;
}

function isEmpty(value: Json): boolean {
  if (Array.isArray(value)) return value.length === 0;
  return isObject(value) ? Object.keys(value).length === 0 : value === false || value === '';
}

/** The keys that differ as the API server would store them, in a stable order. */
export function changedKeys(before: JsonObject = {}, after: JsonObject = {}, ignored?: ReadonlySet<string>): string[] {
  const changed: string[] = [];
  const differs = (key: string): boolean =>
    before[key] !== after[key] && !ignored?.has(key) && !jsonEqual(setting(before, key), setting(after, key));
  for (const key in before) if (differs(key)) changed.push(key);
  for (const key in after) if (!Object.hasOwn(before, key) && differs(key)) changed.push(key);
  return changed.length > 1 ? changed.toSorted() : changed;
}

/** One `unknown-change` for each changed key that is not among those claimed. */
export function unknownChanges(
  before: JsonObject | undefined,
  after: JsonObject | undefined,
  claimed: ReadonlySet<string>,
  prefix = '',
): Observation[] {
  return changedKeys(before, after, claimed).map((key) => {
    const values = { before: setting(before, key), after: setting(after, key) };
    const change = transition(excerpt(prefix + key), values.before, values.after);
    return { rule: 'unknown-change', ...values, message: `${change}, and no rule knows what that does` };
  });
}
