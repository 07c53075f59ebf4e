import { getOwn, jsonEqual, type Differences } from '../../../base/json.ts';
import { fieldPath, itemsPath, ROOT_PATH, valuesPath, type SchemaPath } from '../../api/path.ts';
import type { Schema } from '../../api/schema.ts';
import type { Budget } from '../../model/budget.ts';
import { typedAlike } from '../../proof/alike.ts';
import type { Location, Step } from '../../proof/claim.ts';
import {
  declaredFields,
  defaultOf,
  fillsAlike,
  FREE_FORM,
  itemSchema,
  kindsOf,
  otherFields,
} from '../../proof/shape.ts';
import { stepsFor } from '../change-limit.ts';
import { changedKeys, setting } from '../settings.ts';

/** Schemas that differ deeper than this are reported as an unknown change. */
export const MAX_SCHEMA_DEPTH = 1100;

/** A place where two schemas differ, or below which they do. */
export type Site = Location & {
  path: SchemaPath;
  /** The node's own keywords that differ. */
  changed: string[];
  /** The fields that only one side declares. */
  added: string[];
  dropped: string[];
  children: Site[];
  /** Whether the default of one of its own fields changed. */
  refilled: boolean;
  /** Whether a value here can read differently under the new schema, because a default at or below its fields changed. */
  shifted: boolean;
  /** Whether a CEL rule here can see a value at or below it as another type. */
  retyped: boolean;
  tooDeep?: boolean;
};

const SUBSCHEMAS = new Set(['properties', 'items', 'additionalProperties']);

/** The tree of differences, without the identical subtrees that are nearly all of a real upgrade. */
export function diffSchemas(before: Schema, after: Schema, budget: Budget): Site | undefined {
  return diff({ before, after }, ROOT_PATH, 0, { known: new Map(), budget });
}

type Search = { known: Differences; budget: Budget };

function diff(location: Location, path: SchemaPath, depth: number, search: Search): Site | undefined {
  const { before, after, from } = location;
  const changed = changedKeys(before, after, SUBSCHEMAS);
  const values = changed.flatMap((keyword) => [setting(before, keyword), setting(after, keyword)]);
  search.budget.spend(stepsFor(path, values));
  const site: Site = {
    before,
    after,
    from,
    path,
    changed,
    added: [],
    dropped: [],
    children: [],
    refilled: false,
    shifted: false,
    retyped: !typedAlike(before, after),
  };
  if (depth > MAX_SCHEMA_DEPTH) return { ...site, tooDeep: true };

  const shared = kindsOf(before).filter((kind) => kindsOf(after).includes(kind));
  const pairs = shared.includes('object') ? pairFields(site) : [];
  search.budget.spend(site.added.length + site.dropped.length);
  if (shared.includes('array') && (before.items || after.items || changed.length > 0)) {
    const [old, next] = [itemSchema(before), itemSchema(after)];
    // Data without a schema has items just like itself, without end.
    if (old !== before || next !== after) pairs.push(['items', old, next]);
  }
  for (const [step, old, next] of pairs) {
    if (jsonEqual(old, next, search.known)) continue;
    const child = diff(
      { before: old, after: next, from: { parent: site, step } },
      pathOf(path, step),
      depth + 1,
      search,
    );
    if (child) site.children.push(child);
  }
  site.children.sort((a, b) => (a.path < b.path ? -1 : 1));
  site.shifted = site.refilled || site.children.some((child) => child.shifted);
  site.retyped ||= site.children.some((child) => child.retyped);

  const reopened = (otherFields(before) === undefined) !== (otherFields(after) === undefined);
  if (reopened) changed.push('additionalProperties');
  return changed.length + site.added.length + site.dropped.length + site.children.length > 0 ? site : undefined;
}

/** Pairs each field's two schemas, and notes on the site which fields and defaults come and go. */
function pairFields(site: Site): [Step, Schema, Schema][] {
  const { before, after } = site;
  const [oldFields, newFields] = [declaredFields(before), declaredFields(after)];
  const [oldOthers, newOthers] = [otherFields(before), otherFields(after)];
  const pairs: [Step, Schema, Schema][] = [];
  for (const [field, old] of Object.entries(oldFields)) {
    const declared = getOwn(newFields, field);
    if (!declared) site.dropped.push(field);
    const next = declared ?? (newOthers === FREE_FORM ? undefined : newOthers);
    if (next) pairs.push([{ field }, old, next]);
    site.refilled ||= old.default !== declared?.default && !fillsAlike(before, after, field);
  }
  // The fields that every resource has are not new fields: to become a resource is a change of its own.
  for (const [field, next] of Object.entries(after.properties ?? {})) {
    if (Object.hasOwn(oldFields, field)) continue;
    site.added.push(field);
    if (oldOthers) pairs.push([{ field }, oldOthers, next]);
    site.refilled ||= defaultOf(after, field) !== undefined;
  }
  if (oldOthers && newOthers) pairs.push(['values', oldOthers, newOthers]);
  site.added.sort();
  site.dropped.sort();
  return pairs;
}

export function pathOf(parent: SchemaPath, step: Step): SchemaPath {
  if (step === 'items') return itemsPath(parent);
  return step === 'values' ? valuesPath(parent) : fieldPath(parent, step.field);
}
