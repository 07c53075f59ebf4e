import { getOwn, jsonEqual, type Differences } from '../../../base/json.ts';
import { fieldPath, itemsPath, ROOT_PATH, valuesPath, type SchemaPath } from '../../api/path.ts';
import type { Schema } from '../../api/schema.ts';
import type { Budget } from '../../model/budget.ts';
import { typedAlike } from '../../proof/alike.ts';
import type { SchemaLocation, Step } from '../../proof/claim.ts';
import {
  declaredFields,
  defaultOf,
  fillsAlike,
  FREE_FORM,
  itemSchema,
  kindsOf,
  otherFields,
} from '../../proof/implicit-schema.ts';
import { stepsFor } from '../change-limit.ts';
import { changedKeys, setting } from '../settings.ts';

/** Schemas that differ deeper than this are reported as an unknown change. */
export const MAX_SCHEMA_DEPTH = 1100;

/** A node at which two schemas differ, or below which they do. */
export type SchemaDiff = SchemaLocation & {
  path: SchemaPath;
  /** The node's own keywords that differ. */
  changed: string[];
  /** The fields that only one side declares. */
  added: string[];
  dropped: string[];
  children: SchemaDiff[];
  /** Whether the default of one of its own fields changed. */
  fieldDefaultChanged: boolean;
  /** Whether a value here can read differently under the new schema, because a default at or below its fields changed. */
  nestedDefaultChanged: boolean;
  /** Whether a CEL rule here can see a value at or below it as another type. */
  celTypeChanged: boolean;
  tooDeep?: boolean;
};

const SUBSCHEMAS = new Set(['properties', 'items', 'additionalProperties']);

/** The tree of differences, without the identical subtrees that are nearly all of a real upgrade. */
export function diffSchemas(before: Schema, after: Schema, budget: Budget): SchemaDiff | undefined {
  return diffNode({ before, after }, ROOT_PATH, 0, { known: new Map(), budget });
}

type Search = { known: Differences; budget: Budget };

function diffNode(location: SchemaLocation, path: SchemaPath, depth: number, search: Search): SchemaDiff | undefined {
  const { before, after, from } = location;
  const changed = changedKeys(before, after, SUBSCHEMAS);
  const values = changed.flatMap((keyword) => [setting(before, keyword), setting(after, keyword)]);
  search.budget.spend(stepsFor(path, values));
  const diff: SchemaDiff = {
    before,
    after,
    from,
    path,
    changed,
    added: [],
    dropped: [],
    children: [],
    fieldDefaultChanged: false,
    nestedDefaultChanged: false,
    celTypeChanged: !typedAlike(before, after),
  };
  if (depth > MAX_SCHEMA_DEPTH) return { ...diff, tooDeep: true };

  const shared = kindsOf(before).filter((kind) => kindsOf(after).includes(kind));
  const pairs = shared.includes('object') ? pairFields(diff) : [];
  search.budget.spend(diff.added.length + diff.dropped.length);
  if (shared.includes('array') && (before.items || after.items || changed.length > 0)) {
    const [old, next] = [itemSchema(before), itemSchema(after)];
    // The item schema of free-form data is that same schema, so descending into it on both sides would never end.
    if (old !== before || next !== after) pairs.push(['items', old, next]);
  }
  for (const [step, old, next] of pairs) {
    if (jsonEqual(old, next, search.known)) continue;
    const child = diffNode(
      { before: old, after: next, from: { parent: diff, step } },
      pathAfterStep(path, step),
      depth + 1,
      search,
    );
    if (child) diff.children.push(child);
  }
  diff.children.sort((a, b) => (a.path < b.path ? -1 : 1));
  diff.nestedDefaultChanged = diff.fieldDefaultChanged || diff.children.some((child) => child.nestedDefaultChanged);
  diff.celTypeChanged ||= diff.children.some((child) => child.celTypeChanged);

  const reopened = (otherFields(before) === undefined) !== (otherFields(after) === undefined);
  if (reopened) changed.push('additionalProperties');
  return changed.length + diff.added.length + diff.dropped.length + diff.children.length > 0 ? diff : undefined;
}

/** Pairs each field's old and new schema, and records in `diff` which fields and defaults come and go. */
function pairFields(diff: SchemaDiff): [Step, Schema, Schema][] {
  const { before, after } = diff;
  const [oldFields, newFields] = [declaredFields(before), declaredFields(after)];
  const [oldOthers, newOthers] = [otherFields(before), otherFields(after)];
  const pairs: [Step, Schema, Schema][] = [];
  for (const [field, old] of Object.entries(oldFields)) {
    const declared = getOwn(newFields, field);
    if (!declared) diff.dropped.push(field);
    const next = declared ?? (newOthers === FREE_FORM ? undefined : newOthers);
    if (next) pairs.push([{ field }, old, next]);
    diff.fieldDefaultChanged ||= old.default !== declared?.default && !fillsAlike(before, after, field);
  }
  // Only declared properties can be added. An embedded resource's apiVersion, kind and metadata are left to
  // `embeddedResourceRule`.
  for (const [field, next] of Object.entries(after.properties ?? {})) {
    if (Object.hasOwn(oldFields, field)) continue;
    diff.added.push(field);
    if (oldOthers) pairs.push([{ field }, oldOthers, next]);
    diff.fieldDefaultChanged ||= defaultOf(after, field) !== undefined;
  }
  if (oldOthers && newOthers) pairs.push(['values', oldOthers, newOthers]);
  diff.added.sort();
  diff.dropped.sort();
  return pairs;
}

export function pathAfterStep(parent: SchemaPath, step: Step): SchemaPath {
  if (step === 'items') return itemsPath(parent);
  return step === 'values' ? valuesPath(parent) : fieldPath(parent, step.field);
}
