import { getOwn, isObject, setOwn, type Json, type JsonObject } from '../../base/json.ts';
import type { Schema } from '../api/schema.ts';
import { decodeMetadata } from './metadata.ts';
import { at, type ObjectPath, type ProblemCollector } from './problem.ts';
import { shapeOf, type Shape } from './shape.ts';

/** Which unknown fields stay: none, those of this object or of this list's items, or all from here down. */
type Keep = 'none' | 'here' | 'all';

type Normalization = { report: ProblemCollector; defaults: boolean; dropsNulls: boolean };

export type NormalizeOptions = {
  /** The value is a whole object, whose `apiVersion`, `kind` and `metadata` need no schema. */
  root?: boolean;
  /** The CRD has the legacy `preserveUnknownFields`, which turns off the pruning of fields and of nulls. */
  keepUnknown?: boolean;
  defaults?: boolean;
};

const NO_SCHEMA: Schema = {};

/**
 * What the server does before it validates: prunes unknown fields, drops nulls that are not allowed, and fills in
 * defaults. The result shares every unchanged part with `value`, and its defaults with the schema.
 */
export function normalize(value: Json, schema: Schema, report: ProblemCollector, options: NormalizeOptions = {}): Json {
  const normalization = { report, defaults: options.defaults ?? true, dropsNulls: !options.keepUnknown };
  const keep = options.keepUnknown ? 'all' : 'none';
  if (!options.root || !isObject(value)) return normalizeValue(value, schema, keep, undefined, normalization);
  return normalizeObject(value, { ...shapeOf(schema), embedded: true }, keep, undefined, normalization);
}

function normalizeValue(value: Json, schema: Schema, keep: Keep, path: ObjectPath, normalization: Normalization): Json {
  if (typeof value !== 'object' || value === null) return value;
  const shape = shapeOf(schema);
  if (Array.isArray(value)) return normalizeList(value, shape, keep, path, normalization);
  const object = normalizeObject(value, shape, keep, path, normalization);
  if (!shape.embedded || object.metadata === undefined) return object;
  const metadata = decodeMetadata(object.metadata, at(path, 'metadata'), normalization.report);
  return metadata === object.metadata ? object : { ...object, metadata };
}

function normalizeList(
  list: Json[],
  shape: Shape,
  inherited: Keep,
  path: ObjectPath,
  normalization: Normalization,
): Json[] {
  const keep = inherited === 'none' && shape.preserves ? 'here' : inherited;
  const { items } = shape;
  if (!items && keep !== 'none') return list;
  normalization.report.budget.spend(list.length);
  let result = list;
  for (const [index, item] of list.entries()) {
    if (typeof item !== 'object') continue;
    const next =
      item === null
        ? (replaceNull(items, at(path, index), normalization) ?? null)
        : normalizeValue(item, items ?? NO_SCHEMA, keep, at(path, index), normalization);
    if (next === item) continue;
    if (result === list) result = [...list];
    result[index] = next;
  }
  return result;
}

function normalizeObject(
  object: JsonObject,
  shape: Shape,
  inherited: Keep,
  path: ObjectPath,
  normalization: Normalization,
): JsonObject {
  let result = object;
  for (const key in object) {
    const value = object[key];
    if (value === undefined) continue;
    normalization.report.budget.spend(1);
    const declared = getOwn(shape.properties, key);
    if (declared && typeof value !== 'object') continue;
    const schema = declared ?? shape.values;
    const here = at(path, key, !declared && shape.isMap);
    const exempt = inherited === 'all' || (shape.embedded && isResourceField(key));
    let next: Json | undefined = value;
    if (declared || shape.isMap) {
      if (value === null) next = replaceNull(schema, here, normalization);
      else next = normalizeValue(value, schema ?? NO_SCHEMA, exempt ? 'all' : 'none', here, normalization);
      if (next === undefined)
        normalization.report.prune(here, 'nullable', 'is null but not nullable, so it is dropped');
    } else if (!exempt && inherited === 'none' && !shape.preserves) {
      normalization.report.prune(here, 'pruned', 'is not in the schema, so it is dropped');
      next = undefined;
    }
    if (next === value) continue;
    if (result === object) result = { ...object };
    if (next === undefined) delete result[key];
    else setOwn(result, key, next);
  }
  if (!normalization.defaults) return result;
  for (const [name, property] of shape.defaulted) {
    if (getOwn(object, name) !== undefined) continue;
    if (result === object) result = { ...object };
    setOwn(result, name, defaultOf(property, at(path, name), normalization));
  }
  return result;
}

export function isResourceField(key: string): boolean {
  return key === 'apiVersion' || key === 'kind' || key === 'metadata';
}

/** What the server makes of a null: it stays, is replaced by the default, or is dropped, which gives `undefined`. */
function replaceNull(schema: Schema | undefined, path: ObjectPath, normalization: Normalization): Json | undefined {
  if (!schema || schema.nullable) return null;
  if (shapeOf(schema).default === undefined) return normalization.dropsNulls ? undefined : null;
  if (!normalization.defaults) return null;
  normalization.report.prune(path, 'nullable', 'is null but not nullable, so the default replaces it');
  return defaultOf(schema, path, normalization);
}

/** A default is itself defaulted, field by field. */
function defaultOf(schema: Schema, path: ObjectPath, normalization: Normalization): Json {
  normalization.report.budget.spend(1);
  return normalizeValue(schema.default ?? null, schema, 'all', path, normalization);
}
